"""Arrays: their type names, the checks that turn arguments into them, and long ones in pieces."""

from collections.abc import Iterator
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Seed = int | np.random.Generator | np.random.SeedSequence | None

#: Site updates in one call of a kernel. Python sees Ctrl-C only between calls.
WORK_PER_CALL = 5_000_000


def slices(count: int, work_each: int) -> Iterator[slice]:
    """Cut ``range(count)`` into pieces that each take a small fraction of a second."""
    size = max(1, WORK_PER_CALL // work_each)
    return (slice(first, min(first + size, count)) for first in range(0, count, size))


def as_count(name: str, value: object, minimum: int = 1) -> int:
    """Return ``value`` as a whole number of at least ``minimum``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be an integer of at least {minimum}; got {value!r}")
    return int(value)


def as_floats(name: str, value: ArrayLike) -> Array:
    """Return ``value`` as a new array of floats, with NaN for any masked entry."""
    if type(value) is np.ndarray and value.dtype.kind in "fiub":
        return value.astype(float, order="C")
    try:
        # NumPy would drop an imaginary part, and turn a missing date into a huge number.
        if (dtype := np.asarray(value).dtype).kind in "cmM":
            raise TypeError(f"got {dtype}")
        if isinstance(value, np.ma.MaskedArray):
            return np.ma.filled(value.astype(float), np.nan)
        if dtype.kind == "O" and hasattr(value, "isna"):  # pandas has a gap that is not a float
            value = np.where(value.isna(), np.nan, np.asarray(value))
        return np.array(value, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be an array of real numbers ({error})") from None


def as_vector(name: str, value: ArrayLike, size: int | None = None) -> Array:
    """Return ``value`` as a finite vector, of length ``size`` if that is given."""
    vector = as_floats(name, value)
    vector = vector if vector.ndim else vector[None]
    if vector.ndim != 1 or vector.size != (size or vector.size):
        expected = f"a vector of length {size}" if size else "a vector"
        raise ValueError(f"{name} must be {expected}; got shape {vector.shape}")
    if not np.isfinite(vector).all():
        raise ValueError(f"{name} must be finite; got {vector}")
    return vector


def require_functions(**optional: object) -> None:
    """Check that each argument is a function, or None."""
    for name, value in optional.items():
        if value is not None and not callable(value):
            raise ValueError(f"{name} must be a function; got {value!r}")


def as_generator(rng: Seed) -> np.random.Generator:
    """Return the generator that ``rng`` stands for; ``None`` gives a fresh, unseeded one."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a non-negative integer or a numpy.random.Generator; got {rng!r}"
        ) from None
