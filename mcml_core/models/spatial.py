"""What the autologistic and autonormal models share: sites, their neighbours, and covariates."""

import inspect
from abc import abstractmethod
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, wraps
from typing import Any, Self, cast

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import sparse

from mcml_core.inputs.adjacency import as_adjacency, warn_of_disorder
from mcml_core.inputs.alignment import LabelledParts
from mcml_core.inputs.arrays import Array, as_count, as_floats
from mcml_core.inputs.covariates import contrasts, is_text, require_informative
from mcml_core.inputs.labels import Labelled, refuse_other_frames
from mcml_core.kernels.graphs import Graph, breadth_first, greedy_colours
from mcml_core.models.overrides import (
    DENSITY,
    BuiltInModel,
    Method,
    general_if_overridden,
    overrides,
    refused_if_overridden,
)
from mcml_core.models.protocol import Proposal, Rescaling

Covariates = Mapping[str, Any] | None
MAX_CELLS = 100_000_000
BYTES_PER_CELL = 200  # the peak while a lattice is built
#: A column with a larger share of zeros is nearly centred already, and keeps them, to save work.
SPARSE_SHARE = 0.9
UNOBSERVED = (
    "only fit and exact_mle, with the built-in autologistic model, sum over unobserved sites; "
    "use those, or remove the sites from the mask or the graph"
)


def as_graph(adjacency: sparse.csr_array) -> Graph:
    """An adjacency matrix as the kernels want it."""
    return Graph(adjacency.indptr.astype(np.uint32), adjacency.indices.astype(np.uint32))


@dataclass(frozen=True, eq=False)
class Sites:
    """Sites in a fixed order: row by row for a lattice, as given for a graph."""

    adjacency: sparse.csr_array
    mask: Array  # has the shape of the data, and is true at each site
    design: Array  # one row a site: a one, then the covariates
    names: tuple[str, ...]  # of the design's columns
    bases: tuple[tuple[str, str], ...] = field(default=(), kw_only=True)  # of the factors
    survey: Any = field(default=None, kw_only=True)  # with its formula, if the reader made these
    parts: LabelledParts | None = field(default=None, kw_only=True)  # if any had labels

    @classmethod
    def lattice(cls, shape: tuple[int, int], mask: ArrayLike | None) -> Self:
        """Four nearest neighbours, with a free boundary."""
        if np.array(shape, dtype=object).shape != (2,):
            raise ValueError(f"shape must be a pair (rows, cols); got {shape!r}")
        rows = as_count("shape's rows", shape[0])
        cols = as_count("shape's cols", shape[1])
        if rows * cols > MAX_CELLS:
            raise ValueError(f"shape must have at most {MAX_CELLS:,} cells; got {rows}×{cols}")
        try:  # this reserves the memory without touching it, so it fails at once if at all
            np.empty(rows * cols * (BYTES_PER_CELL if mask is None else 32), np.uint8)
        except MemoryError:
            raise ValueError(
                f"shape must be small enough for the memory, and {rows}×{cols} needs up to "
                f"{rows * cols * BYTES_PER_CELL // 10**9:,} GB: use a part, or a coarser grid"
            ) from None
        given, parts = np.ones((rows, cols)), None
        if mask is not None:
            layout = Labelled.of("the mask", mask).shaped((rows, cols))
            given = as_floats("mask", layout.values)
            parts = LabelledParts(layout) if layout.labels else None
        if given.shape != (rows, cols):
            raise ValueError(
                f"mask must have the lattice's shape {(rows, cols)}; got {given.shape}"
            )
        live = given == 1
        if not (live | (given == 0)).all() or not live.any():
            raise ValueError(
                "mask must hold only true and false, and be true for at least one site"
            )
        number = np.cumsum(live).reshape(live.shape) - 1
        across = live[:, :-1] & live[:, 1:]
        down = live[:-1] & live[1:]
        ends = np.r_[number[:, :-1][across], number[:-1][down]]
        others = np.r_[number[:, 1:][across], number[1:][down]]
        size = int(live.sum())
        upper = sparse.csr_array((np.ones(ends.size), (ends, others)), shape=(size, size))
        return cls(upper + upper.T, live, np.ones((size, 1)), ("intercept",), parts=parts)

    @classmethod
    def from_adjacency(cls, adjacency: Any) -> Self:
        """Any undirected graph, from whatever `as_adjacency` takes."""
        if isinstance(adjacency, cls):  # the models' lattice constructors come this way
            return adjacency
        matrix, labels = as_adjacency(adjacency)
        warn_of_disorder(adjacency, labels)
        size = matrix.shape[0]
        parts = None if labels is None else LabelledParts.of_graph(labels)
        return cls(matrix, np.ones(size, bool), np.ones((size, 1)), ("intercept",), parts=parts)

    def with_covariates(self, covariates: Covariates) -> Self:
        """Add named columns to the design: one for numbers, and contrasts for a factor."""
        if covariates is None:
            return self
        refuse_other_frames("covariates", covariates)
        if not hasattr(covariates, "items"):
            raise ValueError('covariates must map names to arrays, as in {"water": values}')
        given = [
            (str(key), Labelled.of(f"covariate {str(key)!r}", values).shaped(self.mask.shape))
            for key, values in covariates.items()
        ]
        parts = (self.parts or LabelledParts()).with_covariates(given)
        columns, bases = [], list(self.bases)
        for key, covariate in given:
            values = covariate.aligned_to(parts.labels).values
            if covariate.levels is None and not is_text(values):
                columns.append((key, self.vector(covariate.name, values)))
            else:
                cells = self._at_sites(covariate.name, np.array(values, object))
                levels, base = contrasts(key, cells, covariate.levels)
                columns += levels.items()
                bases.append((key, base))
        every = [*zip(self.names[1:], self.design.T[1:], strict=True), *columns]
        require_informative([each for each in every if each[0] not in self.offsets], self.size)
        return replace(
            self,
            design=np.column_stack([self.design, *(column for _, column in columns)]),
            names=(*self.names, *(key for key, _ in columns)),
            bases=tuple(bases),
            parts=parts if parts.labels else None,
        )

    def rebuilt_from(self, parts: LabelledParts) -> "Sites":
        """These sites again, from the same parts in another order."""
        if self.is_lattice:
            rows, cols = self.mask.shape
            bare = Sites.lattice((rows, cols), parts.layout.values if parts.layout else self.mask)
        else:
            order = parts.layout.values if parts.layout else slice(None)
            bare = Sites.from_adjacency(self.adjacency[order][:, order])
        return replace(bare, parts=parts.renumbered()).with_covariates(dict(parts.covariates))

    def standardised(self) -> tuple[Self, Array]:
        """Centre and scale the covariates; the matrix takes the new coefficients to the old."""
        centre = self.design.mean(axis=0)
        scale = self.design.std(axis=0)
        centre[0] = 0
        centre[(self.design == 0).mean(axis=0) > SPARSE_SHARE] = 0
        scale[np.ptp(self.design, axis=0) == 0] = 1  # the intercept, and perhaps an offset
        matrix = np.diag(1 / scale)
        matrix[0] -= centre / scale
        return replace(self, design=(self.design - centre) / scale), matrix

    def values(self, name: str, values: ArrayLike) -> Array:
        """The numbers at the sites, from an array shaped like the data."""
        return self._at_sites(name, as_floats(name, values))

    def vector(self, name: str, values: ArrayLike) -> Array:
        """The same, for a covariate."""
        return self._finite(name, self.values(name, values), "fill in or drop a gap")

    def response(self, y: ArrayLike) -> Array:
        """The same, for outcomes that must all have been observed."""
        return self._finite("y", self.values("y", y), UNOBSERVED)

    def _finite(self, name: str, vector: Array, remedy: str) -> Array:
        self.require(np.isfinite(vector), vector, f"{name} must be finite ({remedy})")
        # A variance's own variance is a fourth power, which must neither overflow nor vanish.
        if (largest := np.abs(vector).max()) and not 1e-50 < largest < 1e50:
            raise ValueError(f"{name} must be in less extreme units: its size is {largest:.0e}")
        return vector

    def _at_sites(self, name: str, array: Array) -> Array:
        if array.shape != self.mask.shape:
            raise ValueError(f"{name} must have shape {self.mask.shape}; got {array.shape}")
        return array[self.mask]

    def require(self, holds: Array, values: Array, message: str) -> None:
        """Raise a ValueError that names the first site at which a condition fails."""
        if not holds.all():
            first = holds.argmin()
            index = np.argwhere(self.mask)[first].tolist()
            site = tuple(index) if len(index) > 1 else index[0]
            raise ValueError(f"{message}; it is {values[first]:g} at site {site}")

    def arrange(self, values: Array, fill: float = 0) -> Array:
        """Give the first axis of ``values`` the shape of the data, with ``fill`` off the mask."""
        if self.size == self.mask.size:
            return values.reshape(self.mask.shape + values.shape[1:])
        grid = np.full(self.mask.shape + values.shape[1:], fill, values.dtype)
        grid[self.mask] = values
        return grid

    def stack(self, states: Array, fill: float = 0) -> Array:
        """The columns of ``states``, each shaped like the data, along the first axis."""
        return self.arrange(states, fill).transpose(-1, *range(self.mask.ndim))

    def unstack(self, states: Array) -> Array:
        """The reverse of `stack`."""
        grids = states.transpose(*range(1, states.ndim), 0)
        return grids.reshape(self.size, -1) if self.size == self.mask.size else grids[self.mask]

    def require_edges(self) -> None:
        """Without neighbours, the data say nothing about the association."""
        if not self.adjacency.nnz:
            raise ValueError("model must have a pair of neighbours to estimate the association")

    def __str__(self) -> str:
        rows_cols = "×".join(map(str, self.mask.shape))
        where = f"a {rows_cols} lattice" if self.is_lattice else "a graph"
        bases = "".join(f", {name} against {base!r}" for name, base in self.bases)
        return f"{self.size:,} sites of {where}{bases}"

    @property
    def offsets(self) -> tuple[str, ...]:
        return self.survey.formula.offsets if self.survey else ()

    @property
    def size(self) -> int:
        return len(self.design)

    @property
    def is_lattice(self) -> bool:
        return self.mask.ndim == 2

    @cached_property
    def degrees(self) -> Array:
        return np.diff(self.adjacency.indptr).astype(np.int64)

    @cached_property
    def graph(self) -> Graph:
        return as_graph(self.adjacency)

    @cached_property
    def colours(self) -> Array:
        """A number for each site, such that no neighbours share one."""
        if self.is_lattice:
            return np.argwhere(self.mask).sum(axis=1) % 2
        # In breadth-first order, the greedy choice needs just two colours if two will do.
        return greedy_colours(self.graph, breadth_first(self.graph, 0))

    @cached_property
    def order(self) -> Array:
        """The order of a sweep: colour by colour, so that no update waits for the one before."""
        return np.argsort(self.colours, kind="stable").astype(np.uint32)


def matching_labels(method: Method) -> Method:
    """Let a method take a ``y`` with labels. It calls `match_labels` first, as `prepare` does."""
    signature = inspect.signature(method)

    @wraps(method)
    def matched(model: Any, /, *arguments: Any, **options: Any) -> Any:
        if model._sites.parts is None:
            return method(model, *arguments, **options)
        call = signature.bind(model, *arguments, **options).arguments
        call["self"], call["y"] = model.match_labels(call["y"])
        return method(**call)

    return cast(Method, matched)


@dataclass(frozen=True, eq=False, repr=False)
class SpatialModel(BuiltInModel):
    """A model in which each site depends on its neighbours."""

    _sites: Sites

    def match_labels(self, y: Any) -> tuple[Self, Any]:
        if (parts := self._sites.parts) is None:
            return super().match_labels(y)
        aligned, y = parts.align_to(y, self._sites.mask.shape)
        if aligned is parts:
            return self, y
        if overrides(self, DENSITY) or overrides(self, "step"):
            raise ValueError(
                f"y must have the labels of the model, in their order: {type(self).__name__} has "
                "its own statistic or step, whose arrays cannot be reordered for it"
            )
        return self._copy_on(self._sites.rebuilt_from(aligned)), y

    def _copy_on(self, sites: Sites) -> Self:
        """The one way to copy a model. It avoids the constructor, which a subclass may change."""
        twin = copy(self)
        for name in set(vars(self)) - {"names"}:
            if isinstance(getattr(type(self), name, None), cached_property):
                del vars(twin)[name]
        changes = {each.name: getattr(sites, each.name) for each in fields(Sites)}
        vars(twin)["_sites"] = replace(self._sites, **changes)
        return twin

    def _rescaled(self, sites: Sites, y: Any, *change: Any) -> Rescaling:
        """A copy on standardised sites, with the same parameter space; see `Rescaling`."""
        scaling = Rescaling(self._copy_on(sites), y, *change)
        if overrides(self, "contains"):  # which is written in the user's units
            vars(scaling.model)["contains"] = lambda phi: self.contains(scaling.outward(phi))
        return scaling

    @refused_if_overridden("states")
    @matching_labels
    def propose(self, psi: Array, y: Any, size: int, rng: Generator) -> tuple[Array, Array]:
        """The pseudo-likelihood h_ψ: independent sites, each given its *observed* neighbours."""
        proposal = self._pseudo_proposal(y)
        return proposal(self.parameter(psi, "psi"), as_count("size", size, 0), rng)

    @general_if_overridden("propose", "states")
    @matching_labels
    def proposal_given(self, y: Any) -> Proposal:
        return self._pseudo_proposal(y)

    @abstractmethod
    def _pseudo_proposal(self, y: Any) -> Proposal:
        """Check the data, and return a proposal that trusts its arguments."""


def offsets_of(model: Any) -> tuple[str, ...]:
    """The parameters that a formula's ``offset`` fixes at 1."""
    return model._sites.offsets if isinstance(model, SpatialModel) else ()
