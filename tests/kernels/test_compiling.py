"""The cache of compiled code may be damaged, full or out of date, and the answer stays right."""

import errno
import importlib
import shutil
import sys
from pathlib import Path

import pytest
from numba.core import caching
from numba.core.caching import IndexDataCacheFile

from mcml_core.kernels import compiling
from tests import windows

CALLER = """
from toy.callee import factor
from toy.compiling import kernel

@kernel
def divide(x):
    return factor() / x
"""
CALLEE = """
from toy.compiling import kernel

@kernel
def factor():
    return 6
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A package of two kernels in two files, with its own copy of the module under test."""
    folder = tmp_path / "toy"
    folder.mkdir()
    shutil.copy(compiling.__file__, folder)
    (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(CALLEE)
    monkeypatch.setattr(caching.config, "CACHE_DIR", "")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return folder


def load():
    """The kernel, as a new process would find it."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]
    return importlib.import_module("toy.caller").divide


def run():
    """The answer, and whether its code came from the disk."""
    divide = load()
    return divide(2), bool(divide.stats.cache_hits)


def cached(pattern):
    paths = sorted(Path(load().stats.cache_path).glob(pattern))
    assert paths
    return paths


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def full_disk(*arguments):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_change_to_a_callee_in_another_file_is_noticed(toy):
    assert [run(), run()] == [(3, False), (3, True)]
    edit(toy / "callee.py", "6", "8")
    assert [run(), run()] == [(4, False), (4, True)]


def test_a_change_to_the_options_is_noticed(toy):
    assert load()(0) == float("inf")
    edit(toy / "compiling.py", '"error_model": "numpy"', '"error_model": "python"')
    with pytest.raises(ZeroDivisionError):
        load()(0)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:-400] + bytes(200) + content[-200:],
    ],
    ids=["empty", "cut short", "zeros"],
)
def test_a_damaged_file_is_replaced(toy, pattern, damage):
    run()
    for path in cached(pattern):
        path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [(3, False), (3, True)]


def test_a_full_disk_costs_only_time(toy, monkeypatch):
    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full_disk)
    assert [run(), run()] == [(3, False), (3, False)]


def test_a_disk_that_fills_between_the_index_and_the_code_leaves_nothing_stale(toy, monkeypatch):
    run()
    edit(toy / "callee.py", "6", "8")
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full_disk)
    assert [run(), run()] == [(4, False), (4, False)]


def test_code_for_other_types_is_never_run(toy):
    """Two processes that compile at once can each take the same file name."""
    assert (load()(2), load()(0.5)) == (3, 12)
    for_integers, for_floats = cached("caller*.nbc")
    shutil.copy(for_floats, for_integers)
    assert run() == (3, False)


def test_a_read_only_install_on_windows_uses_the_users_own_cache(toy, tmp_path, monkeypatch):
    monkeypatch.setattr(caching.AppDirs, "user_cache_dir", str(tmp_path / "mine"))
    (toy / "__pycache__").mkdir()
    windows.lock(monkeypatch, toy)
    assert [run(), run()] == [(3, False), (3, True)]
    assert tmp_path / "mine" in cached("*.nbc")[0].parents


def test_a_numba_without_the_classes_that_we_extend_costs_only_time(toy, monkeypatch):
    monkeypatch.delattr(caching, "IndexDataCacheFile")
    monkeypatch.delitem(sys.modules, "mcml_core.kernels.caching")
    assert [run(), run()] == [(3, False), (3, False)]
