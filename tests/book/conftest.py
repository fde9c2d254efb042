"""A freshly rendered site, a server for it, and Chromium to read it with.

``BOOK_SITE=FOLDER`` tests a site that is already rendered. ``BOOK_NO_SKIP=1`` turns a missing
Chromium or TeX from a skip into a failure.
"""

import contextlib
import functools
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from dataclasses import dataclass, field
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import Page, sync_playwright

from book.tools.chapters import ROOT

SUB_PATH = "/some/sub-path/"
collect_ignore = ["answers"]  # pieces of notebooks, not modules


@pytest.fixture(scope="session")
def lacking():
    """Call this with the reason why a test cannot run on this machine."""
    return pytest.fail if os.environ.get("BOOK_NO_SKIP") else pytest.skip


@pytest.fixture(scope="session")
def render():
    """Run Jupyter Book as ``make site`` does, and return the finished process."""

    def render(source, output):
        program = Path(sys.executable).with_name("jupyter-book")
        options = ["--path-output", output, "--warningiserror", "--keep-going", "--quiet"]
        return subprocess.run([program, "build", source, *options], capture_output=True, text=True)

    return render


@pytest.fixture(scope="session")
def site(render, tmp_path_factory):
    if "BOOK_SITE" in os.environ:
        return Path(os.environ["BOOK_SITE"]).resolve()
    output = tmp_path_factory.mktemp("site")
    build = render(ROOT, output)
    assert build.returncode == 0, build.stderr
    return output / "_build" / "html"


class SubPathHandler(SimpleHTTPRequestHandler):
    """Serves nothing outside the sub-path, so an absolute link fails as it would on Pages."""

    def translate_path(self, path):
        inside = path.removeprefix(SUB_PATH) if path.startswith(SUB_PATH) else "nowhere"
        return super().translate_path("/" + inside)

    def log_message(self, *args):
        pass


@pytest.fixture(scope="session")
def site_url(site):
    handler = functools.partial(SubPathHandler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}{SUB_PATH}"
        server.shutdown()


@pytest.fixture(scope="session")
def chromium(lacking):
    for name in ("chromium", "chromium-browser", "google-chrome"):
        if path := shutil.which(name):
            return path
    lacking("The site tests need Chromium on PATH (on Debian: apt-get install chromium).")


# Playwright keeps an event loop running, which must end before another module starts a kernel.
@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--disable-gpu", "--disable-quic"]
        )


@dataclass
class Visit:
    page: Page
    problems: list = field(default_factory=list)
    requested: list = field(default_factory=list)


@pytest.fixture
def visit(browser, site_url):
    """Open a page such as ``"book/newton"``, wait for its formulas, and record what goes wrong."""
    contexts = []

    def visit(name, width=1280, theme="light", base=site_url):
        context = browser.new_context(viewport={"width": width, "height": 900}, color_scheme=theme)
        context.set_default_timeout(120_000)
        contexts.append(context)
        seen = Visit(context.new_page())
        page, note = seen.page, seen.problems.append

        def refuse(route):
            note(f"request to another host: {route.request.url}")
            route.abort()

        context.route(lambda url: not url.startswith((base, "data:", "blob:")), refuse)
        page.on("request", lambda request: seen.requested.append(request.url))
        page.on("requestfailed", lambda request: note(f"failed: {request.url}"))
        page.on("response", lambda reply: reply.status >= 400 and note(f"missing: {reply.url}"))
        page.on("pageerror", lambda error: note(f"script error: {error}"))
        page.on("console", lambda line: line.type in ("error", "warning") and note(line.text))
        page.goto(f"{base}{name}.html")
        page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
        return seen

    yield visit
    for context in contexts:
        context.close()


@pytest.fixture
def jupyterlab(tmp_path_factory):
    """Run a command that opens JupyterLab, on loopback and with settings of its own."""

    @contextlib.contextmanager
    def jupyterlab(command, folder):
        home = tmp_path_factory.mktemp("jupyter")
        folders = {f"JUPYTER_{n}_DIR": str(home / n) for n in ("CONFIG", "DATA", "RUNTIME")}
        options = "--no-browser", "--ip=127.0.0.1", "--port=0"
        with subprocess.Popen([*command, *options], cwd=folder, env=os.environ | folders) as server:
            try:
                # The server describes itself in a .json file, and then writes an .html one.
                while not list(home.glob("RUNTIME/jpserver-*.html")):
                    assert server.poll() is None, "JupyterLab did not start"
                    time.sleep(0.2)
                info = json.loads(next(home.glob("RUNTIME/jpserver-*.json")).read_text())
                yield f"{info['url']}?token={info['token']}"
            finally:
                server.terminate()

    return jupyterlab


@pytest.fixture
def make_notebook(tmp_path):
    """Write a throw-away chapter of code cells, the first of them its parameters."""

    def make_notebook(*sources, name="sample"):
        cells = [nbformat.v4.new_code_cell(source) for source in sources]
        cells[0].metadata.tags = ["parameters"]
        path = tmp_path / f"{name}.ipynb"
        nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
        return path

    return make_notebook
