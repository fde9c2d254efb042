"""Sphinx extension: what the site offers to take away. That is each chapter, and the pack."""

import json
from importlib.metadata import version
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell
from sphinx.application import Sphinx
from sphinx.util.fileutil import copy_asset_file
from sphinx.util.typing import ExtensionMetadata

from book.tools import student
from book.tools.chapters import read, write
from book.tools.extensions.addresses import site_address
from book.tools.kit.material import PLAIN
from book.tools.kit.notebooks import kit, with_exercises
from book.tools.kit.pack import write_pack, write_wheel
from book.tools.running.normalise import normalise

ASSETS = Path(__file__).parent / "static"


def install_cell(site: str | None) -> NotebookNode:
    """The cell that installs the library. downloads.js adds to its list of sites."""
    source = Path(student.__file__).with_name("install_cell.py").read_text(encoding="utf-8")
    wheel = f"mcml_core-{version('mcml-core')}-py3-none-any.whl"
    source = source.replace('wheel=""', f'wheel="{wheel}"')
    source = source.replace("sites=[]", f"sites={json.dumps([site] if site else [])}")
    metadata = {"tags": ["install"], "jupyter": {"source_hidden": True}}
    return new_code_cell(source.strip(), metadata=metadata)


def _write_downloads(app: Sphinx, exception: Exception | None) -> None:
    if exception or app.builder.name != "html":
        return
    root, site = Path(app.srcdir), Path(app.outdir)
    plain = site.parent / PLAIN
    for page in app.env.found_docs:
        download = site / "_sources" / app.env.doc2path(page, base=False)
        if download.suffix == ".ipynb":
            download.unlink()  # Sphinx's copy of the source, which needs MyST
            if not (plain / download.name).exists():  # `kit.plain` has said why
                return
            notebook = read(plain / download.name)
            notebook.cells.insert(1, install_cell(site_address(app.config)))  # below the title
            normalise(notebook)
            write(notebook, download)
        # A page opened from disk may not read a file, but it may run a script that holds one.
        arguments = json.dumps([download.name, download.read_text(encoding="utf-8")])
        Path(f"{download}.js").write_text(f"saveDownload(...{arguments});\n", encoding="utf-8")
    copy_asset_file(ASSETS / "downloads.js", site / "_static")
    if (root / "pyproject.toml").exists():  # the tools' scratch copies of the book have no library
        notebooks = kit(root, plain, with_exercises(root))
        write_pack(root, notebooks, write_wheel(root, site), site / "pack.zip")


def setup(app: Sphinx) -> ExtensionMetadata:
    """Register the extension."""
    app.add_js_file("downloads.js", loading_method="defer")
    app.connect("build-finished", _write_downloads)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
