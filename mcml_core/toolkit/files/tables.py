"""A table with a site on each row: choosing its rows and columns, and placing its sites."""

import shlex
import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from mcml_core.inputs.arrays import Array
from mcml_core.toolkit.files import graphs
from mcml_core.toolkit.files.choices import Choices
from mcml_core.toolkit.files.coordinates import locate
from mcml_core.toolkit.files.covariates import Formula, main_effects, variable
from mcml_core.toolkit.files.layout import Sheet, column
from mcml_core.toolkit.files.margins import numbered
from mcml_core.toolkit.files.record import Places, SiteData
from mcml_core.toolkit.files.values import (
    COUNTS,
    NUMBER,
    UNCOMPUTED,
    could_be_binary,
    listing,
    plain,
    refuse,
    require_one_spelling,
    spellings,
)

#: Names of coordinates that need no explanation, as (down, across), in order of preference.
COORDINATES = [
    *[("row", "col"), ("row", "column"), ("y", "x"), ("northing", "easting")],
    *product(("lat", "latitude"), ("lon", "long", "lng", "longitude")),
    ("decimallatitude", "decimallongitude"),
]


def find_header(sheet: Sheet, choices: Choices) -> int | None:
    """The row that names the columns, or None for a grid."""
    if sheet.is_frame:
        is_grid = numbered(sheet.rows[0][1:]) is not None and not choices.for_table
        return None if is_grid else 0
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


def read_table(sheet: Sheet, header: int, choices: Choices) -> SiteData:
    whole = sheet.table(header)
    table = _subset(whole, choices.where)
    formula = Formula(choices.formula, table) if choices.formula else None
    if formula:
        variables = formula.variables(formula.terms, sheet)
        names = [formula.shown(key) for key in variables]
    else:
        columns = [column(table, name) for name in choices.covariates]
        variables = pd.DataFrame(dict(enumerate(variable(c, sheet) for c in columns)), table.index)
        names = [cells.name for cells in columns]

    outcome = _named_outcome(table, formula, sheet, choices)
    places = _place(whole, table, None if outcome is None else outcome.name, sheet, choices)
    if outcome is None:
        used = [*places.sites, *names, *(column(table, name).name for name in choices.where)]
        outcome = _likely_outcome(table, used, sheet, choices)
    if len({outcome.name, *names}) <= len(names):
        raise ValueError("the outcome and the covariates must all be different columns")

    y, present = sheet.notation.outcomes(outcome, choices.binary, choices.present)
    keep = choices.keeps(y) & variables.notna().all(axis=1).to_numpy()
    if np.isnan(y[keep]).all():
        raise ValueError("every site lacks its outcome or a covariate: check those columns")
    if choices.missing == "unobserved" and not keep.all():
        lacking = [
            name for name, has_gap in zip(names, variables.isna().any(), strict=True) if has_gap
        ]
        message = (
            f"{(~keep).sum():,} sites lack a value of {listing(lacking)}, so they are removed and "
            "not summed over: fill those values in, or drop the covariate"
        )
        warnings.warn(message, stacklevel=3)
    if formula:
        covariates, bases = formula.design(formula.terms, variables[keep])
    else:
        covariates, bases = main_effects(variables[keep].set_axis(names, axis=1))

    rows = f"{len(whole):,} rows" + (f", {len(table):,} of them chosen" if choices.where else "")
    notes = [sheet.describe(header), f"It is a table of {rows}; the outcome is {outcome.name!r}."]
    notes += places.notes
    notes += [f"{name!r} is a factor, and its base level is {b!r}." for name, b in bases.items()]
    return replace(places.filled(keep, y[keep], present, covariates), bases=bases, notes=(*notes,))


def _subset(table: pd.DataFrame, where: Mapping[str, str]) -> pd.DataFrame:
    for name, value in where.items():
        cells = column(table, name)
        keep = spellings(cells) == plain(value)
        if not keep.any():
            raise ValueError(f"no row has {name}={value}: choose from {listing(cells.unique())}")
        require_one_spelling(cells[keep])
        table = table[keep]
    return table


def _named_outcome(
    table: pd.DataFrame, formula: Formula | None, sheet: Sheet, choices: Choices
) -> pd.Series | None:
    if not (formula and formula.outcome):
        return column(table, choices.response) if choices.response else None
    outcome = formula.response(sheet)
    if choices.response and column(table, choices.response).name != outcome.name:
        raise ValueError("the --formula and the --response name different outcomes: give one")
    return outcome


def _likely_outcome(
    table: pd.DataFrame, used: Collection[str], sheet: Sheet, choices: Choices
) -> pd.Series:
    """The one column, of those not ``used``, that could be it."""

    def could_be(cells: pd.Series) -> bool:
        if choices.binary:
            return could_be_binary(sheet.notation.with_gaps(cells), choices.present)
        return bool(cells.head(1000).str.fullmatch(NUMBER).any())

    spare = [cells for name, cells in table.items() if name and name not in used]
    found = [cells for cells in spare if could_be(cells) or (cells == UNCOMPUTED).any()]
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
    whole: pd.DataFrame, table: pd.DataFrame, outcome: object, sheet: Sheet, choices: Choices
) -> Places:
    """Each replicate on its own copy of the lattice or the graph."""
    copies = np.zeros(len(table), int)
    if choices.replicates:
        labels = column(table, choices.replicates)
        refuse(labels, spellings(labels) == "", "is no name for a replicate: fill it in")
        require_one_spelling(labels)
        copies, _ = pd.factorize(spellings(labels))

    if choices.graph is not None:
        places = graphs.connect(whole, table.index, copies, choices)
    else:
        have = {name.casefold() for name in table.columns if name != outcome}
        usual = [list(pair) for pair in COORDINATES if have.issuperset(pair)]
        if not (usual or choices.coordinates):
            raise ValueError(
                f"the columns {listing(table.columns)} do not include row and col, x and y, or "
                "lon and lat: name the two --coordinates, or give a --graph"
            )
        axes = [column(table, name) for name in choices.coordinates or usual[0]]
        places = locate(axes, copies, sheet.notation, choices.spacing)
    _require_once(table, places.cells, choices)

    if not choices.replicates:
        return places
    note = f"Each of the {copies.max() + 1:,} values of {labels.name!r} is a separate replicate."
    sites = pd.concat([labels, places.sites], axis=1)
    return places._replace(sites=sites, notes=[note, *places.notes])


def _require_once(table: pd.DataFrame, sites: Array, choices: Choices) -> None:
    """Refuse a site that is given twice, and look for a column that tells the two apart."""
    twice = pd.Index(sites).duplicated()
    if not twice.any():
        return
    second = int(twice.argmax())
    first = int(np.argmax(sites == sites[second]))
    remedy = (
        "delete one, or if they are of two surveys give a column that says which as --replicates"
    )
    most = np.unique(sites, return_counts=True)[1].max()
    for name, cells in table.items():
        is_few = cells.nunique() ** 2 <= twice.sum() or cells.nunique() == most > 2
        if is_few and pd.MultiIndex.from_arrays([sites, cells]).is_unique:
            condition = shlex.quote(f"{name}={cells.iloc[first]}")
            remedy = f"choose one set of rows, as in --where {condition}"
            if not choices.replicates:
                remedy = f"fit them together with --replicates {shlex.quote(name)}, or {remedy}"
            break
    if choices.graph is not None:
        remedy += ". If the graph counts the table's rows, give --by-row"
    lines = f"lines {table.index[first]} and {table.index[second]}"
    raise ValueError(f"{lines} give the same site twice: {remedy}")
