"""A table with a site on each row: choosing its rows and columns, and placing its sites."""

import re
import shlex
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from mcml_core.inputs.arrays import Array
from mcml_core.inputs.labels import warn
from mcml_core.toolkit.files import graphs
from mcml_core.toolkit.files.choices import Choices, split_names
from mcml_core.toolkit.files.columns import Variables, as_category, is_gap
from mcml_core.toolkit.files.coordinates import locate
from mcml_core.toolkit.files.formula import Formula
from mcml_core.toolkit.files.layout import Sheet, column
from mcml_core.toolkit.files.record import Places, SiteData
from mcml_core.toolkit.files.survey import Survey
from mcml_core.toolkit.files.values import (
    COUNTS,
    NUMBER,
    UNCOMPUTED,
    Notation,
    as_text,
    could_be_binary,
    listing,
    name_key,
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


def find_header(sheet: Sheet, choices: Choices) -> int | None:
    """The row that names the columns, or None for a grid."""
    if choices.graph is not None:
        header = sheet.header([[name] for name in (choices.response, choices.site) if name])
    else:
        header = sheet.header([choices.coordinates] if choices.coordinates else COORDINATES)
    if header is None and choices.for_table and (header := sheet.likely_header()) is None:
        raise ValueError(
            "no line names the columns: add a header. A grid has none, so it takes no --response, "
            "--covariates, --formula, --where, --coordinates, --spacing or --graph"
        )
    return header


def read_table(whole: pd.DataFrame, notation: Notation, form: str, choices: Choices) -> SiteData:
    choices = replace(choices, replicates=_names(whole, choices.replicates))
    choices = replace(choices, text=_names(whole, choices.text))
    for name in choices.text:
        whole[name] = as_category(as_text(whole[name]))
    table, types = _subset(whole, choices.where), Variables(notation)
    formula = Formula(choices.formula, choices.covariates, table)
    frame = formula.model_frame(table, types)
    names = [name for name, _ in formula.used_in(formula.terms).values()]

    outcome = column(table, choices.response) if choices.response else None
    if formula.outcome:
        if outcome is not None and outcome.name != formula.shown(formula.outcome):
            raise ValueError("the --formula and the --response name different outcomes: give one")
        outcome = formula.response(table, types)
    sources = [name for name, _ in formula.used_in(formula.outcome).values()]
    sources = sources or ([] if outcome is None else [outcome.name])
    places = _place(whole, table, sources, names, notation, choices)
    if outcome is None:
        used = [*places.sites, *names, *(column(table, name).name for name in choices.where)]
        outcome = _likely_outcome(table, used, notation, choices)
    if outcome.name in names:
        raise ValueError("the outcome and the covariates must all be different columns")

    y, present = notation.outcomes(outcome, choices.binary, choices.present)
    gaps = {name: values.frame.isna().any(axis=1).to_numpy() for name, values in frame.items()}
    keep = choices.keeps(y) & ~np.any([*gaps.values()], axis=0)
    if np.isnan(y[keep]).all():
        raise ValueError("every site lacks its outcome or a covariate: check those columns")
    if choices.missing == "unobserved" and not keep.all():
        warn(
            f"{(~keep).sum():,} sites lack a value of {listing(n for n in gaps if gaps[n].any())}, "
            "so they are removed and not summed over: fill those values in, or drop the covariate"
        )
    try:
        data = places.filled(keep, y[keep], present, formula.design(frame, keep))
    except ValueError as error:  # a level that was read as a gap may be the cause
        raise ValueError(". ".join([str(error), *types.notes])) from None

    rows = f"{len(whole):,} rows" + (f", {len(table):,} of them chosen" if choices.where else "")
    notes = [form, f"It is a table of {rows}; the outcome is {outcome.name!r}.", *places.notes]
    notes += [f"{n!r} is a factor, and its base level is {b!r}." for n, b in formula.bases.items()]
    notes += dict.fromkeys(types.notes)
    survey = _survey(whole, data.sites, formula, notation, choices)
    return replace(data, bases=formula.bases, notes=tuple(notes), _survey=survey)


def _survey(
    whole: pd.DataFrame, sites: pd.DataFrame, formula: Formula, notation: Notation, choices: Choices
) -> Survey:
    where = {column(whole, name).name: value for name, value in choices.where.items()}
    axes = list(sites)[-2:] if choices.graph is None else []
    names = [name for name in dict.fromkeys([*where, *sites]) if name in whole and name not in axes]
    kept = dict.fromkeys([*names, *axes, *(name for name, _ in formula.columns)])
    rows = None if list(sites)[-1] in whole else sites.index.get_indexer(whole.index)
    choices = replace(choices, where=where, graph=None, site=None, by_row=False)
    return Survey(formula, choices, notation, whole.loc[sites.index, list(kept)], names, axes, rows)


def _names(table: pd.DataFrame, given: list[str]) -> list[str]:
    """The columns that an option lists, as in plot,visit; but a name may have a comma in it."""
    known = {name.casefold() for name in table.columns}
    lists = ([text] if text.casefold() in known else split_names(text) for text in given)
    return list(dict.fromkeys(column(table, name).name for names in lists for name in names))


def _subset(table: pd.DataFrame, where: Mapping[str, str]) -> pd.DataFrame:
    is_typed = any(map(pd.api.types.is_numeric_dtype, table.dtypes))
    for name, value in where.items():
        cells = column(table, name)
        keep = spellings(cells, unquoted) == value
        if not (keep.any() and (is_typed or cells.dtype == "category")):
            keep = spellings(cells, name_key) == name_key(value)
            if not keep.any():
                values = listing(dict.fromkeys(spellings(cells, unquoted)))
                raise ValueError(f"no row has {name}={value}: choose from {values}")
            require_one_spelling(as_text(cells[keep]), codes_differ=False)
        table = table[keep]
    return table


def _likely_outcome(
    table: pd.DataFrame, used: Collection[str], notation: Notation, choices: Choices
) -> pd.Series:
    """The one column, of those not ``used``, that could be it."""

    def could_be(cells: pd.Series) -> bool:
        if choices.binary:
            return could_be_binary(notation.with_gaps(cells), choices.present)
        return bool(as_text(cells.head(1000)).str.fullmatch(NUMBER).any())

    spare = [cells for name, cells in table.items() if name and name not in used]
    found = [cells for cells in spare if could_be(cells) or cells.isin([UNCOMPUTED]).any()]
    if len(found or spare) == 1:
        return column(table, (found or spare)[0].name)
    if found:
        names = listing(cells.name for cells in found)
        raise ValueError(f"the outcome could be any of {names}: name one as the --response")
    raise ValueError(
        f"no spare column holds {'two values' if choices.binary else 'numbers'}: name one of "
        f"{listing(table.columns)} as the --response" + f". {COUNTS}" * choices.binary
    )


def _place(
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
