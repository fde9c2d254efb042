"""Open your notebooks in JupyterLab: ``python3 start.py``, or on Windows ``py start.py``.

The first run installs what they need in the folder .venv, beside this file. Your work is kept in
my-notebooks, where no file is ever replaced. Any option, such as --no-browser, goes to JupyterLab.
"""

# The book's make.py uses these functions too. They need only the standard library, and run on
# Python 3.8, so that an old Python can find a newer one or say what is wrong.
from __future__ import annotations

import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

TESTED = ("3.11", "3.12", "3.13", "3.14", "3.15")
#: numba is no longer built for Intel Macs, and its last release for them supports only these.
ON_INTEL_MACS = ("3.11", "3.12", "3.13")
ORIGINALS, WORK = "originals", "my-notebooks"
#: JupyterLab lists files by name, and this one comes before any chapter's.
FIRST_PAGE = "00_start_here.ipynb"
#: JupyterLab would otherwise look for news and updates, in a room that may have no network.
OFFLINE = (
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)
VERSION = "import sys; print('%d.%d' % sys.version_info[:2])"
MACHINE = "import platform; print(platform.system(), platform.machine())"


def main(options: list[str]) -> None:
    """Install the library and JupyterLab, add any notebooks that are missing, and open them."""
    pack = Path(__file__).resolve().parent
    wheels = list(pack.glob("mcml_core-*.whl"))
    if not (wheels and (pack / "requirements.txt").is_file() and (pack / ORIGINALS).is_dir()):
        sys.exit(f"Files are missing from {pack}. Unpack the whole of pack.zip, and run it there.")
    # A pack that was unpacked over an older one may have left two.
    wheel = max(wheels, key=lambda path: _numbers(path.name)).name
    install(
        pack,
        ["--no-compile", f"{wheel}[lab]"],
        ["--force-reinstall", "--no-deps", wheel],  # pip would keep an older build of one version
        watch=wheel,
    )
    add_missing(pack / ORIGINALS, pack / WORK)
    open_lab(venv_python(pack), pack / WORK, options)


def venv_python(root: Path) -> Path:
    """The Python of the environment in `root`."""
    return root / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(root: Path, *requests: list[str], watch: str, stamp: str = ".ready") -> None:
    """Run ``pip install`` with each request, in root/.venv, at the versions of requirements.txt.

    The file `stamp` records this, so that it is repeated only when the pins, the file `watch` or
    the environment's Python has changed.
    """
    python, record = venv_python(root), root / ".venv" / stamp
    sources = (root / "requirements.txt").read_bytes() + (root / watch).read_bytes()
    digest = hashlib.sha256(sources).hexdigest()
    version = _ask([str(python)], VERSION)
    if record.exists() and record.read_text() == f"{version} {digest}":
        return
    if _ask([str(python)], "import pip") is None:
        if run(root, *find_python(), "-m", "venv", "--clear", root / ".venv"):
            sys.exit(f"No environment could be made in {root}. Move it to a folder of your own.")
        version = _ask([str(python)], VERSION)
    print("Installing the pinned packages in .venv, which may take a few minutes.", flush=True)
    pip = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    for request in requests:
        # Without a wheel, pip would spend a long time compiling, and then most likely fail.
        command = [*pip, "--only-binary=:all:", *request]
        failed = run(root, *command, "--constraint=requirements.txt")
        if failed and version not in TESTED:
            print(f"That failed on Python {version}. Trying the newest versions.", flush=True)
            failed = run(root, *command)
        if failed:
            remedy = "Check the network and the free disk space, and run the command again."
            if version not in TESTED:
                remedy = f"Install Python {TESTED[-1]}, delete .venv, and run the command again."
            sys.exit(f"The installation did not finish. {remedy}")
    record.write_text(f"{version} {digest}")


def find_python() -> list[str]:
    """The command for the Python that PYTHON names, or a tested one, or else a newer one."""
    if chosen := os.environ.get("PYTHON"):
        candidates = [[chosen] if shutil.which(chosen) else chosen.split()]
    else:
        candidates = [[sys.executable], *([f"python{version}"] for version in TESTED)]
        candidates += [["py", f"-{version}"] for version in TESTED]  # Windows's launcher
        candidates += [["python3"], ["python"]]
    newer, unsuitable = [], []
    for command in candidates:
        version = _ask(command, VERSION)
        if not version:
            continue
        if (obstacle := _obstacle(command, version)) is not None:
            unsuitable.append(f"\n  {' '.join(command)} is Python {version}, {obstacle}")
        elif version in TESTED:
            return command
        else:
            newer.append((command, version))
    if newer:
        command, version = newer[0]
        warning = f"Warning: Python {version} is newer than any tested ({TESTED[-1]}). Trying it."
        print(warning, file=sys.stderr, flush=True)
        return command
    sys.exit(
        f"This needs Python {TESTED[0]} to {TESTED[-1]}. "
        + (f"It found only:{''.join(unsuitable)}" if unsuitable else f"{chosen} does not run.")
        + "\nInstall a suitable one, or set the variable PYTHON to the path of one that you have."
    )


def _obstacle(python: list[str], version: str) -> str | None:
    """Why this Python cannot be used, if there is a reason."""
    if _numbers(version) < _numbers(TESTED[0]):
        return "which is too old"
    if version not in ON_INTEL_MACS and _ask(python, MACHINE) == "Darwin x86_64":
        return f"for which Intel Macs have no numba (install Python {ON_INTEL_MACS[-1]})"
    if _ask(python, "import ensurepip, venv") is None:
        return f"without its venv module (on Debian or Ubuntu, install python{version}-venv)"
    return None


def add_missing(originals: Path, work: Path) -> None:
    """Copy to `work` each notebook that it lacks, whole or not at all."""
    work.mkdir(exist_ok=True)
    for original in sorted(originals.glob("*.ipynb")):
        copy, draft = work / original.name, work / f".{original.name}.{os.getpid()}.tmp"
        if not os.path.lexists(copy):
            try:
                shutil.copyfile(original, draft)
                draft.rename(copy)
            finally:
                draft.unlink(missing_ok=True)


def open_lab(python: Path, work: Path, options: list[str]) -> None:
    """Run JupyterLab on the folder `work`, until it is stopped."""
    print(f"Your work is kept in {work}. Press Ctrl-C twice to stop JupyterLab.", flush=True)
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # this environment's kernel, which has mcml_core
    os.environ["PATH"] = os.pathsep.join([str(python.parent), *os.get_exec_path()])
    first_page = f"--LabApp.default_url=/lab/tree/{FIRST_PAGE}"
    # Most containers run as root, and for anyone else --allow-root does nothing.
    arguments = ["-m", "jupyterlab", str(work), first_page, *OFFLINE, "--allow-root", *options]
    if os.name == "posix":  # JupyterLab takes this process's place, and so gets its signals
        os.execv(python, [str(python), *arguments])
    sys.exit(run(work, python, *arguments))


def run(folder: Path, *command: str | Path, **variables: str) -> int:
    """Run a command in a folder, and return its exit code."""
    environment = {**os.environ, "PYTHONUTF8": "1", **variables}  # Windows has its code pages
    # Ctrl-C reaches the command too, which decides what to do about it.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.run(command, cwd=folder, env=environment).returncode


def _ask(python: list[str], code: str) -> str | None:
    """What this Python prints, or None if it is missing or fails."""
    try:
        answer = subprocess.run([*python, "-c", code], capture_output=True, text=True)
    except OSError:
        return None
    return None if answer.returncode else answer.stdout.strip()


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except OSError as error:
        sys.exit(f"{error}\nCheck that the disk has room, and that you may write in this folder.")
