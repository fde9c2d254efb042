"""A table with a site on each row: choosing its rows, its outcome and its covariates."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from mcml_core.inputs.labels import warn
from mcml_core.toolkit.files.choices import Choices, split_names
from mcml_core.toolkit.files.columns import Variables, as_category
from mcml_core.toolkit.files.formula import Formula
from mcml_core.toolkit.files.layout import Sheet, column
from mcml_core.toolkit.files.placing import COORDINATES, place
from mcml_core.toolkit.files.record import SiteData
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
    require_one_spelling,
    spellings,
    unquoted,
)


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
    places = place(whole, table, sources, names, notation, choices)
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
    survey = Survey.of(whole, data.sites, formula, notation, choices)
    return replace(data, bases=formula.bases, notes=tuple(notes), _survey=survey)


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
