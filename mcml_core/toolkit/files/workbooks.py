"""One sheet of an .xlsx workbook, with its merged cells and its formulas."""

import io
import re
import warnings
import zipfile
from typing import Any
from xml.etree.ElementTree import iterparse

from mcml_core.toolkit.files.layout import MAX_FIELDS, Rows
from mcml_core.toolkit.files.values import UNCOMPUTED, YEAR, has_words, plain, quoted


def read_workbook(data: bytes, name: str | None, max_bytes: int) -> tuple[Rows, str, list[str]]:
    """pandas.read_excel would fill in every cell up to a stray one before we could refuse."""
    import openpyxl

    found, merged = {}, {}
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.filelist) > max_bytes:
            raise ValueError(f"it unpacks to over {max_bytes / 1e9:g} GB")
        # XlsxWriter stores 0 for every formula, and asks the next reader to work them out.
        is_stale = bool(re.search(b'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            for page in openpyxl.load_workbook(io.BytesIO(data), True, data_only=True).worksheets:
                rows = _values(page)
                merged[page.title] = _complete(rows, page, is_stale)
                if any(map(any, rows)):
                    found[page.title] = rows
    except Exception as error:  # a damaged archive fails in many ways
        raise ValueError(f"this cannot be read as .xlsx ({error}): save it as CSV") from None
    # A sheet of notes has nothing side by side.
    tables = [key for key, rows in found.items() if any(sum(map(bool, r)) > 1 for r in rows)]
    if name is None and len(tables or found) < 2:
        name = next(iter(tables or found), "")
    elif name not in found:
        raise ValueError(f"the sheets with data are {list(found)}: choose one with --sheet")
    rows = _padded(found.get(name, []))
    return enumerate(rows, 1), f"sheet {name!r} of a workbook", merged.get(name, [])


def _values(page: Any) -> list[list[str]]:
    """Each row up to its last value. A mere style is none, and the text 1E2 stays text."""
    page.reset_dimensions()
    rows: list[list[str]] = []
    for row in page.values:
        if not row:  # a stray style may lie a million rows down
            rows.append([])
            continue
        cells = {k: str(cell) for k, cell in enumerate(row) if cell is not None}
        cells |= {k: quoted(text) for k, text in cells.items() if text is row[k] and plain(text)}
        last = max((k for k, text in cells.items() if text.strip()), default=-1)
        rows.append([cells.get(k, "") for k in range(last + 1)])
    return rows


def _padded(rows: list[list[str]]) -> list[list[str]]:
    height = max((line for line, row in enumerate(rows, 1) if row), default=0)
    width = max([2, *map(len, rows)])
    filled = sum(len(row) - row.count("") for row in rows[:height])
    if height * width > (limit := MAX_FIELDS) or height * width > (limit := 10**6 + 100 * filled):
        raise ValueError(f"row {height} takes it over {limit:,} cells: delete any stray value")
    return [row + [""] * (width - len(row)) for row in rows[:height]]


def _complete(rows: list[list[str]], page: Any, is_stale: bool) -> list[str]:
    """Mark the formulas that have no value, and fill the merged ranges, which are returned.

    openpyxl tells of these only by making an object of every cell, so we look in the XML.
    """
    from openpyxl.utils import range_boundaries

    merged = []
    for _, element in iterparse(page._get_source()):
        if element.tag.endswith("}c") and element.find("{*}f") is not None:
            value = element.findtext("{*}v")
            if (not value and element.get("t") != "str") or (is_stale and value == "0"):
                left, top, *_ = range_boundaries(element.get("r"))
                _fill(rows[top - 1], left, left, UNCOMPUTED)
        elif element.tag.endswith("}mergeCell"):
            left, top, right, bottom = range_boundaries(element.get("ref"))
            value = "".join(cell for row in rows[top - 1 : top] for cell in row[left - 1 : left])
            is_title = has_words([value]) or YEAR.fullmatch(value)
            if value and not (is_title and sum(map(bool, rows[top - 1])) == 1):
                merged.append(element.attrib["ref"])
                if (right - left + 1) * (bottom - top + 1) > 10**6:
                    raise ValueError(f"the merged cells {merged[-1]} are over a million")
                rows += [[] for _ in range(bottom - len(rows))]
                for row in rows[top - 1 : bottom]:
                    _fill(row, left, right, value)
        elif element.tag.endswith("}row"):
            element.clear()
    return merged


def _fill(row: list[str], left: int, right: int, value: str) -> None:
    row += [""] * (right - len(row))
    row[left - 1 : right] = [value] * (right - left + 1)
