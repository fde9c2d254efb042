"""The student pack: the notebooks, the library, and a script that installs and opens them."""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from book.tools.chapters import BookError
from book.tools.kit.material import Material
from book.tools.kit.notebooks import kit, without_solutions
from book.tools.kit.syllabus import syllabus
from book.tools.kit.weeks import Course
from book.tools.student import start

#: Everything in the ZIP file is inside this folder.
FOLDER = "mcml"
#: The first day that a ZIP file can record. With a fixed date, the same code gives the same wheel.
YEAR_1980 = {"SOURCE_DATE_EPOCH": "315532800"}


def write_wheel(root: Path, folder: Path) -> Path:
    """Build the library that is in `root`, with no network, and return its wheel in `folder`."""
    # In a copy, or setuptools would leave a folder behind, and reuse its stale files next time.
    with tempfile.TemporaryDirectory() as source:
        compiled = shutil.ignore_patterns("__pycache__")
        shutil.copytree(root / "mcml_core", Path(source, "mcml_core"), ignore=compiled)
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(root / name, source)
        command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", source]
        build = subprocess.run(command, env=os.environ | YEAR_1980, capture_output=True, text=True)
        if build.returncode:
            raise BookError(f"The library's wheel was not built:\n{build.stdout}{build.stderr}")
        [wheel] = Path(source, "dist").iterdir()
        return shutil.copyfile(wheel, folder / wheel.name)


def write_pack(
    root: Path, notebooks: dict[str, NotebookNode], wheel: Path, target: Path, heading: str = ""
) -> None:
    """Pack these notebooks, without their solutions. ``heading`` goes above the instructions."""
    script = Path(start.__file__)
    instructions = script.with_name("README.txt").read_text(encoding="utf-8")
    draft = target.with_suffix(".partial")
    with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as pack:
        for path in (script, script.with_name("requirements.txt"), wheel, root / "LICENSE"):
            pack.write(path, f"{FOLDER}/{path.name}")
        pack.writestr(f"{FOLDER}/README.txt", heading + instructions)
        # Nothing goes where a student works, so unpacking over an older pack loses nothing.
        for file, solved in notebooks.items():
            text = nbformat.writes(without_solutions(solved)) + "\n"
            pack.writestr(f"{FOLDER}/{start.ORIGINALS}/{file}", text)
    draft.replace(target)


def write_course_pack(material: Material, course: Course, target: Path) -> Path:
    """A pack that opens on the syllabus. It has every chapter, so that no link leads nowhere."""
    notebooks = kit(material.root, material.plain, material.with_exercises())
    notebooks[start.FIRST_PAGE] = syllabus(material, course)
    heading = f"{course.title}\n{course.lecturer}".strip() + "\n\n"
    target.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        wheel = write_wheel(material.root, Path(folder))
        write_pack(material.root, notebooks, wheel, target, heading)
    return target
