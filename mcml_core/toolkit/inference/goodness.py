"""Goodness of fit: statistics that were not fitted, against their range under the fitted model."""

from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from mcml_core.inputs.arrays import Array, Seed, as_count, as_floats, as_generator
from mcml_core.inputs.labels import warn
from mcml_core.models.autologistic import Autologistic
from mcml_core.models.spatial import Sites, SpatialModel
from mcml_core.results import ConvergenceWarning, Result
from mcml_core.toolkit.inference.refitting import warn_if_doubtful
from mcml_core.toolkit.inference.simulate import simulations

Statistic = Callable[[Any], Any]
#: Between successive data sets. Beyond it, they are worth under a tenth as many independent ones.
MAX_CORRELATION = 0.82


def goodness_of_fit(
    result: Result,
    statistics: Mapping[str, Statistic] | Statistic | None = None,
    rng: Seed = 0,
    *,
    size: int = 1000,
    thin: int = 20,
) -> pd.DataFrame:
    """Set statistics of the data against those of data sets simulated from the fit.

    The model's own statistic agrees by construction, so choose others. The p-values take the
    estimate for the truth, which tends to make them too large.

    Parameters
    ----------
    result : Result
        The fit.
    statistics : mapping of names to functions, or one function, optional
        Each takes a data set, and returns a number, a vector, or a mapping of names to those.
        Where the data have NaN for an unobserved site, so has each simulated data set. The spatial
        models have defaults, which look at patches, range, direction and trend.
    rng : int or numpy.random.Generator
        The source of randomness.
    size, thin : int
        The number of data sets, and the sweeps between them, as in `Result.simulate`.

    Returns
    -------
    pandas.DataFrame
        A row for each statistic: its ``observed`` value, the ``lower`` 2.5% point, ``median`` and
        ``upper`` 2.5% point of the simulated ones, and a two-sided ``p_value``. Pass it to
        `plot_fit` to draw it.
    """
    warn_if_doubtful(result, "goodness of fit")
    functions = _functions(result, statistics)
    observed = dict(_measure(functions, result.y))
    rows = []
    for state in simulations(result, as_count("size", size, 40), thin, as_generator(rng)):
        if isinstance(result.model, SpatialModel):
            state = np.where(result.model._sites.mask & (result.y == result.y), state, result.y)
        rows.append(dict(_measure(functions, state)))
        if odd := rows[-1].keys() ^ observed.keys():
            raise ValueError(
                f"statistics must give the same entries for every data set, and only some have "
                f"{min(map(str, odd))!r}: give it as 0 in the others"
            )
    simulated, data = pd.DataFrame(rows, columns=list(observed)), pd.Series(observed)
    _warn_if_correlated(simulated.to_numpy())

    # Rounding keeps ties as ties. The data count as one more draw, so no p-value is zero.
    gaps = ((simulated - data) / (simulated.std() + data.abs() + 1e-300)).round(10)
    tail = (1 + np.minimum((gaps <= 0).sum(), (gaps >= 0).sum())) / (size + 1)
    table = simulated.quantile([0.025, 0.5, 0.975], interpolation="nearest").T
    table = table.set_axis(["lower", "median", "upper"], axis=1)
    table.insert(0, "observed", data)
    return table.assign(p_value=np.minimum(2 * tail, 1)).rename_axis("statistic")


def _functions(result: Result, given: Any) -> Mapping[str, Statistic]:
    if given is None and isinstance(result.model, SpatialModel):
        sites = result.model._sites
        if isinstance(result.model, Autologistic):
            return {"": partial(_of_presence, sites)}
        return {
            "": partial(_of_measurements, sites, sites.design @ result.theta[: len(sites.names)])
        }
    named = {getattr(given, "__name__", "statistic"): given} if callable(given) else given
    if not (isinstance(named, Mapping) and named and all(map(callable, named.values()))):
        raise ValueError(
            'statistics must map names to functions of the data, as in {"largest": np.max}; '
            "only the spatial models have defaults"
        )
    return named


def _measure(functions: Mapping[str, Statistic], y: Any) -> Iterator[tuple[str, float]]:
    for name, function in functions.items():
        value = function(deepcopy(y))
        # A mapping or a Series names its own entries.
        for key, each in value.items() if hasattr(value, "items") else [(name, value)]:
            numbers = as_floats(f"statistic {key!r}", each)
            if not np.isfinite(numbers).all():
                raise ValueError(f"statistic {key!r} must be finite: if y has NaN, use np.nansum")
            names = [f"{key}[{k}]" for k in range(numbers.size)] if numbers.ndim else [key]
            yield from zip(names, numbers.flat, strict=True)


def _warn_if_correlated(simulated: Array) -> None:
    centred = simulated - simulated.mean(axis=0)
    is_slow = (centred[1:] * centred[:-1]).sum(axis=0) > MAX_CORRELATION * (centred**2).sum(axis=0)
    if (is_slow & (np.ptp(simulated, axis=0) > 0)).any():
        message = "the simulated data sets are much alike, so the ranges are rough: increase thin"
        warn(message, ConvergenceWarning)


def _of_presence(sites: Sites, y: Array) -> dict[str, float]:
    values = y[sites.mask].astype(float)
    present, absent = values == 1, values == 0
    patches = np.bincount(connected_components(sites.adjacency[present][:, present])[1])
    centred = np.nan_to_num(values - np.nanmean(values))
    return {
        "patches": patches.size,
        "largest patch": patches.max(initial=0),
        "lone presences": np.sum(patches == 1),
        "lone absences": np.sum(absent & (sites.adjacency @ absent == 0)),
    } | _of_pattern(sites, centred)


def _of_measurements(sites: Sites, mean: Array, y: Array) -> dict[str, float]:
    residuals = y[sites.mask] - mean
    z = (residuals - residuals.mean()) / residuals.std()
    shape = {"skewness": np.mean(z**3), "kurtosis": np.mean(z**4), "largest residual": abs(z).max()}
    return shape | _of_pattern(sites, z)


def _of_pattern(sites: Sites, z: Array) -> dict[str, float]:
    """Of centred values, with zero at any unobserved site."""
    around, degrees = sites.adjacency @ z, sites.degrees
    paths = max(degrees @ (degrees - 1), 1)
    found = {"covariance at two steps": (around @ around - degrees @ z**2) / paths}
    if sites.is_lattice:
        grid = sites.arrange(z)
        across, down = (grid[:, 1:] * grid[:, :-1]).sum(), (grid[1:] * grid[:-1]).sum()
        found["covariance across minus down"] = (across - down) / z.size
        found["variance between rows"] = (grid.sum(axis=1) ** 2).sum() / z.size
        found["variance between columns"] = (grid.sum(axis=0) ** 2).sum() / z.size
    return found
