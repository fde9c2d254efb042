"""ISReMC is unbiased for c and its derivatives (Lemma 1), however short its chains."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mcml_core as mc
from mcml_core.inputs import arrays
from tests.truth import FIELDS, assert_mean


def derivatives(log_c, mean, covariance):
    """c, ∇c and ∇²c in one vector."""
    return np.exp(log_c) * np.r_[1, mean, (covariance + np.outer(mean, mean)).ravel()]


@pytest.mark.parametrize(
    ("name", "proposals", "chains", "burn_in", "draws", "batch"),
    [
        ("odd", 1, 1, 0, 1, None),
        ("odd", 5, 3, 0, 1, None),
        ("even", 50, 1, 2, 5, None),
        ("odd", 7, 2, 0, 1, 3),
        ("graph, a covariate, ±1", 5, 2, 0, 2, 2),
    ],
)
def test_an_increment_is_unbiased(name, proposals, chains, burn_in, draws, batch, monkeypatch):
    if batch:
        monkeypatch.setattr(arrays, "WORK_PER_CALL", 1000 * batch)
    # Empty data make the proposal far from π_ψ, so that a chain's start matters.
    field, rng = FIELDS[name], np.random.default_rng(1)
    psi, settings = field.theta(0.4), (proposals, chains, burn_in, draws)
    clouds = [mc.isremc(field.model, field.data(0), psi, *settings, rng) for _ in range(1200)]
    assert clouds[0].draws == chains * draws
    for theta in (psi, psi - 0.05):
        estimates = np.array([derivatives(*cloud.moments(theta)) for cloud in clouds])
        assert_mean(estimates, derivatives(*field.moments(theta)))


class Still(mc.Binomial):
    """Its kernel never moves, so an increment shows which proposals were resampled."""

    def chain(self, theta, y, sweeps, rng):
        return mc.Chain(np.full((sweeps, 1), float(y)), y, np.empty((sweeps, 0)))

    def propose(self, psi, y, size, rng):
        return np.array([next(self.counts) for _ in range(size)]), np.zeros(size)


@pytest.mark.parametrize("batch", [1, 3, 7])
def test_resampling_batch_by_batch_is_one_weighted_draw(batch, monkeypatch):
    monkeypatch.setattr(arrays, "WORK_PER_CALL", 1000 * batch)
    counts, chains = np.array([3, 0, 6, 1, 5, 2, 4]), 4000
    monkeypatch.setattr(Still, "counts", iter(counts), raising=False)
    cloud = mc.isremc(Still(6), 3, [0.4], 7, chains, 0, 1, rng=1)
    weights = np.exp(0.4 * cloud.points[:, 0])
    assert_allclose(cloud.moments([0.4]).log_c, np.log(weights.mean()))
    shares, expected = np.exp(cloud.log_weights) * weights / weights.mean(), weights / weights.sum()
    assert (np.abs(shares - expected) < 4 * np.sqrt(expected / chains)).all()
