"""Files that appear whole or not at all, and never replace others unasked."""

import os
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path


def require_writable(paths: Iterable[Path], force: bool) -> None:
    """Refuse now, before a long computation, what `write_files` would refuse after it."""
    for path in paths:
        if path.is_dir():
            raise ValueError(f"{path} is a folder: choose another name")
        if os.path.lexists(path) and not force:
            raise ValueError(f"{path} exists: choose another name, or replace it with --force")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        try:
            trial = _draft(folder)
            trial.write_bytes(b"")
            trial.unlink()
        except OSError as error:
            raise ValueError(
                f"cannot write in {folder} ({error.strerror}): choose another place"
            ) from None


def write_files(folder: Path, contents: Mapping[str, bytes], force: bool) -> None:
    """Write all the files under a hidden name, and only then move them into place."""
    folder.mkdir(parents=True, exist_ok=True)
    drafts = {name: _draft(folder) for name in contents}
    try:
        for name, content in contents.items():
            with open(drafts[name], "xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        require_writable([folder / name for name in contents], force)
        for name, draft in drafts.items():
            draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def encode_csv(text: str) -> bytes:
    """UTF-8, after a byte-order mark if Excel would misread the text without one."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _draft(folder: Path) -> Path:
    """A new, hidden name in the folder.

    ``tempfile`` will not do on Windows. It retries almost for ever in a folder that cannot be
    written, and a file that is moved out of one of its folders stays private to its author.
    """
    return folder / f".mcml-{uuid.uuid4().hex}"
