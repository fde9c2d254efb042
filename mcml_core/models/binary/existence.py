"""Does an autologistic likelihood have a maximum?

It has one unless t(y_obs) is on the edge of the convex hull of all statistics: unless for some
v ≠ 0 no state beats the data at v·t(y). So we look for rivals, states that rule out one v after
another, until either no v is left or one is proved unbeatable.
"""

from multiprocessing.pool import ThreadPool

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from mcml_core.inputs.arrays import Array
from mcml_core.models.binary.coding import CodedSites
from mcml_core.models.protocol import Rescaling
from mcml_core.newton import Undecided, no_maximum, one_sided_direction, sparsest_direction

SECONDS_PER_RIVAL = 20  # with repulsion on a general graph, the search for one is NP-hard
MAX_RIVALS = 1000  # a handful is usual; only round-off could make the search go round in circles

EXTREME = "The data are as extreme as the model allows in that direction"
SEPARATED = (
    "remove a covariate that separates the outcomes, merge a factor's level whose outcomes are all "
    "alike with another, or add sites."
)
TOO_FEW = "add sites, or fit several surveys together as replicates."
UNLIMITED = (
    "So the data do not identify it. Remove a covariate that separates the observed outcomes or is "
    "constant among them. If no observed site has some level of a factor, or all that do are "
    "alike, merge that level with another."
)


def require_maximum(sites: CodedSites, y: Array) -> bool:
    """Raise `NoMaximumError` if ℓ has no maximum; return whether it is known to have one."""
    seen = ~np.isnan(y)
    sites.require_edges()
    if not seen.any():
        raise ValueError("y must have some observed sites; every one is NaN")
    if y[seen].min() == y[seen].max():
        remedy = f"Every outcome is {y[seen][0]:g}; the data need both kinds."
        raise no_maximum("likelihood", sites.names[:1], y[seen][:1] - 0.5, remedy)
    scaled, matrix = sites.standardised_for_theta()
    try:
        direction = _runaway_direction(y, scaled) if seen.all() else _unlimited_direction(y, scaled)
    except Undecided:
        return False
    if direction is None:
        return bool(seen.all())  # with unobserved sites, the convex hull decides nothing more
    direction = Rescaling(None, None, matrix, np.zeros(len(matrix))).direction(direction)
    names = (*sites.names, "association")
    if not seen.all():
        raise no_maximum("regression on the observed sites", names, direction, UNLIMITED)
    remedy = SEPARATED if direction[1:-1].any() else TOO_FEW
    raise no_maximum("likelihood", names, direction, f"{EXTREME}: {remedy}")


def _runaway_direction(y: Array, sites: CodedSites) -> Array | None:
    """A v along which the likelihood never falls, or None if it has a maximum.

    Raises `Undecided` if the search has to stop.
    """
    adjacency, gains, pair_gain = sites.adjacency, sites.gains, sites.pair_gain
    last = np.eye(gains.shape[1])[-1]

    def lead_over(rival: Array) -> Array:
        pairs = (y @ adjacency @ y - rival @ adjacency @ rival) / 2
        return (y - rival) @ gains + pair_gain * pairs * last

    # The first rivals differ from the data at one site.
    leads = (2 * y - 1)[:, None] * sites.changes(y)
    if one_sided_direction(leads) is None:
        return None

    # Flipping both ends of an edge can win back a little. Charge that to the two ends in fixed
    # shares: if every single flip still loses, so does every set of flips.
    agreeing = np.where(y, adjacency @ y, adjacency @ (1 - y))
    differing = adjacency.sum(axis=1) - agreeing
    for sign, charge in [(1, agreeing / 2), *((-1, differing * s) for s in (y, 1 - y, 0.5))]:
        charged = leads - sign * pair_gain * np.outer(charge, last)
        direction = sparsest_direction(np.vstack([charged, sign * last]))
        if direction is not None:
            return direction

    # Next come the states that attraction and repulsion favour: one colour, and checkerboards.
    # Scaled by the number of sites, these rows are no larger than the others.
    board = 1.0 * (sites.colours == 0)
    rivals = [lead_over(state) / y.size for state in (0 * y, 0 * y + 1, board, 1 - board)]
    for _ in range(MAX_RIVALS):
        direction = one_sided_direction(np.vstack([leads, *rivals]))
        if direction is None:
            return None
        direction /= np.abs(direction).max()
        lead = lead_over(_best_state(gains @ direction, pair_gain * direction[-1], adjacency))
        if lead @ direction > -1e-6:
            return direction
        rivals.append(lead / np.abs(lead).max())
    raise Undecided(f"{MAX_RIVALS} rivals were not enough")


def _unlimited_direction(y: Array, sites: CodedSites) -> Array | None:
    """A v, of the coefficients alone, to which the outcomes that are not NaN set no limit."""
    signed = ((2 * y - 1)[:, None] * sites.design)[~np.isnan(y)]
    direction = sparsest_direction(signed)
    return None if direction is None else np.r_[direction, 0]


def _best_state(field: Array, coupling: float, adjacency: sparse.csr_array) -> Array:
    """The y that maximises field·y + coupling·pairs, with one variable for each pair's product."""
    edges = sparse.triu(adjacency).tocoo()
    sites = sparse.eye_array(field.size, format="csr")
    product = sparse.eye_array(edges.nnz)
    first, second = sites[edges.row], sites[edges.col]
    if coupling > 0:  # a product is at most either factor
        limits = LinearConstraint(sparse.block_array([[-first, product], [-second, product]]), ub=0)
    else:  # and at least their sum less one
        limits = LinearConstraint(sparse.hstack([first + second, -product]), ub=1)
    programme = {
        "c": -np.r_[field, np.full(edges.nnz, coupling)],
        "constraints": limits,
        "integrality": np.r_[np.ones(field.size), np.zeros(edges.nnz)],
        "bounds": (0, 1),
        "options": {"time_limit": SECONDS_PER_RIVAL, "mip_rel_gap": 0},
    }
    # The solver is deaf to Ctrl-C, so it gets a thread of its own while this one listens.
    with ThreadPool(1) as pool:
        solving = pool.apply_async(milp, kwds=programme)
        while not solving.ready():
            solving.wait(0.1)  # an endless wait can miss the signal, and on Windows always does
        best = solving.get()
    if not best.success:
        raise Undecided(best.message)
    return np.rint(best.x[: field.size])
