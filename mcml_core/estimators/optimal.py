"""The limit theory of importance sampling, worked out exactly (Sections 2.2 and 2.3).

This needs a space small enough to list. An instrumental density is then given as the
probabilities of the states, in the order of ``model.states()``.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from mcml_core.estimators.exact import exact_mle
from mcml_core.inputs.arrays import Array, as_vector
from mcml_core.inputs.prepare import prepare, require_model
from mcml_core.kernels.weights import normalise
from mcml_core.models.protocol import Family, Proposal, listed_states


def optimal_density(model: Family, y: Any) -> Array:
    """The probabilities under h* ∝ ‖D⁻¹η‖, which minimises the trace of D⁻¹VD⁻¹.

    They are zero wherever t(y) = t(y_obs).

    Returns
    -------
    array
        A probability for each of ``model.states()``, in that order.
    """
    lengths = np.linalg.norm(_influence(model, y), axis=1)
    return lengths / lengths.sum()


def asymptotic_covariance(model: Family, y: Any, probabilities: ArrayLike) -> Array:
    """D⁻¹VD⁻¹, the limiting covariance of √m (θ̂_m − θ*), when states have these probabilities.

    One run's estimate of it is ``result.mc_covariance`` times the number of draws.

    Returns
    -------
    array
        A matrix, with a row and a column for each parameter.

    Examples
    --------
    >>> from mcml_core import Binomial
    >>> asymptotic_covariance(Binomial(20), 6, np.full(21, 1 / 21)).round(4)
    array([[0.3535]])
    """
    influence = _influence(model, y)
    h = _as_probabilities(probabilities, len(influence))
    if (np.abs(influence[h == 0]) > 1e-150).any():  # anything smaller underflows in h*
        raise ValueError("probabilities must be positive wherever the optimal density is")
    return (influence[h > 0].T / h[h > 0]) @ influence[h > 0]


def listed_proposal(
    model: Family, probabilities: ArrayLike | Callable[[Array], ArrayLike]
) -> Proposal:
    """A ``proposal`` that draws the model's states with these probabilities.

    ``probabilities`` may also be a function of ψ, for `adap_is`.

    Returns
    -------
    callable
        ``proposal(psi, size, rng)``, for `importance_sampling` or `adap_is`.
    """
    require_model(model)
    listed, log_mass = listed_states(model)
    states = np.asarray(listed)
    if not callable(probabilities):
        _as_probabilities(probabilities, len(states))

    def proposal(psi: Array, size: int, rng: Generator) -> tuple[Array, Array]:
        given = probabilities(psi) if callable(probabilities) else probabilities
        h = _as_probabilities(given, len(states))
        chosen = rng.choice(len(states), size, p=h)
        return states[chosen], np.log(h[chosen]) - log_mass[chosen]

    return proposal


def _influence(model: Family, y: Any) -> Array:
    """−D⁻¹η(y)/c(θ*) times the mass of y, one row a state."""
    problem = prepare(model, y)
    model = problem.model
    states, log_mass = listed_states(model)
    best = exact_mle(model, problem.y)
    values, scores, _ = model.log_f(best.theta, model.points(states))
    # At θ*, ∇c/c is the observed score; using that makes the zeros of η exact.
    gaps = scores - model.log_f(best.theta, problem.observed[None])[1]
    return normalise(log_mass + values)[1][:, None] * gaps @ best.covariance


def _as_probabilities(values: ArrayLike, size: int) -> Array:
    h = as_vector("probabilities", values, size)
    if h.min() < 0 or abs(h.sum() - 1) > 1e-8:
        raise ValueError(
            f"probabilities must be non-negative and sum to 1; their sum is {h.sum():g}"
        )
    return h
