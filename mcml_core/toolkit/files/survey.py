"""What a model remembers of its table, so that it can make the design of another one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from mcml_core.inputs.arrays import Array
from mcml_core.toolkit.files.choices import Choices
from mcml_core.toolkit.files.columns import Variables, as_category, from_frame
from mcml_core.toolkit.files.coordinates import TOLERANCE, step_of
from mcml_core.toolkit.files.formula import Formula
from mcml_core.toolkit.files.layout import column
from mcml_core.toolkit.files.sheets import read_sheet
from mcml_core.toolkit.files.values import Notation, as_text, name_key, spellings, unquoted


@dataclass(frozen=True, eq=False)
class Survey:
    formula: Formula
    choices: Choices
    notation: Notation
    table: pd.DataFrame  # a row for each site, in the model's order: its names and its variables
    names: list[str]  # the columns that hold replicates' and sites' names, and those of --where
    axes: list[str]  # those that hold coordinates
    rows: Array | None  # if the graph counts rows: for each row of the file, its site, or −1
    labels: Any = None  # if the table was a DataFrame: its index at the sites

    @classmethod
    def of(
        cls,
        whole: pd.DataFrame,
        sites: pd.DataFrame,
        formula: Formula,
        notation: Notation,
        choices: Choices,
    ) -> Self:
        """From the ``whole`` table as it was read, and the `SiteData`'s ``sites``."""
        where = {column(whole, name).name: value for name, value in choices.where.items()}
        axes = list(sites)[-2:] if choices.graph is None else []
        names = [
            name for name in dict.fromkeys([*where, *sites]) if name in whole and name not in axes
        ]
        kept = dict.fromkeys([*names, *axes, *(name for name, _ in formula.columns)])
        rows = None if list(sites)[-1] in whole else sites.index.get_indexer(whole.index)
        choices = replace(choices, where=where, graph=None, site=None, by_row=False)
        return cls(
            formula, choices, notation, whole.loc[sites.index, list(kept)], names, axes, rows
        )

    def design_with(self, changes: Mapping[Any, pd.Series]) -> dict[str, Array]:
        """After a change to some of the variables, which are in the order of the sites."""
        used = [name for name, _ in self.formula.used_in(self.formula.terms).values()]
        table = self.table[list(dict.fromkeys(used))].copy()
        for key, values in changes.items():
            typed = from_frame(values.to_frame("new"), self.notation)["new"]
            table[column(table, str(key)).name] = typed.set_axis(table.index)
        return self._design(table, self.notation)

    def at_sites(self, values: pd.Series) -> pd.Series:
        """Labelled values in the sites' order: by the fitted table's index, or the sites' names."""
        keys = [name for name in self.names if name not in self.choices.where] + self.axes
        is_named = set(values.index.names) == set(keys)
        if not is_named and (rows := self._rows_labelled(values.index)) is not None:
            return values.iloc[rows]
        is_counted = isinstance(values.index, pd.RangeIndex) or self.rows is not None
        if is_counted or values.index.nlevels != len(keys):
            raise ValueError(
                "new has labels that are not the sites': pass a whole table, as from "
                "table.assign(...), or an array without labels that is shaped like the data"
            )
        names = values.index.to_frame(index=False)
        table = from_frame(names if is_named else names.set_axis(keys, axis=1), self.notation)
        return values.iloc[self._rows_of_sites(table, self.notation)]

    def _rows_labelled(self, index: pd.Index) -> Array | None:
        if self.labels is None or not (index.is_unique and self.labels.is_unique):
            return None
        rows = index.get_indexer(self.labels) if index.nlevels == self.labels.nlevels else None
        return None if rows is None or (rows < 0).any() else rows

    def design_of(self, source: Any) -> dict[str, Array]:
        """From another table of the same sites, in any order. Rows of other sites are ignored."""
        if isinstance(source, pd.DataFrame):
            notation = Notation(self.choices.decimal, nodata=self.choices.nodata)
            table = from_frame(source, notation)
        elif isinstance(source, str | PathLike):
            sheet = read_sheet(Path(source), self.choices)
            header = sheet.header([[name for name, _ in self.formula.columns[-1:]]]) or 0
            table, notation = sheet.table(header), sheet.notation
        else:
            raise ValueError(
                f"new must be a dict, a DataFrame or a path; got {type(source).__name__}"
            )
        for name in set(self.choices.text) & set(table):
            table[name] = as_category(as_text(table[name]))
        rows = self._rows_of_sites(table, notation)
        if self.rows is not None and isinstance(source, pd.DataFrame):  # it may have been sorted
            rows = rows if (found := self._rows_labelled(source.index)) is None else found
        return self._design(table.iloc[rows], notation)

    def _design(self, table: pd.DataFrame, notation: Notation) -> dict[str, Array]:
        frame = self.formula.model_frame(table, Variables(notation))
        for name, values in frame.items():
            if gaps := values.frame.isna().any(axis=1).sum():
                raise ValueError(f"new gives {name} a gap at {gaps:,} of the sites: fill them in")
        return self.formula.design(frame, np.ones(len(table), bool))

    def _rows_of_sites(self, table: pd.DataFrame, notation: Notation) -> Array:
        if self.rows is not None:
            if len(table) != len(self.rows):
                raise ValueError(f"the graph counts rows, so new must have all {len(self.rows):,}")
            return np.argsort(self.rows, kind="stable")[(self.rows < 0).sum() :]
        # A table of the chosen rows alone need not have the columns by which they were chosen.
        given = {name.casefold() for name in table.columns}
        names = [n for n in self.names if n.casefold() in given or n not in self.choices.where]
        pairs = [_keys(self.table[name], column(table, name)) for name in names]
        for name in self.axes:
            old = self.notation.numbers(self.table[name])
            pairs.append((old, _snapped(notation.numbers(column(table, name)), old)))
        sites, rows = (pd.MultiIndex.from_arrays(keys) for keys in zip(*pairs, strict=True))
        [wanted] = np.nonzero(rows.isin(sites))
        counts = np.bincount(sites.get_indexer(rows[wanted]), minlength=len(sites))
        if (counts != 1).any():
            k = int(np.argmax(counts != 1))
            site = ", ".join(f"{name}={self.table[name].iloc[k]}" for name in [*names, *self.axes])
            raise ValueError(f"new must have one row for each site, and has {counts[k]} for {site}")
        return wanted[rows[wanted].get_indexer(sites)]


def _keys(old: pd.Series, new: pd.Series) -> tuple[Array, Array]:
    """Both sets of names in one spelling, unless that would merge some."""
    is_distinct = all(len(set(spellings(x, name_key))) == x.nunique() for x in (old, new))
    spell = name_key if is_distinct else unquoted
    return spellings(old, spell), spellings(new, spell)


def _snapped(new: Array, old: Array) -> Array:
    """Coordinates may have been rounded, so each becomes the old one that it is close to."""
    lines = np.unique(old)
    nearest = lines[np.searchsorted((lines[1:] + lines[:-1]) / 2, new)]
    return np.where(np.abs(new - nearest) <= TOLERANCE * step_of(old), nearest, new)
