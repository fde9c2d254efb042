"""The paper's experiments (Section 4.2): their settings, their tables, and the study itself.

The paper gives its lattices' statistics but not the lattices. Ours are simulated stand-ins with
the same statistics, and so the same likelihoods.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator

from mcml_core.estimators.adaptive import adap_mcml
from mcml_core.estimators.exact import exact_log_likelihood, exact_mle
from mcml_core.estimators.geyer import geyer_mcml
from mcml_core.estimators.pseudo import mple
from mcml_core.inputs.arrays import Array, Seed, as_count, as_floats, as_generator
from mcml_core.models.autologistic import Autologistic
from mcml_core.newton import RUNAWAY
from mcml_core.results import Result, as_row

if TYPE_CHECKING:
    import pandas as pd

#: The seed of the book's study and of ``mcml reproduce``, which is the year of the preprint.
SEED = 2014
ALGORITHMS = ("benchmark", "adaptive")
STARTS = ("pseudo-likelihood", "zero")
#: A run has failed if it breaks down, or falls this far short of the maximum log-likelihood.
FAILURE = 1.0


@dataclass(frozen=True)
class Experiment:
    """One lattice, with the settings of both algorithms. Vary it by ``dataclasses.replace``.

    Attributes
    ----------
    size : int
        The lattice's side, d.
    runs : int
        The runs of each algorithm from each start.
    good_start : pair of floats
        The pseudo-likelihood estimate: for d = 10 and 15, as the paper prints it.
    benchmark, adaptive : mapping
        The arguments of `geyer_mcml` and of `adap_mcml`.
    """

    size: int
    runs: int
    good_start: tuple[float, float]
    benchmark: Mapping[str, int]
    adaptive: Mapping[str, int]


EXPERIMENTS = {
    10: Experiment(
        size=10,
        runs=100,
        good_start=(-1.07, 0.66),
        benchmark=dict(burn_in=1000, draws=39_000, iterations=20),
        adaptive=dict(iterations=20, proposals=1000, chains=1, burn_in=100, draws=900),
    ),
    15: Experiment(
        size=15,
        runs=25,
        good_start=(-0.57, 0.54),
        benchmark=dict(burn_in=10_000, draws=290_000, iterations=10),
        adaptive=dict(iterations=10, proposals=10_000, chains=1, burn_in=1000, draws=19_000),
    ),
}
#: The rest of the paper's Tables 1 and 2: the statistic, the estimate, and its "Log-Lik".
_PRINTED = {10: ((59, 74), (-1.21, 0.75), -15.889991), 15: ((142, 180), (-0.46, 0.43), 12.080011)}


def lattice(size: int) -> Array:
    """The stand-in for the paper's lattice of side 10 or 15; other sides crop the larger one.

    Returns
    -------
    array
        A square grid of zeros and ones.
    """
    if not isinstance(size, int | np.integer) or not 4 <= size <= 15:
        raise ValueError(f"size must be an integer from 4 to 15; got {size!r}")
    text = (files("mcml_core") / "data" / f"paper_d{10 if size == 10 else 15}.csv").read_text(
        "utf-8"
    )
    return np.loadtxt(text.splitlines(), delimiter=",", dtype=int)[:size, :size]


@lru_cache(typed=True)
def solved(size: int) -> Result:
    """The exact fit of `lattice`, which also holds its ``model`` and ``y``.

    Returns
    -------
    Result
        The same object at every call, so leave its arrays as they are.
    """
    y = lattice(size)
    return exact_mle(Autologistic.lattice((size, size)), y)


def experiment(size: int, runs: int | None = None, budget: float = 1.0) -> Experiment:
    """The paper's experiment on a lattice of side ``size``, or a variation on it.

    A side other than 10 or 15 borrows the settings of the nearer one, and starts from its own
    pseudo-likelihood estimate. ``budget`` multiplies all sweeps and proposals, not the iterations.

    Returns
    -------
    Experiment
        The settings, for `run_study`.

    Examples
    --------
    >>> experiment(10, budget=0.1).benchmark
    {'burn_in': 100, 'draws': 3900, 'iterations': 20}
    """
    best = solved(size)
    paper = EXPERIMENTS[10 if size <= 12 else 15]
    if not isinstance(budget, int | float) or not 0 < budget < np.inf:
        raise ValueError(f"budget must be a positive number, 1 for the paper's; got {budget!r}")

    def scaled(settings: Mapping[str, int]) -> dict[str, int]:
        return {
            name: value if name in ("iterations", "chains") else max(round(budget * value), 1)
            for name, value in settings.items()
        }

    intercept, association = mple(best.model, best.y).theta.tolist()
    return Experiment(
        size=size,
        runs=paper.runs if runs is None else as_count("runs", runs),
        good_start=paper.good_start if size == paper.size else (intercept, association),
        benchmark=scaled(paper.benchmark),
        adaptive=scaled(paper.adaptive),
    )


def table(size: int) -> "pd.DataFrame":
    """Table 1 (side 10) or 2 (side 15) as text, in the columns ``paper`` and ``recomputed``.

    The paper's "Log-Lik" is not ℓ(θ*) but, to all appearances, ℓ(θ*) + log c(ψ), where ψ is the
    estimate rounded to two decimals. Both have a row. What the paper does not print is blank.

    Returns
    -------
    pandas.DataFrame
        A row for each quantity.
    """
    import pandas as pd

    best = solved(size)
    shifted = best.log_likelihood + best.model.log_c(best.theta.round(2))
    recomputed = {
        "occupied sites": f"{best.statistic[0]:.0f}",
        "occupied pairs": f"{best.statistic[1]:.0f}",
        "ML intercept": f"{best.theta[0]:.6f}",
        "ML association": f"{best.theta[1]:.6f}",
        "log-likelihood + log c(rounded ML)": f"{shifted:.6f}",
        "log-likelihood": f"{best.log_likelihood:.6f}",
    }
    for name, value in zip(best.names, mple(best.model, best.y).theta, strict=True):
        recomputed[f"MPL {name}"] = f"{value:.6f}"
    printed = [""] * len(recomputed)
    if size in _PRINTED:
        statistic, estimate, log_lik = _PRINTED[size]
        printed = list(
            map(str, [*statistic, *estimate, log_lik, "", *EXPERIMENTS[size].good_start])
        )
    columns = {"paper": printed, "recomputed": list(recomputed.values())}
    return pd.DataFrame(columns, index=pd.Index(list(recomputed), name="quantity"))


def run_study(
    experiments: Sequence[Experiment] = tuple(EXPERIMENTS.values()),
    rng: Seed = None,
    *,
    algorithms: Mapping[str, Callable[..., Result]] | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> "pd.DataFrame":
    """Run both algorithms from both starts, and score each run by the exact likelihood.

    ``algorithms`` maps names to others that are to run beside them, which leaves their runs as they
    were. Each is called as ``f(model, y, start, rng=rng)``, and returns a `Result` or just θ.

    Returns
    -------
    pandas.DataFrame
        The columns of `study`, with ``size``, ``algorithm``, ``start``, ``shortfall`` and
        ``failed``. ``log_likelihood`` is the exact one, and −∞ for a run that broke down.
    """
    import pandas as pd

    from mcml_core.estimators.studies import study  # like pandas, joblib is slow to load

    sizes = [setting.size for setting in experiments]
    if not sizes or len(set(sizes)) < len(sizes):
        raise ValueError(f"experiments must be one or more, of different sizes; got sizes {sizes}")
    others = {} if algorithms is None else algorithms
    is_valid = isinstance(others, Mapping) and all(map(callable, others.values()))
    if not is_valid or set(others) & set(ALGORITHMS):
        raise ValueError(f"algorithms must map names, other than {ALGORITHMS}, to functions")
    tables = []
    for setting, stream in zip(experiments, as_generator(rng).spawn(len(sizes)), strict=True):
        own: dict[str, Any] = {
            "benchmark": partial(geyer_mcml, **setting.benchmark),  # type: ignore[arg-type]
            "adaptive": partial(adap_mcml, **setting.adaptive),  # type: ignore[arg-type]
        }
        tasks = {
            f"{name} from {start}": partial(_score, setting, solved(setting.size), name, f, start)
            for group in [own] + [{name: f} for name, f in others.items()]
            for start in STARTS
            for name, f in group.items()
        }
        tables.append(study(tasks, setting.runs, stream, workers=workers, progress=progress))
    return pd.concat(tables, ignore_index=True).drop(columns="task")


def summarise(runs: "pd.DataFrame") -> "pd.DataFrame":
    """The runs, failures and median shortfall for each size, start and algorithm of a study.

    Failed runs count towards the median, which is infinite if half of them broke down.

    Returns
    -------
    pandas.DataFrame
        The columns ``runs``, ``failed`` and ``median_shortfall``.
    """
    return runs.groupby(["size", "start", "algorithm"], sort=False).agg(
        runs=("run", "count"), failed=("failed", "sum"), median_shortfall=("shortfall", "median")
    )


def _score(
    setting: Experiment, best: Result, algorithm: str, estimator: Any, start: str, rng: Generator
) -> dict[str, Any]:
    psi = np.array((0.0, 0.0) if start == "zero" else setting.good_start)
    result = estimator(best.model, best.y.copy(), psi, rng=rng)
    if not isinstance(result, Result):  # a bare estimate, whose errors are unknown
        if hasattr(result, "keys") and set(result.keys()) == set(best.names):
            result = [result[name] for name in best.names]
        theta, unknown = (
            as_floats(f"the estimate of {algorithm!r}", result),
            np.full((2, 2), np.inf),
        )
        if theta.shape != (2,):
            raise ValueError(f"algorithm {algorithm!r} must return a Result or θ; got {result!r}")
        reason = None if np.abs(theta).max() < RUNAWAY else "the estimate ran off to infinity"
        result = replace(
            best, theta=psi if reason else theta, reason=reason, broke_down=bool(reason)
        )
        result = replace(result, covariance=unknown, mc_covariance=unknown)
    value = -np.inf if result.broke_down else exact_log_likelihood(best.model, best.y, result.theta)
    shortfall = best.log_likelihood - value
    labels = {"size": setting.size, "algorithm": algorithm, "start": start}
    score = {"log_likelihood": value, "shortfall": shortfall, "failed": shortfall > FAILURE}
    return labels | as_row(result) | score
