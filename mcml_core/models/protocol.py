"""How to write a model.

Subclass `ExponentialFamily`, name the parameters, and write two methods: ``statistic`` and
``step``. For a family that is not exponential, subclass `Family` and write ``log_f``.

Everything else is optional, and stands in sections that say what it is for.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from copy import copy, deepcopy
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self, runtime_checkable

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcml_core.inputs.arrays import Array, as_count, as_floats, as_vector
from mcml_core.likelihood import Cloud, LogDensity, Moments, linear

#: Beyond this, θ times a statistic could overflow.
LARGEST = 1e150

#: (ψ, size, rng) ↦ ``size`` independent states from h_ψ, and log h_ψ at each.
Proposal = Callable[[Array, int, Generator], tuple[Any, Array]]


class Family(ABC):
    """Unnormalised densities f_θ, for `importance_sampling` and `adap_is` (Section 2).

    Give ``names``, a tuple of the parameters' names in order, and `log_f`. Those two estimators
    also need a proposal: pass them one, or define ``propose``.

    Examples
    --------
    >>> class CauchyLocation(Family):
    ...     names = ("location",)
    ...
    ...     def log_f(self, theta, points):
    ...         z = points - theta[0]
    ...         slope, curvature = 2 * z / (1 + z**2), 2 * (z**2 - 1) / (1 + z**2) ** 2
    ...         return -np.log1p(z**2), slope[:, None], curvature[:, None, None]
    """

    names: tuple[str, ...]

    @abstractmethod
    def log_f(self, theta: Array, points: Array) -> tuple[Array, Array, Array | None]:
        """log f_θ at n points, its gradients (n × p), and its Hessians (n × p × p) or None."""

    # The parameter space, and the data. Define `contains` if the space is bounded.

    def contains(self, theta: Array) -> bool:
        """Is θ in the parameter space? By default every θ is."""
        return True

    def parameter(self, theta: ArrayLike, name: str = "theta") -> Array:
        """Return θ as a vector, having checked it."""
        vector = as_vector(name, theta, len(self.names))
        if not self.contains(vector):
            raise ValueError(f"{name} must lie in the parameter space of {self!r}; got {vector}")
        if np.abs(vector).max() > LARGEST:
            raise ValueError(f"{name} must be at most {LARGEST:g} in size; got {vector}")
        return vector

    def match_labels(self, y: Any) -> tuple[Self, Any]:
        """The model and the data in one order, if both came with labels, as from pandas."""
        return self, y

    def points(self, states: Any) -> Array:
        """What a `Cloud` must keep of each of ``states``: all of it, by default."""
        return as_floats("y", states)

    def observe(self, y: Any) -> Array:
        """Return the data as a point of a `Cloud`, having checked them."""
        point = self.points([y])[0]
        if not np.isfinite(point).all():
            raise ValueError(f"y must give finite values; got {point}")
        return np.asarray(point)

    # Define `reference` to get absolute log-likelihoods and AIC from `fit`.

    def reference(self, y: Any) -> tuple[ArrayLike, float] | None:
        """A θ at which c is known for data shaped like ``y``, and log c there.

        It is also the default start. Without it, a log-likelihood from a chain is only relative.
        """
        return None

    # Define `propose` to use `isremc`, `adap_mcml`, `importance_sampling` and `adap_is`.

    def propose(self, psi: Array, y: Any, size: int, rng: Generator) -> tuple[Any, Array]:
        """Draw ``size`` independent states from h_ψ; return them, and log h_ψ at each.

        The states are a list, or an array whose first axis counts them. The density h_ψ must be
        normalised, and positive wherever the model is. It may depend on the data ``y``. Mind the
        logarithm: nothing can tell that h was returned in the place of log h.
        """
        raise ValueError(f"model {type(self).__name__} has no proposal: give it a propose method")

    def proposal_given(self, y: Any) -> Proposal:
        """`propose` for these data. Override this to work on the data once, not at every call."""
        return lambda psi, size, rng: self.propose(psi, deepcopy(y), size, rng)

    # Define `states`, or `exact` if there is a formula, to use `exact_mle`.

    def states(self) -> tuple[Array, Array]:
        """Every state, and the log of its mass under the measure dy: zeros, if dy just counts.

        It is given no data, so a model that lists its states must be told their size when made.
        `optimal_density`, `asymptotic_covariance` and `listed_proposal` need it too.
        """
        raise ValueError(
            f"model {type(self).__name__} has no exact answers: give it a states or an exact "
            "method, or use a Monte Carlo fit"
        )

    def exact(self, theta: ArrayLike) -> Moments:
        """The exact ``log_c``, with its gradient (``mean``) and its Hessian (``covariance``)."""
        states, log_mass = listed_states(self)
        return Cloud(self.points(states), log_mass, self.log_f).moments(self.parameter(theta))

    def log_c(self, theta: ArrayLike) -> float:
        """The exact log c(θ) alone."""
        return self.exact(theta).log_c

    def require_exact(self) -> None:  # noqa: B027 (it is optional)
        """Raise a ValueError at once if `exact` could not finish."""

    def exact_start(self, y: Any) -> Array | None:
        """A point very near the maximum, if `exact` is too expensive for Newton to search."""
        return None

    # Define these so that `fit` and `exact_mle` cope with extreme data and awkward units.

    def require_maximum(self, y: Any) -> bool:
        """Raise `NoMaximumError` if ℓ has no maximum; return whether it is known to have one."""
        return False

    def standardised(self, y: Any) -> Rescaling:
        """The same problem in units that suit floating point."""
        return Rescaling(self, y, np.eye(len(self.names)), np.zeros(len(self.names)))

    def find_gaps(self, y: Any) -> Any:
        """The unobserved sites of ``y``, or None. Only the autologistic model can have any."""
        return None

    # Define `site_means` to use `Result.fitted`.

    def site_means(self, theta: Array, y: Any, conditional: bool, rng: Generator) -> Array:
        """Each site's mean under θ, shaped like ``y``; if ``conditional``, given the rest of it."""
        raise ValueError(
            f"model {type(self).__name__} has no fitted values: give it a site_means method"
        )


class ExponentialFamily(Family):
    """f_θ(y) = exp(θ·t(y)), with a Markov kernel.

    Give ``names``, a tuple of the parameters' names in order, then `statistic` and `step`. That
    is enough for `fit`, for `geyer_mcml`, and for `gibbs` with a ``start``. A state ``y`` is an
    array of any shape. The model holds no data and never changes, and all its randomness comes
    from ``rng``.

    Each of these further methods is optional:

    ================  ============================================================
    define            to get
    ================  ============================================================
    ``reference``     absolute log-likelihoods, and so AIC
    ``propose``       `isremc`, `adap_mcml`, `importance_sampling` and `adap_is`
    ``states``        `exact_mle`, with which to test ``step`` on a tiny case
    ``dispersed``     your own distant starts for the chains of `fit`
    ``contains``      a bounded parameter space
    ``conditionals``  `mple` and `coding_method`, together with ``neighbour_sums``
    ``site_means``    `Result.fitted`
    ================  ============================================================

    Examples
    --------
    >>> import mcml_core as mc
    >>> class Coins(mc.ExponentialFamily):
    ...     names = ("log_odds",)
    ...
    ...     def statistic(self, y):
    ...         return np.array([np.sum(y)])
    ...
    ...     def step(self, theta, y, rng):
    ...         return rng.random(len(y)) < 1 / (1 + np.exp(-theta[0]))
    >>> mc.fit(Coins(), np.arange(10) < 2, rng=1).theta.round(1)  # log(2/8)
    array([-1.4])
    """

    @abstractmethod
    def statistic(self, y: Any) -> Array:
        """The sufficient statistic t(y): a vector with one number for each parameter."""

    @abstractmethod
    def step(self, theta: Array, y: Any, rng: Generator) -> Any:
        """The state after one sweep of a kernel that preserves π_θ. It may overwrite ``y``.

        That has the type of the data, so give real-valued data as floats, even if they are whole.
        """

    # The rest follows from those two. The built-in models override it, for speed.

    log_f: LogDensity = staticmethod(linear)  # type: ignore[assignment]

    def match_labels(self, y: Any) -> tuple[Self, Any]:
        if hasattr(y, "iloc") or hasattr(y, "dims"):
            # The chains' states are arrays, and in pandas y[1:] * y[:-1] means something else.
            with suppress(AttributeError, LookupError, TypeError, ValueError):  # if it needs labels
                self.points([np.array(y)])
                return self, np.array(y)
        return self, y

    def points(self, states: Any) -> Array:
        """The statistics of ``states``, one row each."""
        rows = [np.atleast_1d(_statistic(self, y)) for y in states]
        if rows[0].shape != (len(self.names),) and self.log_f is linear:
            raise ValueError(
                f"statistic must return one number for each of {self.names}; got {rows[0]}"
            )
        return as_floats("statistic", rows)

    def chain(
        self,
        theta: Array,
        y: Any,
        sweeps: int,
        rng: Generator,
        *,
        control_variates: bool = False,
        cluster_moves: bool = False,
        thin: int = 1,
    ) -> Chain:
        """Run from ``y``, and record the statistic ``sweeps`` times, after ``thin`` steps each.

        A model that has no control variates or cluster moves ignores the request for them.
        """
        statistics = np.empty((as_count("sweeps", sweeps, 0), self.observe(y).size))
        thin = as_count("thin", thin)
        y = np.array(y)
        for sweep in range(sweeps):
            for _ in range(thin):
                y = self.step(theta, y, rng)
                if y is None:
                    raise ValueError("step must return the new state; it returned None")
            statistics[sweep] = self.statistic(copy(y))
        if not np.isfinite(statistics).all():
            raise ValueError(f"step and statistic must give finite values; they did not at {theta}")
        return Chain(statistics, y, np.empty((sweeps, 0)))

    # How the chains start and mix. All of this is for fine tuning.

    def dispersed(self, y: Any) -> list[Any]:
        """Up to 256 states far from each other, from which to start chains that should agree.

        A short run may use only the first. Given just one, as by default, `fit` tries to make
        more by running the chain at other values of θ.
        """
        return [y]

    def is_sticky(self, theta: Array) -> bool:
        """Might plain sweeps stick in one phase at θ?

        If so, `fit` asks for cluster moves, and looks closely at the likelihood near its maximum.
        """
        return False

    def sweeps_per_record(self, theta: Array) -> int:
        """The ``thin`` that `fit` asks for at θ: about as many sweeps as cost one measurement."""
        return 1

    def default_state(self) -> Any:
        """Where `gibbs` starts when it is given no state."""
        raise ValueError(f"start must be given: model {type(self).__name__} has no default state")

    @property
    def chains_per_ensemble(self) -> int:
        """How many chains an `Ensemble` can run for the price of one."""
        return 1

    def start_ensemble(self, starts: list[Any], rng: Generator) -> Ensemble:
        """The chains that `fit` runs, from up to `chains_per_ensemble` states."""
        return Ensemble(self, starts, rng)


class Ensemble:
    """Independent chains that remember where they are. These take turns at the model's `chain`."""

    def __init__(self, model: ExponentialFamily, starts: list[Any], rng: Generator) -> None:
        self.model = model
        self.states = [deepcopy(y) for y in starts]  # a model's own `chain` might overwrite them
        self.rng = rng

    def advance(
        self, theta: Array, records: int, *, thin: int, control_variates: bool, cluster_moves: bool
    ) -> tuple[Array, Array]:
        """The statistics and the control variates, each by chain and record. See `chain`."""
        options: dict[str, Any] = {
            "control_variates": control_variates,
            "cluster_moves": cluster_moves,
        }
        if thin > 1:  # a model's own `chain` need not know this argument otherwise
            options["thin"] = thin
        runs = [self.model.chain(theta, y, records, self.rng, **options) for y in self.states]
        self.states = [run.state for run in runs]
        return np.array([run.statistics for run in runs]), np.array([run.controls for run in runs])


@dataclass(frozen=True, eq=False)
class Chain:
    """A run of a Markov chain.

    Attributes
    ----------
    statistics : array
        The sufficient statistic after each sweep, one row a sweep.
    state : array
        The last state, in the form of the data.
    controls : array
        The control variates after each sweep; it has no columns unless they were asked for.
    """

    statistics: Array
    state: Any
    controls: Array


class Rescaling(NamedTuple):
    """An equivalent, well-scaled problem, whose parameter φ gives θ = ``matrix @ φ + shift``."""

    model: Any
    y: Any
    matrix: Array
    shift: Array
    log_jacobian: float = 0.0  # add this to its log-likelihood

    def outward(self, phi: Array) -> Array:
        """θ from φ."""
        return phi @ self.matrix.T + self.shift

    def inward(self, theta: Array) -> Array:
        """φ from θ."""
        return np.linalg.solve(self.matrix, theta - self.shift)

    def direction(self, direction: Array) -> Array:
        """A direction of φ as a direction of θ, with round-off set to zero."""
        direction = np.where(np.abs(direction) > 1e-7 * np.abs(direction).max(), direction, 0)
        mapped = self.matrix @ direction
        size = np.abs(self.matrix) @ np.abs(direction)
        return np.where(np.abs(mapped) > 1e-7 * size, mapped, 0)


@runtime_checkable
class Conditionals(Protocol):
    """For binary sites: define both of these to unlock `mple` and `coding_method`.

    They have no defaults. The pseudo-likelihood estimate then becomes the default start.
    """

    def conditionals(self, y: Any) -> tuple[Array, Array, Array]:
        """Three arrays, each with a row for each site: outcomes, changes and colours.

        A site's change is what t gains when it turns from 0 to 1, so its log-odds given the rest
        is its change times θ. Colours are whole numbers that no two neighbours share.
        """

    def neighbour_sums(self, values: Array) -> Array:
        """For each site, the sum of its neighbours' rows of ``values``."""


def listed_states(model: Family) -> tuple[Any, Array]:
    """What ``model.states()`` returns, checked."""
    listed = model.states()
    with suppress(TypeError, ValueError):
        states, log_mass = listed
        log_mass = as_floats("log_mass", log_mass)
        if log_mass.shape == (len(states),):
            return states, log_mass
    raise ValueError(
        "states must return a pair: every state, and a log mass for each (zeros, to count them)"
    )


def _statistic(model: ExponentialFamily, y: Any) -> Array:
    """t(y), with a list made an array: on a list, ``y[1:] == y[:-1]`` is silently wrong."""
    if isinstance(y, list | tuple):
        with suppress(AttributeError, TypeError, ValueError):  # it may be written for lists
            return model.statistic(np.array(y))
    return model.statistic(copy(y))
