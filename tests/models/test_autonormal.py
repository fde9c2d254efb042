"""The autonormal model, against SciPy's multivariate normal distribution."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse, stats

import mcml_core as mc
from mcml_core.toolkit.autonormal import precision
from mcml_core.toolkit.autonormal.cholesky import SparseCholesky
from tests.truth import FIELDS, assert_mean, assert_within, derivative, grid_adjacency


class Gaussian:
    """The model on the sites of one of the `FIELDS`, with some data."""

    def __init__(self, name):
        field = FIELDS[name]
        self.mask, self.adjacency = field.mask, field.adjacency
        self.design = np.column_stack(
            [np.ones(len(self.adjacency)), *(x[self.mask] for x in field.covariates.values())]
        )
        self.y = np.random.default_rng(1).normal(2, 1.5, self.mask.shape)
        if self.mask.ndim == 1:
            self.model = mc.Autonormal(self.adjacency, field.covariates)
        else:
            self.model = mc.Autonormal.lattice(self.mask.shape, field.covariates, self.mask)

    def theta(self, association):
        return np.r_[np.linspace(1.5, 0.5, self.design.shape[1]), association, 1.7]

    def law(self, theta):
        precision = (np.eye(len(self.adjacency)) - theta[-2] * self.adjacency) / theta[-1]
        return stats.multivariate_normal(self.design @ theta[:-2], np.linalg.inv(precision))


@pytest.fixture(params=["even", "row", "holes, a covariate", "graph, a covariate, ±1"])
def case(request):
    return Gaussian(request.param)


@pytest.mark.parametrize("association", [0.25, 0, -0.25])
def test_the_likelihood_is_that_of_a_normal_vector(case, association):
    theta = case.theta(association)
    expected = case.law(theta).logpdf(case.y[case.mask])
    assert_allclose(mc.exact_log_likelihood(case.model, case.y, theta), expected)


def test_derivatives_and_information(case):
    model, theta = case.model, case.theta(0.2)
    point, law, found = model.observe(case.y)[None], case.law(theta), model.exact(theta)
    slope = derivative(lambda t: model.log_f(t, point)[0][0], theta)
    assert_allclose(model.log_f(theta, point)[1][0], slope, atol=1e-6)
    assert_allclose(found.mean, derivative(model.log_c, theta), atol=1e-6)
    # The Fisher information of any normal family.
    means = derivative(lambda t: case.law(t).mean, theta)
    ratios = np.linalg.solve(law.cov, derivative(lambda t: case.law(t).cov, theta))
    information = means @ np.linalg.solve(law.cov, means.T)
    information += np.einsum("aij,bji->ab", ratios, ratios) / 2
    assert_allclose(found.covariance, information, rtol=1e-6, atol=1e-6)


def test_the_estimate_maximises_the_normal_density(case):
    result = mc.exact_mle(case.model, case.y)

    def density(theta):
        return case.law(theta).logpdf(case.y[case.mask])

    assert_allclose(result.log_likelihood, density(result.theta))
    assert_allclose(derivative(density, result.theta, 1e-6), 0, atol=1e-4)
    rival = optimize.minimize(
        lambda t: -density(t) if case.model.contains(t) else np.inf,
        result.theta * 0.9,
        method="Nelder-Mead",
        options={"maxfev": 150},
    )
    assert -rival.fun <= result.log_likelihood + 1e-9


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize("association", [0.25, -0.25])
def test_the_sampler_has_the_normal_law_and_its_control_variates_mean_zero(
    case, association, direct
):
    theta, x, a = case.theta(association), case.design, case.adjacency
    law = case.law(theta)
    second = law.cov + np.outer(law.mean, law.mean)
    run = mc.gibbs(
        case.model, theta, 40_000, 200, rng=1, control_variates=True, cluster_moves=direct
    )
    expected = np.r_[law.mean @ x, law.mean @ a @ x, np.trace(second), np.trace(a @ second)]
    assert_mean(run.statistics, expected)
    assert_mean(run.controls, 0)
    assert_allclose(run.statistics[-1], case.model.statistic(run.state))


def test_the_proposal_is_each_sites_conditional_law(case):
    psi, y = case.theta(0.2), case.y[case.mask]
    mean = case.design @ psi[:-2]
    law = stats.norm(mean + 0.2 * case.adjacency @ (y - mean), np.sqrt(psi[-1]))
    states, log_h = case.model.propose(psi, case.y, 2500, np.random.default_rng(1))
    assert_allclose(log_h, law.logpdf(states[:, case.mask]).sum(axis=1))
    assert_within(states[:, case.mask].mean(axis=0), law.mean(), law.std() / 50)


def test_the_reference_constant_is_exact(case):
    theta, log_c = case.model.reference(case.y)
    assert_allclose(log_c, case.model.log_c(theta))


def test_the_limits_are_where_the_precision_turns_singular(case):
    limits = case.model.association_limits
    assert_allclose(1 / limits, np.linalg.eigvalsh(case.adjacency)[[0, -1]])
    for theta in [*map(case.theta, limits), case.theta(0) * -1]:
        with pytest.raises(
            ValueError, match=r"theta must lie in .* < association < .*variance > 0"
        ):
            mc.gibbs(case.model, theta, 10)


@pytest.mark.parametrize(
    ("adjacency", "ends"),
    [
        (sparse.diags_array([np.ones(2999)] * 2, offsets=[1, -1]), 2 * np.cos(np.pi / 3001)),
        (grid_adjacency(np.ones((25, 25))), 4 * np.cos(np.pi / 26)),
        (sparse.block_diag([sparse.csr_array(1 - np.eye(3))] * 200), [1, 2]),
    ],
    ids=["a long path", "a lattice", "triangles"],
)
def test_the_limits_of_large_graphs(adjacency, ends):
    limits = mc.Autonormal(adjacency).association_limits
    assert_allclose(1 / limits, np.multiply([-1, 1], ends), rtol=1e-9)


def test_units_do_not_change_the_fit():
    x, y = np.random.default_rng(1).normal(size=(2, 8, 9))
    plain = mc.exact_mle(mc.Autonormal.lattice(x.shape, {"x": x}), y)
    moved = mc.exact_mle(mc.Autonormal.lattice(x.shape, {"x": 5e6 + 1e4 * x}), 1e9 + 1e3 * y)
    units = np.array([0.1, 1, 1e6])
    assert_allclose(moved.theta[1:], plain.theta[1:] * units, rtol=1e-6)
    assert_allclose(moved.std_error[1:], plain.std_error[1:] * units, rtol=1e-6)
    assert_allclose(moved.log_likelihood, plain.log_likelihood - 72 * np.log(1e3))


@pytest.mark.parametrize("estimator", [mc.geyer_mcml, mc.adap_mcml, mc.importance_sampling])
def test_the_papers_estimators_agree_with_the_determinant(estimator):
    model, y = mc.Autonormal.lattice((6, 6)), np.random.default_rng(0).normal(size=(6, 6))
    result = estimator(model, y, rng=1)
    assert_within(result.theta, mc.exact_mle(model, y).theta, result.mc_error)
    assert all(map(model.contains, result.path))


@pytest.mark.parametrize("estimator", [mc.exact_mle, mc.fit])
def test_data_with_no_noise_have_no_estimate(estimator):
    rows, cols = np.indices((4, 5))
    with pytest.raises(mc.NoMaximumError, match="variance → 0"):
        estimator(mc.Autonormal.lattice((4, 5), {"row": rows}), 3 + 2 * rows)
    mode = np.sin(np.pi * (rows + 1) / 5) * np.sin(np.pi * (cols + 1) / 6)
    with pytest.raises(mc.NoMaximumError, match=r"association → 0\.2985"):
        estimator(mc.Autonormal.lattice((4, 5)), 7 + mode)


def test_a_large_and_widely_connected_graph_is_refused_an_exact_fit_but_can_be_sampled():
    rng = np.random.default_rng(1)
    ends = rng.integers(20_000, size=(2, 60_000))
    upper = sparse.triu(sparse.coo_array((np.ones(60_000), ends), (20_000, 20_000)), 1)
    model = mc.Autonormal(upper + upper.T > 0)
    y = mc.gibbs(model, [0, 0.1, 1], 5, rng=rng, cluster_moves=True).state
    with pytest.raises(ValueError, match=r"too large for exact answers.*Use fit"):
        mc.exact_mle(model, y)


@pytest.mark.parametrize("share", [-0.9999, -0.3, 0, 0.5, 0.9999])
def test_sparse_factors_agree_with_the_eigenvalues(share, monkeypatch):
    mask = np.random.default_rng(1).random((30, 30)) < 0.9
    model = mc.Autonormal.lattice(mask.shape, mask=mask)
    theta = [3, share * model.association_limits[1], 2]
    y = mc.gibbs(model, theta, 1, rng=1, cluster_moves=True).state
    moments, result = model.exact(theta), mc.exact_mle(model, y)
    assert model._precision.is_factorised and result.converged

    monkeypatch.setattr(precision, "FEW_SITES", 1000)
    dense = mc.Autonormal.lattice(mask.shape, mask=mask)
    for ours, theirs in zip(moments, dense.exact(theta), strict=True):
        assert_allclose(ours, theirs, rtol=1e-6, atol=1e-9)
    expected = mc.exact_mle(dense, y)
    assert_allclose((result.theta - expected.theta) / expected.std_error, 0, atol=1e-6)
    assert_allclose(result.std_error, expected.std_error, rtol=1e-5)


def test_the_forecast_of_a_factors_size_is_exact():
    adjacency = sparse.csr_array(grid_adjacency(np.random.default_rng(1).random((9, 9)) < 0.9))
    factors = SparseCholesky.plan(adjacency)
    root = np.linalg.cholesky(np.eye(adjacency.shape[0]) - 0.2 * factors.adjacency.toarray())
    assert factors.work == (np.count_nonzero(root, axis=0) ** 2).sum()


@pytest.mark.parametrize("holes", [False, True])
@pytest.mark.parametrize("association", [0.27, -0.2])
def test_direct_draws_have_exactly_the_models_covariance(holes, association):
    mask = np.random.default_rng(1).random((5, 7)) > 0.2 * holes
    model = mc.Autonormal.lattice(mask.shape, mask=mask)
    identity = np.eye(mask.sum())
    draws = model._precision.draw(association, identity)
    assert_allclose(
        draws.T @ draws @ (identity - association * grid_adjacency(mask)), identity, atol=1e-12
    )
    assert pickle.loads(pickle.dumps(model)).log_c([0, 0.1, 1]) == model.log_c([0, 0.1, 1])


def test_the_higher_of_two_maxima_is_found():
    row, col = np.indices((10, 10))
    model = mc.Autonormal.lattice((10, 10), {"area": row * col % 7})
    result = mc.exact_mle(model, 3 * mc.paper.lattice(10) + col % 3)
    assert result.theta[-2] > 0.25 and result.log_likelihood > -190.2  # the other is −190.247
