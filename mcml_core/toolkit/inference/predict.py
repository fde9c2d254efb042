"""Fitted values for the same sites under other covariates."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcml_core.inputs.arrays import Array, Seed, as_generator
from mcml_core.inputs.covariates import code_factor
from mcml_core.inputs.labels import Labelled, refuse_other_frames
from mcml_core.models.protocol import Family
from mcml_core.models.spatial import Sites, SpatialModel
from mcml_core.results import Result
from mcml_core.toolkit.inference.refitting import warn_if_doubtful


def predict(result: Result, new: Any, rng: Seed) -> Array:
    """What `Result.predict` returns."""
    warn_if_doubtful(result, "a prediction")
    refuse_other_frames("new", new)
    model = result.model
    if isinstance(new, Family):
        if isinstance(new, SpatialModel) and new._sites.survey:
            raise ValueError("new must be the table itself: read_sites would refit its transforms")
        if tuple(new.names) != result.names:
            raise ValueError(f"new must have the parameters {result.names}; got {new.names}")
        model = new
    elif isinstance(model, SpatialModel) and len(model._sites.names) > 1:
        model = model._copy_on(replace(model._sites, design=_design(model._sites, new)))
    else:
        raise ValueError(
            "this model has no covariates that predict knows of. For a model of your own, pass "
            "another instance of it, made from the new covariates"
        )
    return model.site_means(result.theta, deepcopy(result.y), False, as_generator(rng))


def _design(sites: Sites, new: Any) -> Array:
    if sites.survey and isinstance(new, Mapping):
        columns = sites.survey.design_with({key: _at_sites(sites, key, new[key]) for key in new})
    elif sites.survey:
        columns = sites.survey.design_of(new)
    else:
        columns = dict(zip(sites.names, sites.design.T, strict=True)) | _columns(sites, new)
    values = [sites.vector(name, sites.arrange(columns[name])) for name in sites.names[1:]]
    return np.column_stack([sites.design[:, 0], *values])


def _columns(sites: Sites, new: Any) -> dict[str, Array]:
    """For a model that was made from arrays."""
    bases = dict(sites.bases)
    known = [*bases, *(n for n in sites.names[1:] if n.partition("[T.")[0] not in bases)]
    if isinstance(new, pd.DataFrame) and set(known) <= set(map(str, new)):
        new = {key: values for key, values in new.items() if str(key) in known}
    if not isinstance(new, Mapping) or not set(map(str, new)) <= set(known):
        got = list(new) if hasattr(new, "items") else f"a {type(new).__name__}"
        raise ValueError(f"new must be a dict of some of {known}, or a table of all; got {got}")
    columns = {}
    for key, given in new.items():
        name, values = str(key), _at_sites(sites, key, given)
        if name not in bases:
            columns[name] = values.to_numpy()
            continue
        start = f"{name}[T."
        levels = [bases[name], *(n[len(start) : -1] for n in sites.names if n.startswith(start))]
        cells = np.array([str(value) for value in values])
        if unknown := set(cells.tolist()) - set(levels):
            raise ValueError(f"covariate {name!r} must be among {levels}; got {min(unknown)!r}")
        columns |= code_factor(name, cells, levels)
    return columns


def _at_sites(sites: Sites, key: object, given: Any) -> pd.Series:
    """From one value for every site, an array shaped like the data, or one with labels."""
    if sites.survey and hasattr(given, "to_series") and hasattr(given, "dims"):
        given = given.to_series()
    if sites.survey and isinstance(given, pd.Series | pd.DataFrame):
        labelled = given.T.unstack() if given.ndim == 2 else given
        return sites.survey.at_sites(labelled).reset_index(drop=True)
    covariate = Labelled.of(f"covariate {key!r}", given).shaped(sites.mask.shape)
    values = np.array(covariate.aligned_to(sites.parts.labels if sites.parts else None).values)
    values = values if values.ndim else np.full(sites.mask.shape, values)
    return pd.Series(sites._at_sites(covariate.name, values)).infer_objects()
