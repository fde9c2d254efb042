"""Walk towards the maximum, never trusting a sample far from where it was drawn."""

from collections import deque

import numpy as np

from mcml_core.arrays import Array
from mcml_core.fitting.runs import Run
from mcml_core.likelihood import Cloud, Likelihood
from mcml_core.models.protocol import Family
from mcml_core.newton import Expansion, invert_or_infinite, shorten

KEPT_SIZE = 0.3  # a step must keep this share of the effective sample size
LONGEST_STEP = 1.5  # in standard errors; the sample cannot warn of what it has not seen
MEMORY = 6  # past runs to reuse


class Walker:
    """Holds ψ, and moves it after each run. ``anchor`` is a point where the chains mix well."""

    def __init__(
        self, model: Family, observed: Array, start: Array, anchor: Array, sites: int
    ) -> None:
        self.model, self.observed, self.anchor = model, observed, anchor
        self.psi = start
        self.steep = float(sites)
        self.frozen_runs = 0  # in a row, in which some statistic never moved
        self._past: deque[Cloud] = deque(maxlen=MEMORY)
        self._accepted: tuple[Array, Array] | None = None  # the last good ψ, and its gradient
        self._stretch = 1.0

    def advance(self, run: Run) -> float:
        """Move ψ; return how far the run was from the maximum, in standard errors."""
        psi, cloud = run.psi, self._pool(run)
        at = Likelihood(cloud, self.observed)(psi)
        covariance, frozen = invert_or_infinite(-at.hessian)
        self.frozen_runs = self.frozen_runs + 1 if frozen else 0
        if (safer := self._retreat(psi, at, frozen is not None)) is not None:
            self.psi = (psi + safer) / 2
            return np.inf
        if frozen:
            # The sample has no spread in some direction. Count the data as one more draw.
            log_scale = cloud.moments(psi).log_c - np.log(cloud.effective_size(psi))
            cloud = Cloud.sum(
                [cloud, Cloud.from_chain(self.observed[None], psi, cloud.log_f, log_scale)]
            )
            covariance = np.linalg.pinv(cloud.moments(psi).covariance, rtol=1e-12)

        step = covariance @ at.gradient
        distance = float(np.sqrt(abs(step @ at.gradient)))
        least = KEPT_SIZE * cloud.effective_size(psi)

        def is_inside(share: float) -> bool:
            """Go at most half way to the edge of a bounded parameter space."""
            return self.model.contains(psi + 2 * share * step)

        def is_trusted(share: float) -> bool:
            return is_inside(share) and cloud.effective_size(psi + share * step) >= least

        share = shorten(is_trusted, min(1.0, LONGEST_STEP / max(distance, 1e-12)), factor=0.7)
        # A big lattice can be hundreds of standard errors away. While each run confirms that the
        # last step gained, stretch the next beyond the trust region.
        stretched = shorten(is_inside, min(1.0, share * self._stretch), factor=0.7)
        self._stretch = 2 * self._stretch if stretched < 1 else 1.0
        self._accepted = (psi, at.gradient)
        self.psi = psi + stretched * step
        return distance

    def _pool(self, run: Run) -> Cloud:
        """This run and the recent ones, reweighted to ψ; each counts as its effective size."""
        self._past.append(Cloud.from_chain(run.statistics, run.psi, self.model.log_f, 0))
        clouds = []
        for cloud in self._past:
            size = cloud.effective_size(run.psi)
            # A sample with no spread keeps its effective size everywhere, and knows nothing.
            useful = size > KEPT_SIZE * cloud.draws and len(cloud.points) > 10
            if useful or cloud is self._past[-1]:
                clouds.append(cloud.scaled(np.log(size) - cloud.moments(run.psi).log_c))
        return Cloud.sum(clouds)

    def _retreat(self, psi: Array, at: Expansion, frozen: bool) -> Array | None:
        """The point to fall back towards, if ψ is worse than where we came from."""
        if self._accepted is None:
            back = self.anchor - psi
            # Newton's method along this line would go at least half way back. Chains stuck in
            # different states fake a large curvature, so a steep slope alone is enough too.
            uphill = at.gradient @ back > min(-back @ at.hessian @ back / 2, self.steep)
            return self.anchor if (frozen or uphill) and np.abs(back).max() > 0.25 else None
        last, gradient = self._accepted
        if (gradient + at.gradient) @ (psi - last) / 2 > -1:  # the gain, by the trapezoid rule
            return None
        self._stretch /= 4 if self._stretch > 1 else 2
        return last
