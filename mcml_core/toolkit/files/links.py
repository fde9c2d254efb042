"""Who neighbours whom, in a GAL, GWT or INLA file, a matrix, an edge list, or a graph object."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mcml_core.inputs.adjacency import as_adjacency
from mcml_core.inputs.arrays import Array
from mcml_core.toolkit.files.layout import MAX_TITLE, Sheet, stacked
from mcml_core.toolkit.files.values import NUMBER, has_words, name_key, refuse, spellings

WEIGHTED = "the models have no weights, so save the graph with weights of 1 (style B)"


class Links(NamedTuple):
    """Names of sites, indexed by line and column."""

    ends: pd.Series  # of the edges, two by two
    sites: pd.Series  # in the order in which the file lists them, if it does
    size: int | None = None  # of all the sites, if the file says
    key: str | None = None  # the column that the header names
    apart: pd.Series | None = None  # in pairs with a weight of 0, as libpysal writes an island

    @property
    def mentions(self) -> pd.Series:
        return pd.concat([self.ends, self.sites, self.apart])


def keys(names: pd.Series) -> Array:
    return spellings(names, name_key)


def read_links(sheet: Sheet, suffix: str, table: pd.DataFrame) -> Links:
    # GAL, GWT and INLA files begin with the number of sites, alone or as in "0 281 layer id".
    top = " ".join(sheet.rows[0]).strip()
    header = re.fullmatch(r"(\d+)|0 (\d+) .*?[^\d\s.].*? (\S+)", top)
    if not header and suffix in (".gal", ".gwt"):
        header = re.fullmatch(r"()0 (\d+)(?: \S+)*?(?: \S+ (\S+))?", top)
    if not header and suffix == ".gal":
        raise ValueError("line 1 should count the sites: save it again")
    if not header:
        return _matrix(sheet) or _edge_list(sheet, table)

    body = sheet.part(slice(1, None))
    # In a graph of pairs, INLA's lines have three numbers too: a site, 1, and its neighbour.
    is_gwt = {len(row) for row in body.rows} == {3} and {row[1] for row in body.rows} != {"1"}
    links = _pairs(body.block(0)) if is_gwt else _lists(body)
    count, names = int(header[1] or header[2]), set(links.mentions)
    listed = len(names) if len(names) <= count else len(set(keys(links.mentions)))
    if listed > count or (listed < count and not is_gwt):
        raise ValueError(f"line 1 should count the sites, and there are {listed}: save it again")
    is_named = header[3] and header[3].casefold() not in ("unknown", "na", "null", "none")
    key = header[3].strip('"') if is_named else None
    return links._replace(ends=_mutual(links.ends), size=count, key=key)


def links_of(graph: Any) -> Links:
    """A graph in memory. Its "lines" are the rows of its matrix."""
    matrix, labels = as_adjacency(graph)
    return _from_matrix(matrix, _series(list(enumerate(labels or range(matrix.shape[0])))))


def _series(names: list[tuple[int, Any]]) -> pd.Series:
    lines = pd.MultiIndex.from_product([[line for line, _ in names], [1]])
    return pd.Series([str(name) for _, name in names], lines, object)


def _from_matrix(matrix: Any, names: pd.Series) -> Links:
    ends = names.iloc[np.column_stack(matrix.nonzero()).ravel()]
    return Links(_mutual(ends), names, len(names))


def _lists(body: Sheet) -> Links:
    """Each site, its number of neighbours, and then those: on the next line (GAL) or not (INLA)."""
    rows = ((line, [*filter(None, row)]) for line, row in zip(body.lines, body.rows, strict=True))
    ends, sites = [], []
    for line, row in filter(lambda numbered: numbered[1], rows):
        count = int(row[1]) if len(row) > 1 and row[1].isdecimal() else -1
        below, others = next(rows, (line, [])) if count > 0 and not row[2:] else (line, row[2:])
        if len(others) != count:
            raise ValueError(
                f"line {line} must give a site and the number of neighbours that follow it, "
                "and no name may have a space in it"
            )
        sites.append((line, 1, row[0]))
        for k, other in enumerate(others, 1):
            ends += [sites[-1], (below, k, other)]
    frame = pd.DataFrame(ends + sites, columns=["line", "column", "site"], dtype=object)
    mentions = frame.set_index(["line", "column"])["site"]
    return Links(mentions.iloc[: len(ends)], mentions.iloc[len(ends) :])


def _mutual(ends: pd.Series) -> pd.Series:
    first, second = keys(ends).reshape(-1, 2).T
    edges = pd.MultiIndex.from_arrays([first, second])
    has_mirror = pd.MultiIndex.from_arrays([second, first]).isin(edges)
    if not has_mirror.all():
        k = 2 * int(has_mirror.argmin())
        a, b, line = ends.iloc[k], ends.iloc[k + 1], ends.index[k + 1][0]
        raise ValueError(f"line {line}: {a} lists {b}, which does not list {a}: make it mutual")
    return ends


def _matrix(sheet: Sheet) -> Links | None:
    """A square of zeros and ones, perhaps with labels. No list of edges is so wide."""
    rows = [row for row in sheet.rows if any(row)]
    last = [cell for cell in rows[-1] if cell]
    if len(last) < 5 and not (len(rows) < 6 and len(last) > 2 and _ends_on_diagonal(rows)):
        return None
    first = next(k for k, row in enumerate(sheet.rows) if sum(map(bool, row)) >= len(last) - 1)
    block = sheet.block(first)
    height, width = block.shape
    has_both = height == width and keys(block.iloc[0, :1])[0] not in ("0", "1", "false")
    top, left = int(has_both or height == width + 1), int(has_both or width == height + 1)
    body = block.iloc[top:, left:]
    if body.shape[0] != body.shape[1]:
        raise ValueError(f"it has {height} rows of {width}: give a square matrix, or two columns")

    header, margin = list(block.iloc[0, left:]), list(block.iloc[top:, 0])
    if top and left and sorted(header) == sorted(set(margin)):
        body = body.iloc[:, pd.Index(header).get_indexer(margin)]
    numbers = [str(k + 1) for k in range(len(body))]
    is_numbered = not top or [re.sub(r"^(V|X|Var)", "", name) for name in header] == numbers
    names = margin if left else numbers if is_numbered else header
    words = spellings(cells := stacked(body))
    problem = f"is not 0 or 1: keep only the matrix and its labels. If it is a weight, {WEIGHTED}"
    refuse(cells, ~np.isin(words, ["0", "1", "false", "true"]), problem)
    matrix = np.isin(words, ["1", "true"]).reshape(body.shape)
    return _from_matrix(matrix, _series(list(zip(body.index, names, strict=True))))


def _ends_on_diagonal(rows: list[tuple[str, ...]]) -> bool:
    """A small matrix ends on two zeros, and a list of edges on a weight or a site."""
    corners = pd.Series([rows[-1][-1], rows[-2][-2]] if len(rows) > 2 else ["1"], dtype=object)
    return set(spellings(corners)) <= {"0", "false"} and "focal" not in rows[0]


def _edge_list(sheet: Sheet, table: pd.DataFrame) -> Links:
    # Lines above the first that names a site, or has only numbers, are a title and a header.
    first = 0
    for row in sheet.rows[:MAX_TITLE]:
        cells = [cell for cell in row if cell]
        spans = len(row) >= sheet.width and len(cells) > 1 and row[0]
        if spans and (all(map(NUMBER.fullmatch, cells[:2])) or table.isin(cells).any(axis=None)):
            break
        first += 1
    if first == 0:
        first = int(_has_numbered_header(sheet))
    if first == len(sheet.rows) or first == MAX_TITLE:
        raise ValueError("no line names sites of the table: list a pair of neighbours on each")
    block, header = sheet.block(first), sheet.rows[first - 1] if first else ()
    if block.shape[1] > 2 and header and (header[0] == "" or len(header) == sheet.width - 1):
        block = block.iloc[:, 1:]  # row names, from R or pandas
    return _pairs(block)


def _has_numbered_header(sheet: Sheet) -> bool:
    """pandas heads unnamed columns 0 and 1, which may as well be an edge."""
    top, *others = sheet.rows
    if top == ("0", "1", "2") or (top == ("0", "1") and has_words(sheet.rows[-1], ())):
        return True
    is_repeated = top in others or top[::-1] in others  # so it is an edge in either case
    if top == ("0", "1") and sheet.notation.separator != " " and not is_repeated:
        raise ValueError(
            f"line {sheet.lines[0]} may be a header, 0 and 1, or an edge between sites 0 and 1: "
            "if it is a header, delete it; if it is an edge, put a header such as from,to above it"
        )
    return False


def _pairs(block: pd.DataFrame) -> Links:
    if block.shape[1] < 2:
        raise ValueError(f"line {block.index[0]} has one site: list a pair of neighbours on each")
    block = block[(block.to_numpy() != "").any(axis=1)]
    is_apart = keys(block.iloc[:, -1]) == ("0" if block.shape[1] == 3 else None)
    apart, block = stacked(block.iloc[is_apart, :2]), block[~is_apart]
    for k in block.columns[2:]:
        problem = f"is neither an end of an edge nor a weight of 1: {WEIGHTED}, or with two columns"
        refuse(block[k].rename(k + 1), ~np.isin(spellings(block[k]), ["1", "{}"]), problem)
    ends = stacked(block.iloc[:, :2])
    return Links(ends, ends.iloc[:0], apart=apart)
