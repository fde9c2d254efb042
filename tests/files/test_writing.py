import os

import pytest

from mcml_core.toolkit.files.writing import require_writable, write_files
from tests import windows


def test_an_existing_file_is_replaced_only_by_force(tmp_path):
    write_files(tmp_path / "new", {"b": b"old"}, force=False)
    with pytest.raises(ValueError, match="--force"):
        write_files(tmp_path / "new", {"a": b"new", "b": b"new"}, force=False)
    assert {p.name: p.read_bytes() for p in (tmp_path / "new").iterdir()} == {"b": b"old"}
    write_files(tmp_path / "new", {"b": b"new"}, force=True)
    assert (tmp_path / "new" / "b").read_bytes() == b"new"


@pytest.mark.parametrize("failure", [OSError("disk full"), KeyboardInterrupt()])
def test_a_failure_midway_changes_nothing(tmp_path, monkeypatch, failure):
    (tmp_path / "a").write_bytes(b"old")
    synced = []

    def fail_second(descriptor):
        if synced:
            raise failure
        synced.append(descriptor)

    monkeypatch.setattr(os, "fsync", fail_second)
    with pytest.raises(type(failure)):
        write_files(tmp_path, {"a": b"new", "b": b"new"}, force=True)
    assert {p.name: p.read_bytes() for p in tmp_path.iterdir()} == {"a": b"old"}


def test_impossible_places_are_refused_beforehand(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ValueError, match="cannot write in"):
        require_writable([tmp_path / "file" / "a"], force=True)
    with pytest.raises(ValueError, match="is a folder"):
        require_writable([tmp_path], force=True)


def test_a_folder_that_windows_will_not_write_in_is_refused_at_once(tmp_path, monkeypatch):
    windows.lock(monkeypatch, tmp_path)
    with pytest.raises(ValueError, match="cannot write in"):
        require_writable([tmp_path / "a"], force=True)
    with pytest.raises(PermissionError):
        write_files(tmp_path, {"a": b"new"}, force=True)


def test_a_file_has_the_permissions_of_any_other_in_its_folder(tmp_path, monkeypatch):
    """On Windows a file keeps those of the folder in which it was made."""
    moves, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (moves.append(paths), replace(*paths)))
    write_files(tmp_path, {"ours": b""}, force=False)
    (tmp_path / "other").touch()
    assert [os.path.dirname(draft) for draft, _ in moves] == [str(tmp_path)]
    assert (tmp_path / "ours").stat().st_mode == (tmp_path / "other").stat().st_mode


@pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and modes")
def test_force_keeps_what_a_name_stands_for(tmp_path):
    private, link, pipe = tmp_path / "elsewhere" / "private", tmp_path / "link", tmp_path / "pipe"
    private.parent.mkdir()
    private.touch(mode=0o600)
    link.symlink_to(private)
    write_files(tmp_path, {"link": b"new"}, force=True)
    assert link.is_symlink() and private.read_bytes() == b"new"
    assert private.stat().st_mode & 0o777 == 0o600
    os.mkfifo(pipe)
    with pytest.raises(ValueError, match="is a pipe"):
        write_files(tmp_path, {"pipe": b"new"}, force=True)
    assert pipe.is_fifo()


def test_a_failed_write_names_its_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*fitted\.csv"):
        write_files(tmp_path, {"fitted.csv": b"new"}, force=False)
