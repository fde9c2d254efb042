"""Where a table's rows belong: in which replicate, and at which site of a lattice or a graph."""

import re
import shlex
from itertools import product

import numpy as np
import pandas as pd

from mcml_core.inputs.arrays import Array
from mcml_core.toolkit.files import graphs
from mcml_core.toolkit.files.choices import Choices
from mcml_core.toolkit.files.columns import is_gap
from mcml_core.toolkit.files.coordinates import locate
from mcml_core.toolkit.files.layout import column
from mcml_core.toolkit.files.record import Places
from mcml_core.toolkit.files.values import (
    Notation,
    as_text,
    listing,
    refuse,
    require_one_spelling,
    spellings,
    unquoted,
)

#: Names of coordinates that need no explanation, as (down, across), in order of preference.
COORDINATES = [
    *[("row", "col"), ("row", "column"), ("y", "x"), ("northing", "easting")],
    *product(("lat", "latitude"), ("lon", "long", "lng", "longitude")),
    ("decimallatitude", "decimallongitude"),
]


def place(
    whole: pd.DataFrame,
    table: pd.DataFrame,
    outcomes: list[str],
    covariates: list[str],
    notation: Notation,
    choices: Choices,
) -> Places:
    """Each replicate on its own copy of the lattice or the graph."""
    labels = [table[name] for name in choices.replicates]
    keys = [np.zeros(len(table)), *map(_replicate_keys, labels)]
    copies = table.groupby(keys, sort=False).ngroup().to_numpy()

    if choices.graph is not None:
        places = graphs.connect(whole, table.index, copies, choices)
        _require_once(table, places.cells, choices)
    else:
        for last, axes in _candidates(table, outcomes, choices):
            try:
                places = locate(axes, copies, notation, choices.spacing)
                _require_once(table, places.cells, choices)
                break
            except ValueError:  # x and y may be covariates, beside lon and lat
                if last or not {cells.name for cells in axes} & set(covariates):
                    raise
    if not labels:
        return places
    names = listing(cells.name for cells in labels)
    note = f"Each of the {copies.max() + 1:,} values of {names} is a separate replicate."
    shown = [as_text(cells).map(unquoted) for cells in labels]
    return places._replace(
        sites=pd.concat([*shown, places.sites], axis=1), notes=[note, *places.notes]
    )


def _replicate_keys(labels: pd.Series) -> Array:
    problem = f"is no name for a replicate: fill it in, or if it is one give --text {labels.name}"
    words = as_text(labels)
    refuse(words, words.isin(filter(is_gap, words.unique())).to_numpy(), problem)
    if labels.dtype != object:
        return words.to_numpy()
    require_one_spelling(labels)
    return spellings(labels, lambda word: re.sub(r"^(-?\d+)[.,]0+$", r"\1", word))


def _candidates(
    table: pd.DataFrame, outcomes: list[str], choices: Choices
) -> list[tuple[bool, list[pd.Series]]]:
    """The pairs of columns that may be the coordinates, each after whether it is the last."""
    have = {name.casefold() for name in table.columns if [name] != outcomes}
    usual = [pair for pair in COORDINATES if have.issuperset(pair)]
    if not (pairs := [choices.coordinates] if choices.coordinates else usual):
        raise ValueError(
            f"the columns {listing(table.columns)} do not include row and col, x and y, or "
            "lon and lat: name the two --coordinates, or give a --graph"
        )
    return [(pair is pairs[-1], [column(table, name) for name in pair]) for pair in pairs]


def _require_once(table: pd.DataFrame, sites: Array, choices: Choices) -> None:
    """Refuse a site that is given twice, and look for a column that tells the two apart."""
    twice = pd.Index(sites).duplicated()
    if not twice.any():
        return
    second = int(twice.argmax())
    first = int(np.argmax(sites == sites[second]))
    remedy = "delete one, or give the columns that tell two surveys apart as --replicates"
    most = np.unique(sites, return_counts=True)[1].max()
    for name, cells in table.items():
        is_few = cells.nunique() ** 2 <= twice.sum() or cells.nunique() == most > 2
        if is_few and pd.MultiIndex.from_arrays([sites, cells]).is_unique:
            condition = shlex.quote(f"{name}={unquoted(str(cells.iloc[first]))}")
            together = shlex.quote(",".join([*choices.replicates, name]))
            remedy = (
                f"fit them together with --replicates {together}, or choose one set of rows, as "
                f"in --where {condition}"
            )
            break
    if choices.graph is not None:
        remedy += ". If the graph counts the table's rows, give --by-row"
    lines = f"lines {table.index[first]} and {table.index[second]}"
    raise ValueError(f"{lines} give the same site twice: {remedy}")
