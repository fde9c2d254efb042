"""The pins are exact, and cover what is installed, on each platform and Python."""

import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from book.tools.student import start

ROOT = Path(__file__).parents[1]
BOOK, PACK = ROOT / "requirements.txt", Path(start.__file__).with_name("requirements.txt")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
MACHINES = [
    (system, machine, python)
    for system, machine in [("linux", "x86_64"), ("darwin", "arm64"), ("win32", "AMD64")]
    for python in start.TESTED
] + [("darwin", "x86_64", python) for python in start.ON_INTEL_MACS]


@pytest.fixture(params=MACHINES, ids=" ".join)
def applying(request):
    """Those requirements that apply on one kind of machine."""
    system, machine, python = request.param
    there = {"sys_platform": system, "platform_machine": machine}
    there |= {"python_version": python, "python_full_version": f"{python}.0"}
    return lambda lines: [
        r for r in map(Requirement, lines) if not r.marker or r.marker.evaluate(there)
    ]


def pins(path, applying):
    lines = [line for line in path.read_text(encoding="utf-8").splitlines() if line[0] != "#"]
    exact = r"[\w.-]+==[\w.]+( ; [^/]+)?"
    assert all(re.fullmatch(exact, line) for line in lines), "a pin has no address or path"
    return {canonicalize_name(pin.name): str(pin.specifier)[2:] for pin in applying(lines)}


@pytest.mark.parametrize(
    ("path", "extras"),
    [(BOOK, "chapters lab book dask grading test"), (PACK, "chapters lab")],
    ids=["book", "pack"],
)
def test_the_pins_satisfy_the_ranges(applying, path, extras):
    pinned = pins(path, applying)
    ranges = [line for extra in extras.split() for line in PROJECT["optional-dependencies"][extra]]
    for wanted in applying(PROJECT["dependencies"] + ranges):
        if wanted.name != PROJECT["name"]:
            pin = pinned.get(canonicalize_name(wanted.name))
            assert pin and pin in wanted.specifier, f"{wanted} is not pinned: run make pins"


def test_the_pack_has_the_books_versions_and_none_of_its_tools(applying):
    pack = pins(PACK, applying)
    assert pack.items() < pins(BOOK, applying).items()
    assert not {"sphinx", "pytest", "nbgrader", "distributed"} & set(pack)
