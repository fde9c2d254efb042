"""Are two fits of the same data, and is one model a special case of the other?"""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.linalg import block_diag

from mcml_core.inputs.arrays import Array
from mcml_core.inputs.prepare import prepare
from mcml_core.likelihood import linear
from mcml_core.models.overrides import DENSITY, overrides
from mcml_core.models.protocol import ExponentialFamily
from mcml_core.models.spatial import SpatialModel
from mcml_core.results import Result
from mcml_core.toolkit.fitting.fixed import is_free
from mcml_core.toolkit.fitting.starts import dispersed_starts

SAME_SITES = (
    "A site that lacks a covariate is left out only of the models that use it. So drop those rows "
    "for every model, as with table.dropna(subset=[...]); or fit the larger model again with "
    "fixed={name: 0} for the terms that you want to test. Both need the same choice of missing"
)
#: Simulated states for each parameter, on which to compare the statistics of users' models.
STATES_EACH = 20
#: A relative misfit this small is round-off.
ROUND_OFF = 1e-8


def require_same_data(first: Result, second: Result) -> None:
    one, other = first.model, second.model
    outcomes = first.y, second.y
    if isinstance(one, SpatialModel) and isinstance(other, SpatialModel):
        codings = [getattr(model, "coding", "real") for model in (one, other)]
        if codings[0] != codings[1]:
            raise ValueError(
                f"the fits must have one coding of the outcomes; got {codings[0]!r} and "
                f"{codings[1]!r}. Fit both with the same; to choose between 01 and pm1, read .aic"
            )
        masks = one._sites.mask, other._sites.mask
        is_moved = masks[0].ndim == masks[1].ndim and not np.array_equal(*masks)
        if is_moved or masks[0].sum() != masks[1].sum():
            counts = f"{masks[0].sum():,} and {masks[1].sum():,}"
            raise ValueError(f"the fits must have the same sites; they have {counts}. {SAME_SITES}")
        outcomes = first.y[masks[0]].astype(float), second.y[masks[1]].astype(float)
    if not np.array_equal(*outcomes, equal_nan=outcomes[0].dtype.kind == "f"):
        raise ValueError(
            "the fits must be of the same data, with the same sites in the same order, and these "
            "differ: read one table for both, with one choice of missing"
        )


def embed(small: Result, large: Result, rng: Generator) -> Array | None:
    """The small model's estimate as a θ of the large one; or None, if they are not nested."""
    if (features := _features(small, large, rng)) is None:
        return None
    (own, others), free = features, is_free(large.model, large.fixed)
    # The estimate must have a match, and so must every change of its free parameters.
    targets = own[:, is_free(small.model, small.fixed)]
    targets = np.column_stack([own @ small.theta - others[:, ~free] @ large.theta[~free], targets])
    lengths = np.maximum(np.linalg.norm(others[:, free], axis=0), 1e-300)
    solution = np.linalg.lstsq(others[:, free] / lengths, targets)[0] / lengths[:, None]
    misfits = np.linalg.norm(others[:, free] @ solution - targets, axis=0)
    sizes = np.linalg.norm(np.column_stack([abs(own) @ abs(small.theta), targets[:, 1:]]), axis=0)
    theta = large.theta.copy()
    theta[free] = solution[:, 0]
    return theta if (misfits <= ROUND_OFF * sizes).all() and large.model.contains(theta) else None


def _features(small: Result, large: Result, rng: Generator) -> list[Array] | None:
    """A matrix F for each model, such that the two are one distribution where their Fθ agree."""
    models = small.model, large.model
    if all(isinstance(m, SpatialModel) and not overrides(m, DENSITY) for m in models):
        if (small.model._sites.adjacency != large.model._sites.adjacency).nnz:
            return None
        others = np.eye(len(small.names) - len(small.model._sites.names))
        return [block_diag(model._sites.design, others) for model in models]
    if small.model is large.model:
        return [np.eye(len(small.names))] * 2
    states = _varied_states(large, rng)
    points = [model.points(states) for model in models]
    if all(model.log_f is linear for model in models):
        return [each - each[0] for each in points]

    # A curved model is nested only by name: its parameters are the other's, with the rest at zero.
    selection = 1.0 * np.equal.outer(large.names, small.names)
    if selection.sum() < len(small.names) or not large.model.contains(selection @ small.theta):
        return None
    log_f = small.model.log_f(small.theta, points[0])[0]
    gap = log_f - large.model.log_f(selection @ small.theta, points[1])[0]
    is_same = len(states) > 1 and np.ptp(gap) <= ROUND_OFF * np.abs(log_f).max()
    return [selection, np.eye(len(large.names))] if is_same else None


def _varied_states(result: Result, rng: Generator) -> Any:
    if not isinstance(result.model, ExponentialFamily):
        return result.model.states()[0]
    problem = prepare(result.model, result.y, allow_gaps=True)
    simulated = result.simulate(STATES_EACH * (2 + len(result.names)), thin=2, rng=rng)
    return [*dispersed_starts(problem, result.theta, rng, None).states, *simulated]
