"""Placing a table's rows on a graph: by a column of names, or by their numbers."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from mcml_core.inputs.arrays import Array
from mcml_core.toolkit.files.choices import Choices
from mcml_core.toolkit.files.columns import from_frame
from mcml_core.toolkit.files.layout import column
from mcml_core.toolkit.files.links import Links, keys, links_of, read_links
from mcml_core.toolkit.files.record import Places
from mcml_core.toolkit.files.sheets import frame_sheet, read_sheet
from mcml_core.toolkit.files.values import (
    Notation,
    has_words,
    name_key,
    refuse,
    spellings,
    unquoted,
)

SITE_NAMES = ("id", "site", "node", "vertex", "name")
OR_BY_ROW = "or give --by-row if the graph counts rows, as spdep's do by default"


def connect(whole: pd.DataFrame, chosen: pd.Index, copies: Array, choices: Choices) -> Places:
    """The graph on the ``chosen`` rows, once for each replicate."""
    graph, is_file = choices.graph, isinstance(choices.graph, str | PathLike)
    texts = [pd.Series(spellings(c, unquoted), c.index, object, n) for n, c in whole.items()]
    whole = pd.concat(texts, axis=1)
    try:
        links = _links(graph, whole, choices)
        # A graph of just the chosen rows would count those alone.
        is_of_chosen = (np.bincount(copies) == links.size).all()
        table = whole.loc[chosen] if is_of_chosen else whole
        labels = [np.zeros(len(table)), *(spellings(table[n], str) for n in choices.replicates)]
        surveys = table.groupby(labels).ngroup()
        every = _site_names(table, links, surveys, choices)
        # 7 is 7.0, and Kent is KENT, unless one replicate has sites that differ in just that.
        loose = pd.Series(keys(every), every.index, object)
        counts = [len(set(zip(surveys, names, strict=True))) for names in (every, loose)]
        is_loose = counts[0] == counts[1]
        known = loose if is_loose else every
        mentioned = keys(links.mentions) if is_loose else links.mentions.to_numpy()
        problem = (
            f"is not a site of the table ({every.name!r}): correct it, give it a row whose outcome "
            f"is NA, name another column as the --site, {OR_BY_ROW}"
        )
        refuse(links.mentions, ~pd.Index(mentioned).isin(known), problem)
        pairs = mentioned[: len(links.ends)].reshape(-1, 2)
        is_loop = pairs[:, 0] == pairs[:, 1]
        refuse(links.ends.iloc[::2], is_loop, "is its own neighbour: delete that edge")
    except ValueError as error:
        raise ValueError(f"in its graph{f' {graph}' * is_file}: {error}") from None

    names = every.loc[chosen]
    is_gap = (names.to_numpy() if has_words(names, {""}) else spellings(names)) == ""
    is_gap &= ~names.isin(links.mentions).to_numpy() | (names == "").to_numpy()
    refuse(names, is_gap, "is no name for a site: fill it in")
    rows = pd.DataFrame(
        {"copy": copies, "site": known.loc[chosen].to_numpy(), "row": np.arange(len(names))}
    )
    # An edge joins its ends in each copy that has them both. It may be listed once, or both ways.
    once = rows.drop_duplicates(["copy", "site"])
    edges = pd.DataFrame(pairs, columns=["site", "other"]).merge(once, on="site")
    edges = edges.merge(once, left_on=["copy", "other"], right_on=["copy", "site"])
    ends = edges["row_x"].to_numpy(), edges["row_y"].to_numpy()
    matrix = sparse.csr_array((np.ones(len(edges)), ends), shape=(len(rows), len(rows)))
    return Places(
        sites=names.to_frame(),
        cells=rows.groupby(["copy", "site"]).ngroup().to_numpy(),
        shape=(len(rows),),
        notes=[f"The graph refers to sites by {names.name!r}."],
        adjacency=(matrix + matrix.T > 0).astype(float),
    )


def _links(graph: Any, table: pd.DataFrame, choices: Choices) -> Links:
    if isinstance(graph, str | PathLike):
        sheet, suffix = read_sheet(Path(graph), replace(choices, sheet=None)), Path(graph).suffix
    elif isinstance(graph, pd.DataFrame) and (graph.shape[0] != graph.shape[1] or "focal" in graph):
        sheet, suffix = frame_sheet(from_frame(graph, Notation()), Notation()), ""
    else:
        return links_of(graph)
    rows = [tuple(map(unquoted, row)) for row in sheet.rows]  # a site's name is never a gap
    return read_links(replace(sheet, rows=rows), suffix.lower(), table)


def _site_names(
    table: pd.DataFrame, links: Links, copies: pd.Series, choices: Choices
) -> pd.Series:
    """The column whose values the graph uses, or the rows' numbers within each replicate."""
    if choices.site is not None:
        return column(table, choices.site)
    used = set(keys(links.mentions))
    numberings = _numberings(copies, used, links.size)
    if choices.by_row:
        return _only_numbering(numberings, table, links)
    if links.key and links.key.casefold() in map(str.casefold, table.columns):
        return column(table, links.key)

    def is_key(cells: pd.Series) -> bool:
        return pd.MultiIndex.from_arrays([copies, cells]).is_unique

    # A column of names comes first, so that it is the one shown if others agree with it.
    columns = sorted((cells for _, cells in table.items()), key=lambda c: not _is_named(c))
    shared = [len(used.intersection(keys(cells))) for cells in columns]
    found = [cells for cells, count in zip(columns, shared, strict=True) if count == len(used)]
    # After a table is sorted, R lists its sites in the new order but under their old numbers.
    listed = list(keys(links.sites))
    is_shuffled = listed not in (sorted(listed), sorted(listed, key=lambda name: (len(name), name)))
    if is_shuffled and (alike := [cells for cells in found if _agree(cells, links.sites)]):
        return alike[0]
    if found := [cells for cells in found if _is_named(cells) or is_key(cells)] or found:
        rivals = [cells for cells in found if not _agree(cells, found[0])]
        if is_key(found[0]) and not any(_agree(numbers, found[0]) for numbers in numberings):
            rivals += numberings[-1:]
        if rivals:
            names = ", ".join(repr(cells.name) for cells in (found[0], *rivals))
            unnamed = " (write --site '' for the one with no name)" * ("''" in names)
            raise ValueError(
                f"the graph could refer to any of {names}: name one as the --site{unnamed}, "
                f"{OR_BY_ROW}"
            )
        return found[0]

    # A column that lacks only a few names is probably meant, and `connect` will say which. But
    # one that counts rows from 1 does not contradict a graph that counts them all from 0.
    best = columns[np.argmax(shared)]
    is_near = max(shared) > max(len(used) / 2, 2) or (_is_named(best) and max(shared))
    if is_near and len(numberings) == 1 and len(used) == numberings[0].nunique():
        shifts = pd.to_numeric(best, "coerce") - numberings[0].astype(int)
        is_near = shifts.nunique() != 1 and (_is_named(best) or is_key(best))
    if is_near and not links.key:
        return best
    for doubtful, doubt in [
        (links.key, f"its header names the column {links.key!r}, which is not there"),
        (numberings and is_shuffled, "its numbers are out of order, as if from a sorted table"),
        (numberings and choices.replicates, "each replicate may have its sites in another order"),
    ]:
        if doubtful:
            raise ValueError(f"{doubt}: give its names in a --site column, {OR_BY_ROW}")
    return _only_numbering(numberings, table, links)


def _numberings(copies: pd.Series, used: set[str], size: int | None) -> list[pd.Series]:
    """The rows' numbers within each replicate, from 0 and from 1, where they suit the graph."""
    sizes = copies.value_counts()
    if (sizes != (size or sizes.iloc[0])).any():
        return []
    numbers = copies.groupby(copies).cumcount()
    options = [
        (numbers + k).map(str).astype(object).rename(f"row number, from {k}") for k in (0, 1)
    ]
    return [option for option in options if used <= set(option)]


def _only_numbering(numberings: list[pd.Series], table: pd.DataFrame, links: Links) -> pd.Series:
    # In a single column, a blank line may be a site whose outcome is missing.
    has_gap = table.shape[1] == 1 and (np.diff(table.index) > 1).any() and not links.size
    if len(numberings) == 1 and not has_gap:
        return numberings[0]
    cause = "numbers may start from 0 or 1"
    if not numberings and links.size not in (None, len(table)):
        cause = f"it has {links.size:,} sites for {len(table):,} rows"
    elif not numberings:
        is_row = pd.Index(keys(links.mentions)).isin(map(str, range(len(table) + 1)))
        problem = "is no row's number, and no column holds it: correct it, or give a --site column"
        refuse(links.mentions, ~is_row, problem)
        cause = "its sites are not the numbers of one survey's rows"
    raise ValueError(
        f"it is not clear which rows the graph refers to ({cause}): "
        "give the table a column of the graph's names, and name it as the --site. "
        "For several surveys, give --replicates, and a graph of one of them"
    )


def _is_named(cells: pd.Series) -> bool:
    return str(cells.name).casefold() in SITE_NAMES


def _agree(cells: pd.Series, others: pd.Series) -> bool:
    pairs = zip(cells, others, strict=False)
    return len(cells) == len(others) and all(a == b or name_key(a) == name_key(b) for a, b in pairs)
