"""Compile a kernel on first use, and keep the machine code on disk for the next time.

numba's own cache watches only the file that defines a kernel, so it misses a change to a callee
in another file, or to the options below. It also lets a damaged file or a full disk raise an
error. Ours treats the disk as a mere convenience: if in any doubt, it compiles again.
"""

import hashlib
import inspect
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "nogil": True,  # so that threads can run kernels side by side
    "no_cfunc_wrapper": True,
    # Reordering sums lets them vectorise; unlike full fastmath, it keeps infinities meaningful.
    "fastmath": {"reassoc"},
}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile ``function`` when it is first called, unless the cache has it."""
    compiled = numba.njit(**OPTIONS)(function)
    with suppress(Exception):  # there may be no folder that we can write to
        compiled._cache = _Cache(function)
    return compiled


def inlined(function: Callable[..., Any]) -> Any:
    """Compile into the body of each caller, so that the caller's loop can vectorise."""
    return numba.njit(inline="always")(function)


def helper(function: Callable[..., Any]) -> Any:
    """Compile for other kernels to call, keeping every sum in the order in which it is written.

    In single precision, any other order would show in the results.
    """
    options: dict[str, Any] = {
        "fastmath": False,
        "no_cpython_wrapper": True,
        "forceinline": True,
        "_nrt": False,
    }
    return numba.njit(**OPTIONS | options)(function)


def _fingerprint(function: Callable[..., Any]) -> bytes:
    """A digest of all that the machine code depends on: every kernel's source, and the options."""
    settings = OPTIONS, os.getenv("NUMBA_BOUNDSCHECK"), os.getenv("NUMBA_OPT")
    digest = hashlib.sha256(repr(settings).encode())
    for path in [Path(inspect.getfile(function)), *sorted(Path(__file__).parent.glob("*.py"))]:
        digest.update(path.read_bytes())
    return digest.digest()


class _Cache(caching.FunctionCache):
    """numba's cache for one function, with the files below."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = self._impl.filename_base
        self._cache_file = _SealedFiles(self.cache_path, name, _fingerprint(function))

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
