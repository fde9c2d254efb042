"""Files that appear whole or not at all, and never replace others unasked."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path


def require_writable(paths: Iterable[Path], force: bool) -> None:
    """Refuse now, before a long computation, what `write_files` would refuse after it."""
    for path in paths:
        if path.is_dir():
            raise ValueError(f"{path} is a folder: choose another name")
        if path.exists() and (not path.is_file() or _is_standard_stream(path)):
            raise ValueError(f"{path} is a pipe, a device or this command's output: name a file")
        if os.path.lexists(path) and not force:
            raise ValueError(f"{path} exists: choose another name, or replace it with --force")
        if (target := _target(path)).is_symlink():
            raise ValueError(f"{path} is a link that leads back to itself: choose another name")
        folder = next(parent for parent in target.parents if parent.exists())
        try:
            trial = _draft(folder)
            trial.write_bytes(b"")
            trial.unlink()
        except OSError as error:
            raise ValueError(
                f"cannot write in {folder} ({error.strerror}): choose another place"
            ) from None


def write_files(folder: Path, contents: Mapping[str, bytes], force: bool) -> None:
    """Write all the files under a hidden name, and only then move them into place.

    A symbolic link is followed, and a file that is replaced keeps its permissions.
    """
    drafts = {folder / name: _draft(_target(folder / name).parent) for name in contents}
    try:
        for (path, draft), content in zip(drafts.items(), contents.values(), strict=True):
            with _named_in_errors(path):
                draft.parent.mkdir(parents=True, exist_ok=True)
                _write_draft(draft, content, path)
        require_writable(drafts, force)
        for path, draft in drafts.items():
            with _named_in_errors(path):
                draft.replace(_target(path))
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _write_draft(draft: Path, content: bytes, path: Path) -> None:
    with open(draft, "xb") as file:
        if path.is_file():  # before there is anything to read
            with suppress(AttributeError, PermissionError):  # Windows, or not ours to give
                os.chown(draft, path.stat().st_uid, path.stat().st_gid)
            shutil.copymode(path, draft)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _named_in_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = f"could not be written ({error.strerror or error}): choose another place"
        raise type(error)(error.errno, reason, str(path)) from None


def _target(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _is_standard_stream(path: Path) -> bool:
    """As /dev/stdout is, when the output goes to a file."""
    with suppress(OSError):
        return any(os.path.samestat(path.stat(), os.fstat(stream)) for stream in (1, 2))
    return False


def encode_csv(text: str) -> bytes:
    """UTF-8, after a byte-order mark if Excel would misread the text without one."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _draft(folder: Path) -> Path:
    """A new, hidden name in the folder.

    ``tempfile`` will not do on Windows. It retries almost for ever in a folder that cannot be
    written, and a file that is moved out of one of its folders stays private to its author.
    """
    return folder / f".mcml-{uuid.uuid4().hex}"
