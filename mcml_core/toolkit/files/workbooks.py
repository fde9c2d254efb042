"""One sheet of an .xlsx workbook, with its merged cells and its formulas."""

import io
import re
import warnings
import zipfile
from typing import Any
from xml.etree.ElementTree import iterparse

from mcml_core.toolkit.files.layout import MAX_FIELDS, Rows
from mcml_core.toolkit.files.values import UNCOMPUTED, YEAR, has_words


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
    return enumerate(found.get(name, []), 1), f"sheet {name!r} of a workbook", merged.get(name, [])


def _values(page: Any) -> list[list[str]]:
    page.reset_dimensions()
    rows, width = [], 2
    for line, row in enumerate(page.values, 1):
        rows.append(["" if cell is None else str(cell) for cell in row])
        width = max(width, len(row))
        if line * width > MAX_FIELDS:
            raise ValueError(f"row {line} takes it over {MAX_FIELDS:,} cells")
    return [row + [""] * (width - len(row)) for row in rows]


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
                rows[top - 1][left - 1] = UNCOMPUTED
        elif element.tag.endswith("}mergeCell"):
            left, top, right, bottom = range_boundaries(element.get("ref"))
            value = "".join(cell for row in rows[top - 1 : top] for cell in row[left - 1 : left])
            is_title = has_words([value]) or YEAR.fullmatch(value)
            if value and not (is_title and sum(map(bool, rows[top - 1])) == 1):
                merged.append(element.attrib["ref"])
                for row in rows[top - 1 : bottom]:
                    row[left - 1 : right] = [value] * len(row[left - 1 : right])
        elif element.tag.endswith("}row"):
            element.clear()
    return merged
