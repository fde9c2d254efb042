"""Sixteen chains at once, beside plain NumPy. Their laws are tested in test_sampling.py too."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.special import expit, softmax

import mcml_core as mc
from mcml_core.kernels.generator import CERTAIN
from tests.kernels.test_binary import xoshiro128_plus_plus
from tests.truth import FIELDS, assert_within

PLAIN = {"thin": 1, "control_variates": False, "cluster_moves": False}


def random_model(size, density, coding="01"):
    rng = np.random.default_rng(size)
    upper = np.triu(rng.random((size, size)) < density, 1)
    return mc.Autologistic(upper + upper.T, {"x": rng.normal(size=size)}, coding), upper + upper.T


@pytest.mark.parametrize(("size", "density"), [(30, 0.13), (300, 0.95)], ids=["sparse", "hubs"])
def test_each_lane_is_a_plain_scan_on_its_own_random_numbers(size, density):
    model, adjacency = random_model(size, density)
    theta, rng = np.array([0.5, 0.7, 2 / size]), np.random.default_rng(1)
    starts = list(rng.integers(2, size=(16, size)))
    ensemble = model.start_ensemble(starts, rng)
    streams = [xoshiro128_plus_plus(state) for state in ensemble.lanes.T.copy()]
    statistics, _ = ensemble.advance(theta, 2, **PLAIN | {"thin": 2})
    field = model._sites.design @ theta[:2]
    for y, stream, records in zip(starts, streams, statistics, strict=True):
        for record in records:
            for i in [*model._sites.order] * 2:
                chance = expit(field[i] + theta[2] * (adjacency[i] @ y))
                y[i] = next(stream) >> 1 < np.rint(chance * CERTAIN)
            assert_allclose(record, model.statistic(y))


def plain_controls(model, adjacency, theta, y):
    _, changes, _ = model.conditionals(y)
    a = 1.0 * adjacency
    n, rest = a @ y, y.sum() - y
    others = n - y[:, None]  # row i: every site's count, with site i left out
    beyond, spread = (a * others).sum(axis=1), (a * others**2).sum(axis=1)
    design = model._sites.design
    pairs = [g for w in np.hstack([design, a @ design, a @ a @ design]).T for g in (w, w * n)]
    wider = [n**2, n**3, beyond, beyond * n, beyond**2, spread, rest, rest * n, rest**2]
    g = np.array(pairs[:2] + wider + pairs[2:])
    surprise = y - expit(changes @ theta)
    return g @ surprise, np.abs(g) @ np.ones(len(y))


@pytest.mark.parametrize("coding", ["01", "pm1"])
@pytest.mark.parametrize(("size", "density"), [(9, 0.4), (300, 0.01), (300, 0.95)])
def test_the_control_variates_are_those_of_their_formulas(size, density, coding):
    model, adjacency = random_model(size, density, coding)
    theta, rng = np.array([0.5, 0.7, 1 / size]), np.random.default_rng(1)
    ensemble = model.start_ensemble([model.default_state()] * 16, rng)
    _, controls = ensemble.advance(theta, 3, **PLAIN | {"control_variates": True})
    for y, found in zip(ensemble.y.T.astype(int), controls[:, -1], strict=True):
        expected, scale = plain_controls(model, adjacency, theta, y)
        assert (np.abs(found - expected) <= 1e-6 * scale).all()


@pytest.mark.parametrize("degree", [3, 20])
def test_the_distant_variates_of_a_large_field_leave_out_the_site_itself(degree):
    # A ring, on which each site is joined to the nearest few: it has triangles and squares.
    size, rng = 5000, np.random.default_rng(1)
    ahead = sum(sparse.eye_array(size, k=k, format="csr") for k in range(1, degree + 1))
    a = ahead + ahead.T
    model, theta = mc.Autologistic(a), np.array([1.0, 0.02])
    ensemble = model.start_ensemble([model.default_state()] * 16, rng)
    _, controls = ensemble.advance(theta, 3, thin=1, control_variates=True, cluster_moves=True)
    y = ensemble.y.astype(float)
    residuals = y - expit(theta[0] + theta[1] * (a @ y))
    for column, walks in enumerate([a @ a @ a, a @ a @ a @ a]):
        g = (walks - sparse.diags_array(walks.diagonal())) @ y
        difference = controls[:, -1, column] - (residuals * g).sum(axis=0)
        assert (np.abs(difference) <= 1e-7 * g.sum(axis=0)).all()


@pytest.mark.parametrize("association", [1.2, -1.2])
def test_the_formulas_of_the_control_variates_have_mean_zero_exactly(association):
    model, adjacency = random_model(9, 0.4)
    theta, states = np.array([0.5, 0.7, association]), model.states()[0]
    chances = softmax(model.points(states) @ theta)
    values = np.array([plain_controls(model, adjacency, theta, 1 * y)[0] for y in states])
    assert (np.abs(chances @ values) <= 1e-12 * (chances @ np.abs(values))).all()


@pytest.mark.parametrize("chains", [5, 16])
@pytest.mark.parametrize("association", [1.5, -1.5])
@pytest.mark.parametrize("name", ["odd", "holes and an isolated corner", "graph"])
def test_cluster_moves_keep_the_law_in_every_lane(name, association, chains):
    model, theta = FIELDS[name].model, np.array(FIELDS[name].theta(association), float)
    ensemble = model.start_ensemble([model.default_state()] * chains, np.random.default_rng(1))
    statistics, _ = ensemble.advance(theta, 20_100, **PLAIN | {"cluster_moves": True})
    batches = statistics[:, 101::2].reshape(chains, 100, 100, -1).mean(axis=2)
    errors = batches.std(axis=1, ddof=1) / 10
    exact = model.exact(theta).mean
    assert_within(batches.mean(axis=(0, 1)), exact, errors.mean(axis=0) / np.sqrt(chains))
    # Some hundreds of comparisons in all, hence five errors and not four.
    assert (np.abs(batches.mean(axis=1) - exact) < 5 * errors).all()


def test_a_certain_tie_joins_each_whole_component():
    rng = np.random.default_rng(1)
    model, adjacency = random_model(400, 0.004, "pm1")
    count, component = sparse.csgraph.connected_components(adjacency)
    ensemble = model.start_ensemble([np.ones(400)] * 16, rng)
    ensemble.advance(np.array([0, 0, 40.0]), 2, **PLAIN | {"cluster_moves": True})
    shares = np.array([ensemble.y[component == k].mean(axis=0) for k in range(count)])
    assert np.isin(shares, [0, 1]).all()
    assert_within(shares.mean(), 0.5, 0.5 / np.sqrt(shares.size))
