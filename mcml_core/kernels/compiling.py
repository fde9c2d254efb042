"""Compile a kernel on first use, and keep the machine code on disk for the next time."""

import hashlib
import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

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
    # With no folder that we can write to, or a numba whose internals differ, there is no cache.
    with suppress(Exception):
        from mcml_core.kernels.caching import Cache

        compiled._cache = Cache(function, _fingerprint(function))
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
    """A digest of all that the machine code depends on: the options, and the source of the
    kernels in this folder and in the function's own.
    """
    settings = OPTIONS, os.getenv("NUMBA_BOUNDSCHECK"), os.getenv("NUMBA_OPT")
    digest = hashlib.sha256(repr(settings).encode())
    folders = dict.fromkeys([Path(__file__).parent, Path(inspect.getfile(function)).parent])
    for path in (path for folder in folders for path in sorted(folder.glob("*.py"))):
        digest.update(path.read_bytes())
    return digest.digest()
