"""What a model was made from, kept so that it can be put in the order of labelled data.

The data decide the order. Whatever came with labels is aligned with ``y``; whatever came without,
such as a plain adjacency matrix, is taken to be in the order of ``y`` already. A model is made
before it meets ``y``, so until then it follows the first of its parts that had labels.
"""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np

from mcml_core.inputs.labels import Axis, Labelled, Labels


@dataclass(frozen=True, eq=False)
class LabelledParts:
    """The parts of a model, as they were given. It is kept only if one of them had labels."""

    layout: Labelled | None = None  # a lattice's mask, or the number of each site of a graph
    covariates: tuple[tuple[str, Labelled], ...] = ()

    @classmethod
    def of_graph(cls, sites: Any) -> Self:
        name = "the adjacency"
        return cls(Labelled(name, np.arange(len(sites)), Labels(name, (sites,))))

    @cached_property
    def labels(self) -> Labels | None:
        """The order that the model is in."""
        parts = [self.layout, *(covariate for _, covariate in self.covariates)]
        return next((part.labels for part in parts if part and part.labels), None)

    def with_covariates(self, covariates: list[tuple[str, Labelled]]) -> Self:
        new = replace(self, covariates=(*self.covariates, *covariates))
        if (labels := new.labels) is None:
            return self
        # The caller may go on to change an array in place. Those with labels are copies already.
        kept = tuple((key, part if part.labels else deepcopy(part)) for key, part in new.covariates)
        if self.layout is None and labels.is_default and len(labels.axes) == 1:
            # An index 0, 1, 2, … says which row of a plain matrix each label stands for.
            return replace(self.of_graph(labels.axes[0]), covariates=kept)
        return replace(self, covariates=kept)

    def align_to(self, y: Any, shape: tuple[int, ...]) -> tuple[Self, Any]:
        """The parts in the order of ``y``, and ``y`` without its labels."""
        own, data = self.labels, Labelled.of("y", y).shaped(shape)
        if own is None or data.labels is None:
            return self, y
        is_in_order = (data.labels.axes, data.labels.dims) == (own.axes, own.dims)
        if is_in_order or data.values.shape != shape:
            return self, data.values
        if len(shape) == 2:
            data = data.aligned_to(_axes_that_y_must_follow(own, data.labels))
        layout = self.layout and self.layout.aligned_to(data.labels)
        covariates = tuple((key, part.aligned_to(data.labels)) for key, part in self.covariates)
        return type(self)(layout, covariates), data.values

    def renumbered(self) -> Self:
        """The layout alone, for a model that has been rebuilt in its order."""
        if self.layout and self.layout.values.ndim == 1:
            return type(self)(replace(self.layout, values=np.arange(self.layout.values.size)))
        return type(self)(self.layout)


def _axes_that_y_must_follow(own: Labels, data: Labels) -> Labels:
    """On a lattice the order says who neighbours whom, so a shuffled ``y`` must not set it."""
    axes = own.axes[::-1] if data.dims and own.dims == data.dims[::-1] else own.axes
    pairs = zip(axes, data.axes, strict=True)
    return Labels(
        own.owner, tuple(a if _is_ordered(a) > _is_ordered(b) else None for a, b in pairs)
    )


def _is_ordered(axis: Axis) -> bool:
    """Whether the labels are numbers that rise or fall, but perhaps for one wrap, as at 180°."""
    if not axis or not all(isinstance(label, Real) for label in axis):
        return False
    steps = np.diff(np.array([*axis, axis[0]], float))
    return bool(min((steps >= 0).sum(), (steps <= 0).sum()) <= 1)
