"""One Monte Carlo likelihood from runs at several ψ, by reverse logistic regression (Geyer, 1994).

Pooled, the runs are a sample from a mixture of the π_ψ. To weight it we need each c(ψ), up to one
common factor: those that best predict from a record which run it came from.
"""

import numpy as np

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.weights import label_rows, normalise
from mcml_core.likelihood import Cloud, Likelihood
from mcml_core.newton import Expansion, newton
from mcml_core.toolkit.fitting.chains import Chains
from mcml_core.toolkit.fitting.runs import Run
from mcml_core.toolkit.inference.refitting import difference


class PooledLikelihood:
    """ℓ_m, up to a constant. Each run must overlap one of those before it."""

    def __init__(self, chains: Chains, runs: list[Run]) -> None:
        self.free = _Mixture(chains, runs)
        conditional = [run.conditional for run in runs if run.conditional]
        self.conditional = _Mixture(chains, conditional) if conditional else None

    def __call__(self, theta: Array) -> Expansion:
        whole = self.free.likelihood(theta)
        return difference(whole, self.conditional.likelihood(theta)) if self.conditional else whole

    def effective_runs(self, theta: Array) -> float:
        """The effective sample size at θ, over the size of the shortest run."""
        parts = filter(None, [self.free, self.conditional])
        return min(part.likelihood.cloud.effective_size(theta) / part.sizes.min() for part in parts)

    def drop(self, top: Array, theta: Array) -> tuple[float, Array]:
        """ℓ(top) − ℓ(θ), improved by control variates, and the variance that each run adds."""
        value, noise = self.free.drop(top, theta)
        if self.conditional:
            other_value, other_noise = self.conditional.drop(top, theta)
            return value - other_value, noise + other_noise
        return value, noise


class _Mixture:
    def __init__(self, chains: Chains, runs: list[Run]) -> None:
        self.runs, self.log_f, self.observed = runs, chains.model.log_f, chains.observed
        self.sizes = np.array([len(run.statistics) for run in runs])
        records = np.concatenate([run.statistics for run in runs])
        first, self.labels = label_rows(records)
        self.points, self.counts = records[first], np.bincount(self.labels)

        log_f = np.array([self._log_ratio(run.psi) for run in runs])
        log_c = self._constants(log_f)
        self.log_mixture = np.logaddexp.reduce(log_f + (np.log(self.sizes) - log_c)[:, None])
        log_weights = np.log(self.counts) - self.log_mixture
        cloud = Cloud(
            self.points, log_weights, self.log_f, log_weights - self.log_mixture, len(records)
        )
        self.likelihood = Likelihood(cloud, self.observed)

    def _log_ratio(self, theta: Array) -> Array:
        """log f_θ at each point, less that at the data."""
        return self.log_f(theta, self.points)[0] - self.log_f(theta, self.observed[None])[0]

    def _constants(self, log_f: Array) -> Array:
        """log c at each run's ψ, less that at the first."""

        def regression(log_c: Array) -> Expansion:
            odds = log_f + (np.log(self.sizes) - np.r_[0, log_c])[:, None]
            total = np.logaddexp.reduce(odds)
            chances = np.exp(odds - total)[1:]  # that a point came from each run
            expected = chances @ self.counts
            hessian = (chances * self.counts) @ chances.T - np.diag(expected)
            value = -total @ self.counts - self.sizes[1:] @ log_c
            return Expansion(value, expected - self.sizes[1:], hessian)

        if len(log_f) == 1:
            return np.zeros(1)
        # A start: each step from run to run, by the trapezoid rule.
        labels = np.split(self.labels, np.cumsum(self.sizes)[:-1])
        steps = [
            (rise[labels[k]].mean() + rise[labels[k + 1]].mean()) / 2
            for k, rise in enumerate(np.diff(log_f, axis=0))
        ]
        return np.r_[0, newton(regression, np.cumsum(steps), lambda _: True, within=1e-5).path[-1]]

    def drop(self, top: Array, theta: Array) -> tuple[float, Array]:
        """To first order, its error is a sum over the records, which each run can average."""
        log_c, shares = [], []
        for point in [*(run.psi for run in self.runs), top, theta]:
            log_terms = self._log_ratio(point) - self.log_mixture
            log_total, weights = normalise(log_terms + np.log(self.counts))
            log_c.append(log_total)
            shares.append(weights / self.counts)
        # Each row of shares sums to 1 over the records. Those equations fix the values of log c,
        # and their Jacobian carries a record's influence to the difference of the last two.
        matrix = np.array(shares)
        jacobian = np.eye(len(matrix)) - (matrix * self.counts) @ matrix.T * np.r_[self.sizes, 0, 0]
        contrast = np.r_[np.zeros(len(self.runs)), -1, 1]
        influence = np.r_[0, np.linalg.solve(jacobian[1:, 1:].T, contrast[1:])] @ matrix

        value, noise = log_c[-1] - log_c[-2], []
        terms = np.split(influence[self.labels], np.cumsum(self.sizes)[:-1])
        for run, term in zip(self.runs, terms, strict=True):
            total, variance = run.average(term.size * term[:, None])
            value += total.item() - term.sum()
            noise.append(variance.item())
        return value, np.array(noise)
