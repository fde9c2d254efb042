"""Two habits of Windows, imitated on any system."""

import builtins
import io
import os
import tempfile
from pathlib import Path

import pytest


class WindowsOs:
    """The `os` module, for a module that asks which system it is on."""

    name = "nt"

    def __getattr__(self, name):
        return getattr(os, name, 0)  # only Windows has some of the flags for opening a file


def lock(monkeypatch, folder):
    """Refuse every new file in the folder, while `os.access` allows it, as Windows does.

    `tempfile` then keeps trying other names. The test fails where that would hang.
    """
    refused = []

    def guarded(function, writes):
        def call(path, *arguments, **options):
            is_inside = not isinstance(path, int) and folder in Path(os.fsdecode(path)).parents
            if is_inside and writes(*arguments, **options) and not os.path.isdir(path):
                refused.append(path)
                if len(refused) > 1000:
                    pytest.fail(f"still trying to write in {folder}")
                raise PermissionError(13, "Permission denied", str(path))
            return function(path, *arguments, **options)

        return call

    opener = guarded(io.open, lambda mode="r", *_, **__: set(mode) & set("wxa"))
    monkeypatch.setattr(io, "open", opener)
    monkeypatch.setattr(builtins, "open", opener)
    monkeypatch.setattr(os, "open", guarded(os.open, lambda flags, *_, **__: flags & os.O_CREAT))
    monkeypatch.setattr(os, "mkdir", guarded(os.mkdir, lambda *_, **__: True))
    monkeypatch.setattr(tempfile, "_os", WindowsOs())
    monkeypatch.setattr(tempfile, "TMP_MAX", 2**31 - 1)
    monkeypatch.setattr(tempfile, "TemporaryFile", tempfile.NamedTemporaryFile)
