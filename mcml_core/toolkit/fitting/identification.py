"""What the chains can tell of whether the likelihood has a single, finite maximum."""

from contextlib import suppress

import numpy as np

from mcml_core.inputs.arrays import Array
from mcml_core.likelihood import linear
from mcml_core.newton import (
    Undecided,
    describe_relation,
    linear_relation,
    no_maximum,
    redundant,
    sparsest_direction,
)
from mcml_core.toolkit.fitting.chains import Chains
from mcml_core.toolkit.fitting.fixed import Restricted
from mcml_core.toolkit.fitting.runs import Run

#: If this share of the records lie on one face of the hull with the data, there is no maximum.
PILED_UP = 0.9
#: If this share of the records lie in a plane with the data, then across that plane the
#: log-likelihood is within a thousandth of its maximum over a wide range.
NEARLY_ALL = 0.999


def raise_if_no_maximum(chains: Chains, run: Run) -> None:
    """For a model that cannot tell: raise `NoMaximumError` if the chains show that it has none."""
    if not _is_linear(chains):
        return
    recent = -chains.scores(run.psi, run.statistics)
    # A statistic that has run away no longer varies. Earlier states show on which side it did.
    rows = np.vstack([recent, -chains.scores(run.psi, chains.earlier_statistics)])
    if not rows.any():  # a kernel that never moves at all proves nothing
        return
    if (relation := linear_relation(rows)) is not None and _has_varied(rows):
        raise redundant("likelihood", chains.model.names, relation)
    with suppress(Undecided):  # the fit's other checks still stand
        direction = sparsest_direction(rows)
        if direction is not None and _share_on_plane(recent, direction) > PILED_UP:
            remedy = "So it seems from the chains, none of which found a state beyond the data."
            raise no_maximum("likelihood", chains.model.names, direction, remedy)


def near_redundancy(chains: Chains, run: Run) -> tuple[str, float] | None:
    """A relation that the data and nearly all the records obey, and the share of those that do."""
    if not _is_linear(chains) or run.conditional or not run.has_mixed:
        return None
    rows = -chains.scores(run.psi, run.statistics)
    # So small a sample seldom holds one of the exceptions.
    sample = rows[:: 1 + len(rows) // (100 + 10 * rows.shape[1])]
    relation = linear_relation(sample) if _has_varied(sample) else None
    if relation is None or (share := _share_on_plane(rows, relation)) < NEARLY_ALL:
        return None
    return describe_relation(chains.model.names, chains.problem.scaling.direction(relation)), share


def _is_linear(chains: Chains) -> bool:
    model = chains.model
    return (model.whole if isinstance(model, Restricted) else model).log_f is linear


def _has_varied(rows: Array) -> bool:
    """A few distinct points obey some linear relation by chance."""
    return len(np.unique(rows, axis=0)) > rows.shape[1] + 1


def _share_on_plane(rows: Array, normal: Array) -> float:
    return float(np.mean(np.abs(rows @ normal) <= 1e-9 * (1 + np.abs(rows) @ np.abs(normal))))
