"""Executing chapters in place: repeatable, and never at the cost of the committed notebook."""

import base64
import io
import os
import signal
import subprocess
import sys
import time

import nbformat
import numpy as np
import psutil
import pytest
from PIL import Image

from book.tools.chapters import ROOT, chapters, read, write
from book.tools.running.normalise import keep_unchanged_pictures

COMMAND = [sys.executable, "-m", "book.tools.execute"]


def execute(*arguments):
    return subprocess.run([*COMMAND, *arguments], cwd=ROOT, capture_output=True, text=True)


def nbval(path):
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", path.name]
    return subprocess.run(command, cwd=path.parent, capture_output=True, text=True)


def test_a_second_run_gives_the_same_bytes(make_notebook):
    path = make_notebook(
        "seed = 1",
        "print(1, flush=True)\nprint(2, flush=True)",
        "import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.show()",
    )
    report = execute(path)
    assert report.returncode == 0 and "MB at peak" in report.stdout
    first = path.read_bytes()
    assert [output.text for output in read(path).cells[1].outputs] == ["1\n2\n"]
    assert b"image/png" in first and sys.version.split()[0].encode() not in first
    assert execute(path).returncode == 0
    assert path.read_bytes() == first


def test_a_failed_chapter_is_left_alone_and_the_others_still_run(make_notebook):
    bad = {
        make_notebook("seed = 1", "assert seed == 2, 'wrong seed'", name="failing"): "wrong seed",
        make_notebook("seed = 1", "import sys\nsys.exit(0)", "1", name="leaving"): "SystemExit",
        make_notebook("seed = 1", "import os\nos._exit(1)", name="dying"): "dying died",
    }
    good = make_notebook("seed = 1", "print(seed)")
    before = {path: path.read_bytes() for path in bad}
    report = execute(*bad, good)
    assert report.returncode == 1
    for path, message in bad.items():
        assert message in report.stderr
        assert path.read_bytes() == before[path]
    assert read(good).cells[1].outputs[0].text == "1\n"


def test_an_edit_made_during_the_run_survives(make_notebook, tmp_path):
    path = make_notebook("seed = 1", f"open({str(tmp_path / 'sample.ipynb')!r}, 'a').write('  ')")
    edited = path.read_text() + "  "
    assert "edited while it ran" in execute(path).stderr
    assert path.read_text() == edited


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_leaves_the_notebook_as_it_was_and_no_kernel_behind(make_notebook, tmp_path):
    started = tmp_path / "started"
    path = make_notebook(
        "seed = 1", f"import time\nopen({str(started)!r}, 'w').close()\ntime.sleep(600)"
    )
    before = path.read_bytes()
    with subprocess.Popen(
        [*COMMAND, path],
        cwd=ROOT,
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
        # A test run started in the background would otherwise pass on "ignore Ctrl-C".
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while not started.exists():
            assert process.poll() is None
            time.sleep(0.1)
        children = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        message = process.communicate(timeout=120)[1]  # ends when the last child closes the pipe
    assert "Interrupted" in message and "Traceback" not in message
    assert path.read_bytes() == before
    alive = psutil.wait_procs(children, timeout=1)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)


def test_a_misspelt_chapter_is_refused_with_the_right_names():
    report = execute("experiment")
    assert report.returncode == 1 and "Did you mean 'experiments'?" in report.stderr
    assert all(name in report.stderr for name in chapters())


def test_nbval_fails_on_a_changed_printed_or_glued_number(make_notebook):
    glue = "from myst_nb import glue\nglue('ratio', f'{seed / 8}', display=False)"
    path = make_notebook("seed = 1", "print(seed / 4)", glue)
    assert execute(path).returncode == 0
    assert "3 passed" in nbval(path).stdout
    path.write_text(path.read_text().replace("0.25", "0.26").replace("0.125", "0.126"))
    assert "2 failed, 1 passed" in nbval(path).stdout


def with_picture(pixels):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "png")
    data = {"image/png": base64.b64encode(file.getvalue()).decode()}
    outputs = [nbformat.v4.new_output("display_data", data)]
    return nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(outputs=outputs)])


@pytest.mark.parametrize(
    ("where", "shade", "kept"),
    [(np.s_[0, :5], 254, True), (np.s_[0, 0], 0, False), (np.s_[:, :], 254, False)],
    ids=["round-off", "one new dot", "a new background"],
)
def test_a_picture_is_kept_only_if_it_differs_by_round_off(where, shade, kept):
    pixels = np.full((50, 50), 255, dtype=np.uint8)
    old = with_picture(pixels)
    pixels[where] = shade
    new = with_picture(pixels)
    keep_unchanged_pictures(new, old)
    assert (new.cells[0].outputs == old.cells[0].outputs) == kept


def test_a_write_that_fails_leaves_the_old_file_and_no_other(make_notebook, monkeypatch):
    path = make_notebook("seed = 1")
    before = path.read_bytes()

    def fill_the_disk(self, content):
        self.write_text("{")
        raise OSError("No space left on device")

    monkeypatch.setattr(type(path), "write_bytes", fill_the_disk)
    with pytest.raises(OSError):
        write(nbformat.v4.new_notebook(), path)
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


def test_a_notebook_shows_progress_though_it_is_no_terminal(make_notebook):
    path = make_notebook("seed = 1", "import mcml_core as mc\nmc.study(lambda rng: {}, 4);")
    assert "4/4" in execute(path).stderr
