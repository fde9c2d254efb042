"""Keep a kernel's machine code on disk, and treat the disk as a mere convenience.

numba's own cache watches only the file that defines a kernel, so it misses a change to a callee
in another file. It lets a damaged file or a full disk raise an error, and on Windows it hangs in a
folder that cannot be written. Ours compiles again if in any doubt. It extends classes that numba
does not document, which is why pyproject.toml bounds numba's version.
"""

import hashlib
import pickle
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, serialize


def _require_writable(locator: Any) -> None:
    """Raise `OSError` unless we can write in the locator's folder, so that the next is tried.

    numba asks ``tempfile``, which on Windows takes a refusal for a clash of names, and tries
    two thousand million others.
    """
    folder = Path(locator.get_cache_path())
    folder.mkdir(parents=True, exist_ok=True)
    trial = folder / f"{uuid.uuid4().hex}.tmp"
    trial.write_bytes(b"")
    trial.unlink()


class _Folders(caching.CompileResultCacheImpl):
    """numba's choice of folders: NUMBA_CACHE_DIR, then beside the source, then the user's cache."""

    _locator_classes: list[Any] = [  # noqa: RUF012
        type(locator.__name__, (locator,), {"ensure_cache_path": _require_writable})
        for locator in caching.CompileResultCacheImpl._locator_classes
    ]


class Cache(caching.FunctionCache):
    """The cache of one function, which holds only code that was compiled with this fingerprint."""

    _impl_class = _Folders

    def __init__(self, function: Callable[..., Any], fingerprint: bytes) -> None:
        super().__init__(function)
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, fingerprint)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise almost anything
            with suppress(OSError):
                self.flush()  # a fresh index, in which the new code can be saved
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


class _SealedFiles(caching.IndexDataCacheFile):
    """Each file of code carries a seal, which says what it is and that it is whole.

    The index alone is no proof. It is written first, so after a failed write, or a race between
    two processes, it can point to code that was made for something else.
    """

    def save(self, key: Any, data: Any) -> None:
        code = serialize.dumps(data)
        super().save(key, (self._seal(key, code), code))

    def load(self, key: Any) -> Any:
        stored = super().load(key)
        if stored is None:
            return None
        seal, code = stored
        return pickle.loads(code) if seal == self._seal(key, code) else None

    def _seal(self, key: Any, code: bytes) -> bytes:
        return hashlib.sha256(self._source_stamp + repr(key).encode() + code).digest()
