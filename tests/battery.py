"""Seeded results of every kind, printed as JSON, for comparison between processors."""

import json
import warnings
from functools import partial
from importlib.resources import files

import numpy as np

import mcml_core as mc
from tests.truth import HEADS, KNOWN, Cauchy, KnownCoins, grid_adjacency, near_the_edge

DATA = files("mcml_core") / "data"


def problems():
    """Models and data, with many ties among the sites' degrees."""
    rng, y = np.random.default_rng(1), mc.paper.lattice(10)
    x, order = rng.normal(size=y.shape), rng.permutation(y.size)
    shuffled = grid_adjacency(y >= 0)[order][:, order]
    table, graph = DATA / "leukaemia.csv", DATA / "leukaemia.gal"
    tracts = mc.read_sites(table, "incidence", ["exposure"], graph=graph, binary=False)
    high = tracts.y > np.median(tracts.y)
    yield "lattice", mc.Autologistic.lattice(y.shape), y
    yield "holes", mc.Autologistic.lattice(y.shape, {"x": x}, x.T > -1.2, "pm1"), y
    yield "shuffled", mc.Autologistic(shuffled, {"x": x.ravel()}), y.ravel()[order]
    yield "binary tracts", mc.Autologistic(tracts.adjacency), high
    yield "tracts", tracts.model(), tracts.y
    yield "yields", mc.Autonormal.lattice(y.shape, {"x": x}), rng.normal(size=y.shape) + y
    yield "two phases", *KNOWN["half filled, ±1"]()[:2]
    yield "near the edge", *near_the_edge()[3]
    yield "no maximum", mc.Autologistic(1 - np.eye(8)), np.arange(8) < 3
    yield "binomial", mc.Binomial(4), 2
    yield "coins", KnownCoins(), HEADS
    yield "Cauchy", Cauchy(), 0.5


ESTIMATORS = {
    "exact": mc.exact_mle,
    "pseudo": mc.mple,
    "coding": mc.coding_method,
    "fit": partial(mc.fit, rng=1),
    "Geyer": partial(mc.geyer_mcml, draws=5000, rng=1),
    "AdapMCML": partial(mc.adap_mcml, iterations=5, rng=1),
    "AdapIS": partial(mc.adap_is, iterations=50, draws=20, rng=1),
}


def outcome(estimator, model, y):
    """Text, which must be identical, and numbers, which may differ by round-off."""
    try:
        result = estimator(model, y)
    except ValueError as error:
        return str(error), []
    return f"{result!r}\n{result.summary()}", [*result.theta, result.log_likelihood]


def outcomes():
    for name, model, y in problems():
        for method, estimator in ESTIMATORS.items():
            yield f"{name}: {method}", outcome(estimator, model, y)
        if isinstance(model, mc.Autologistic):
            for moves in (False, True):
                theta = np.full(len(model.names), 0.2)
                chain = mc.gibbs(model, theta, 200, rng=1, cluster_moves=moves)
                yield f"{name}: chain, {moves}", (str(chain.state.tolist()), [])
    runs = mc.paper.run_study([mc.paper.experiment(10, 10)], mc.paper.SEED)
    verdicts = runs[["converged", "broke_down", "failed", "reason"]].to_csv()
    yield "the paper's study", (verdicts, runs.shortfall[~runs.failed].tolist())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(dict(outcomes())))
