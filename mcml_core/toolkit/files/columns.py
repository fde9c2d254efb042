"""The types of a table's columns: numbers, or a category, with NaN at the gaps.

A column of the type ``object`` holds cells of text, whose type is still to be found. Any other
column came with its type, in a DataFrame, and keeps it.
"""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mcml_core.inputs.covariates import alphabetical
from mcml_core.inputs.labels import warn
from mcml_core.toolkit.files.values import (
    NUMBER,
    PAIRS,
    Notation,
    as_text,
    listing,
    name_key,
    plain,
    require_one_spelling,
    spellings,
    to_float,
    unquoted,
)

#: A number, or one that something has spoilt: <0.1, 12%, 3.5 m, 1 250.
MEASURED = re.compile(rf"^({NUMBER.pattern})$|\d[., ]\d|\d ?%$")
FRACTION = re.compile(r"\d[.,]\d")


def from_frame(frame: pd.DataFrame, notation: Notation) -> pd.DataFrame:
    """A DataFrame's index and columns. A row's "line" is its position."""
    if frame.empty:
        raise ValueError("there are no data: pass one with rows and columns")
    given = []
    for k, name in enumerate(frame.index.names):
        unnamed = "" if frame.index.equals(pd.RangeIndex(len(frame))) else "index"
        if (name := unnamed if name is None else name) not in frame.columns:
            given.append(frame.index.get_level_values(k).to_series().rename(name))
    given += [cells for _, cells in frame.items()]
    # A frame of strings alone, as from read_csv(dtype=str), has no types to keep.
    has_types = any(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    columns = []
    for cells in given:
        cells = cells.reset_index(drop=True).rename(str(cells.name).strip())
        if cells.dtype != "category" and cells.dtype.kind not in "biuf":
            is_strings = has_types and pd.api.types.infer_dtype(cells) == "string"
            cells = as_text(cells.astype(object).map(str, na_action="ignore").astype("string"))
            if is_strings and _are_codes(set(cells), notation):
                cells = as_category(cells)
        columns.append(cells.mask(cells.isin([""])) if cells.dtype == "category" else cells)
    return pd.concat(columns, axis=1)


def _are_codes(strings: set[str], notation: Notation) -> bool:
    """Whether they hold numerals such as 01 or 1.10, and not numbers that pandas could not read."""
    numerals = [word for word in strings if NUMBER.fullmatch(word)]
    if not numerals or strings & set(notation.nodata):
        return False
    is_ambiguous = len(set(map(to_float, numerals))) < len(numerals)
    return is_ambiguous or not any(map(FRACTION.search, numerals))


def as_category(cells: pd.Series) -> pd.Series:
    """A factor with a level for each spelling. Only a blank is a gap."""
    words = cells.map(unquoted).where(cells != "")
    levels = words.dropna().unique()
    is_numeric = all(map(NUMBER.fullmatch, levels))
    order = sorted(levels, key=to_float) if is_numeric else alphabetical(levels)
    return words.astype(pd.CategoricalDtype(order))


@dataclass(frozen=True)
class Variables:
    """Finds the type of each column that a model uses, and keeps ``notes`` of any doubt."""

    notation: Notation
    notes: list[str] = field(default_factory=list)

    def typed(self, cells: pd.Series, is_factor: bool) -> pd.Series:
        """``is_factor`` if the caller has said that it is one."""
        cells = self.notation.with_gaps(cells)
        if cells.dtype == "category" or cells.dtype.kind == "b":
            levels = cells.dropna().unique()
            if not is_factor and 2 * sum(map(_is_numeral, levels)) > len(levels):
                warn(f"{cells.name!r} is a factor of numerals: for a slope, use pandas.to_numeric")
            return cells.astype("category")
        if cells.dtype != object:
            numbers = pd.Series(self.notation.measurements(cells), cells.index, name=cells.name)
            is_whole = is_factor and (numbers.dropna() % 1 == 0).all()
            return cells.astype("Int64").astype("category") if is_whole else numbers
        seen = {word for word in cells.unique() if not is_gap(word)}
        if is_factor or (seen and not any(map(MEASURED.search, seen))):
            return self._factor(cells, is_factor)
        advice = f". For a factor, write C({cells.name}) in a --formula"
        return pd.Series(self.notation.measurements(cells, advice), cells.index, name=cells.name)

    def _factor(self, cells: pd.Series, is_declared: bool) -> pd.Series:
        gaps = [word for word in cells.unique() if is_gap(word)]
        cells = cells.mask(cells.isin(gaps), "")
        seen = set(cells) - {""}
        if any(gaps) and not all(map(NUMBER.fullmatch, seen)):
            self.notes.append(
                f"In {cells.name!r}, {listing(gaps)} is read as a gap. If it is a level, give "
                f"--text {cells.name}."
            )
        keys = set(map(name_key, seen))
        is_pair = keys in map(set, PAIRS) and not is_declared
        if is_pair or all(map(NUMBER.fullmatch, seen)):  # Yes and YES, or 2 and 2.0
            first = cells.groupby(spellings(cells, name_key)).transform("first")
            if is_pair and len(keys) < len(seen):
                warn(f"{listing(sorted(seen))} are read as two levels: see --text if they differ")
            cells = first if is_pair or not any(re.match(r"0\d", w) for w in seen) else cells
        elif not is_declared:
            require_one_spelling(cells)
            if len(keys) < len(seen):  # short codes, such as n and N
                self.notes.append(
                    f"In {cells.name!r}, levels that differ only in case are kept apart: "
                    f"{listing(sorted(seen))}."
                )
        return _with_typed_levels(as_category(cells), seen)


def _is_numeral(level: object) -> bool:
    return isinstance(level, str) and bool(NUMBER.fullmatch(level))


def is_gap(word: str) -> bool:
    """Among words, NA may be a gap, but Na is sodium and "NA" is North America."""
    return not plain(word) and word == unquoted(word) and not (word.isalpha() and word.istitle())


def _with_typed_levels(factor: pd.Series, seen: set[str]) -> pd.Series:
    """So that a formula can compare them with True, or with a number."""
    levels = factor.cat.categories
    if {word.casefold() for word in seen} <= {"true", "false"}:
        typed = np.array([level.casefold() == "true" for level in levels])
    elif all(NUMBER.fullmatch(word) and "E" not in word.upper() for word in seen):
        typed = np.array([to_float(level) for level in levels])
        typed = typed if (typed % 1).any() or (abs(typed) > 2**53).any() else typed.astype(int)
    else:
        return factor
    return factor.cat.rename_categories(typed) if len(set(typed)) == len(typed) else factor
