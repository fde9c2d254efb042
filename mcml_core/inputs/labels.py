"""Arrays whose rows and columns have labels, as in pandas and xarray, and how two are matched.

Neither package is imported: their objects are known by their attributes.
"""

import inspect
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

Axis = list[Hashable] | None


@dataclass(frozen=True)
class Labels:
    """The labels along each axis of an array, and the axes' names if they all have one."""

    owner: str  # the argument that they came with
    axes: tuple[Axis, ...]
    dims: tuple[Hashable, ...] | None = None
    is_default: bool = False  # pandas's 0, 1, 2, …, which number the sites


@dataclass(frozen=True, eq=False)
class Labelled:
    """The caller's array, with what NumPy would forget about it."""

    name: str
    values: Any
    labels: Labels | None = None
    levels: list[Any] | None = None  # of a pandas category, in order

    @classmethod
    def of(cls, name: str, given: Any) -> Self:
        if isinstance(given, cls):
            return given
        if given is None or isinstance(given, np.ndarray):
            return cls(name, given)
        levels = _levels(given)
        if (labels := labels_of(name, given)) is None:
            return cls(name, given if levels is None else np.array(given, object), None, levels)
        values = np.array(given)
        if values.dtype == object and hasattr(given, "isna"):
            values[np.asarray(given.isna())] = np.nan  # pandas has several marks for a gap
        return cls(name, values, labels, levels)

    def shaped(self, shape: tuple[int, ...]) -> Self:
        """Transposed, if its axes have names and only then would it have this shape."""
        if self.labels and self.labels.dims and self.values.shape == shape[::-1] != shape:
            warn(f"{self.name} has shape {shape[::-1]}, not {shape}, so it was transposed")
            return self._transposed(self.labels)
        return self

    def aligned_to(self, target: Labels | None) -> Self:
        """The same values in the order of ``target``. It warns if it moves them or cannot."""
        own = self.labels
        if own is None or target is None or len(own.axes) != len(target.axes):
            return self
        if own.dims and target.dims and own.dims != target.dims:
            dims = f"{self.name} has the dimensions {own.dims}, and {target.owner} {target.dims}"
            if own.dims == target.dims[::-1]:
                warn(f"{dims}: they were matched by name")
                return self._transposed(own).aligned_to(target)
            if len(own.dims) > 1:
                warn(f"{dims}: they were matched by position, so check that this is right")
        values = self.values
        for axis, (have, wanted) in enumerate(zip(own.axes, target.axes, strict=True)):
            if own.dims and target.dims:
                have = _by_level(have, own.dims[axis], target.dims[axis])
            if (order := permutation_to_match(self.name, have, target.owner, wanted)) is not None:
                values = values.take(order, axis)
        axes = tuple(wanted or have for have, wanted in zip(own.axes, target.axes, strict=True))
        return replace(self, values=values, labels=Labels(own.owner, axes, target.dims or own.dims))

    def _transposed(self, own: Labels) -> Self:
        labels = replace(own, axes=own.axes[::-1], dims=own.dims and own.dims[::-1])
        return replace(self, values=self.values.T, labels=labels)


def labels_of(name: str, given: Any) -> Labels | None:
    """The labels of a Series, a DataFrame or a DataArray."""
    if hasattr(given, "iloc"):
        dims = tuple(_name(axis, axis.name) for axis in given.axes)
        is_default = type(given.index).__name__ == "RangeIndex" and given.index.step == 1
        axes = tuple(axis.tolist() for axis in given.axes)
        return Labels(name, axes, None if None in dims else dims, is_default)
    if hasattr(given, "dims") and hasattr(given, "indexes"):
        found = {dim: index.tolist() for dim, index in given.indexes.items()}
        dims = tuple(_name(given.indexes.get(dim), dim) for dim in given.dims)
        return Labels(name, tuple(map(found.get, given.dims)), dims)
    return None


def refuse_other_frames(name: str, given: Any) -> None:
    if hasattr(given, "to_pandas") and hasattr(given, "schema"):  # polars or Arrow
        raise ValueError(f"{name} is a table of a package other than pandas: call its to_pandas()")


def permutation_to_match(name: str, have: Axis, other: str, wanted: Axis) -> list[int] | None:
    """Where each ``wanted`` label is, if ``have`` holds the same ones in another order."""
    if have is None or wanted is None or have == wanted or len(have) != len(wanted):
        return None
    # A file turns 7 into "7", and a raster's coordinates are often in single precision.
    for key in (lambda label: label), _as_text:
        keys, wanted_keys = list(map(key, have)), list(map(key, wanted))
        if keys == wanted_keys:
            return None
        place = {label: k for k, label in enumerate(keys)}
        if len(place) == len(keys) and place.keys() == set(wanted_keys):
            doubt = "Anything without labels is taken to be in that order already"
            if list(range(len(have))) in (have, wanted):
                doubt += (
                    ". But if the labels 0, 1, 2, … merely count the rows of a table that you had "
                    "sorted, this fit is WRONG: pass arrays without labels, from .to_numpy()"
                )
            warn(f"{name} has the labels of {other} in another order, so it was aligned. {doubt}")
            return [place[label] for label in wanted_keys]
    first = next(k for k, label in enumerate(keys) if label != wanted_keys[k])
    warn(
        f"{name} has the label {have[first]!r} where {other} has {wanted[first]!r}, and the two "
        "cannot be aligned, so they were matched by position: check that this is right"
    )
    return None


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line of the caller's own code, however deep in the library we are."""
    library, frame, level = str(Path(__file__).parents[1]), inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(library):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def _name(index: Any, otherwise: Hashable) -> Hashable:
    """An index of several levels goes by all their names."""
    return tuple(index.names) if index is not None and index.nlevels > 1 else otherwise


def _by_level(axis: Any, names: Hashable, wanted: Hashable) -> Axis:
    """Labels such as (col, row) as (row, col), if that is how the others are."""
    if (
        isinstance(names, tuple)
        and isinstance(wanted, tuple)
        and set(names) == set(wanted) - {None}
    ):
        return [tuple(label[names.index(name)] for name in wanted) for label in axis]
    return axis


def _as_text(label: Hashable) -> str:
    if isinstance(label, float):
        return np.format_float_positional(np.float32(round(label, 8)) + 0, trim="-")
    return str(label)


def _levels(given: Any) -> list[Any] | None:
    is_frame = hasattr(given, "columns") and hasattr(given, "iloc")
    dtypes: Sequence[Any] = list(given.dtypes) if is_frame else [getattr(given, "dtype", None)]
    if not dtypes or not all(hasattr(dtype, "categories") for dtype in dtypes):
        return None
    return list(dict.fromkeys(level for dtype in dtypes for level in dtype.categories))
