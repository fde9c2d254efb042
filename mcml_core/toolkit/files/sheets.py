"""From a file of any kind, or a DataFrame, to rows of text, each of which remembers its line."""

import codecs
import csv
import io
import re
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from mcml_core.toolkit.files.choices import Choices
from mcml_core.toolkit.files.layout import MAX_FIELDS, Rows, Sheet
from mcml_core.toolkit.files.values import AMBIGUOUS, NUMBER, Notation, as_text
from mcml_core.toolkit.files.workbooks import read_workbook

MAX_BYTES = 2_000_000_000
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 932, 936, 949, 950)]
COMMENT = re.compile(r"\s*(```|sep=.$|#+(\s|$))")  # but #N/A and #12 are cells
TIFF = b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"


def read_sheet(path: Path, choices: Choices) -> Sheet:
    """Go by content, not by extension."""
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"the file is over the limit of {MAX_BYTES / 1e9:g} GB: split it")
    data, notation = path.read_bytes(), Notation(nodata=choices.nodata)
    if data.startswith(b"PK\x03\x04"):
        rows, form, merged = read_workbook(data, choices.sheet, MAX_BYTES)
        return replace(_collect(rows, form, notation), merged=merged)
    if choices.sheet:
        raise ValueError("--sheet is for .xlsx workbooks, and this is not one: leave it out")
    if data.startswith(b"\x93NUMPY"):
        return _collect(_array(data), "a NumPy array", notation)
    if data.startswith(TIFF):
        raise ValueError(
            "a GeoTIFF is not read: convert it to an ESRI ASCII grid, as with "
            "'gdal_translate -of AAIGrid map.tif map.asc', or save its array with numpy.save"
        )

    text, encoding = _decode(data, choices.encoding, choices.words)
    separator = _separator(text)
    form = f"{encoding} text separated by {SEPARATORS[separator]}"
    notation = Notation(choices.decimal, separator, choices.nodata)
    # R's write.table leaves the column of row names out of the header. So, in effect, does a
    # decimal comma among commas; but R quotes its names.
    row_names = separator != "," or text.startswith('"')
    return replace(_collect(_split(text, separator), form, notation), row_names=row_names)


def _collect(numbered: Rows, form: str, notation: Notation) -> Sheet:
    rows: list[tuple[str, ...]] = []
    lines, fields, blanks = [], 0, 0
    for line, cells in numbered:
        if (fields := fields + len(cells)) > MAX_FIELDS:
            raise ValueError(f"the file is over the limit of {MAX_FIELDS:,} values: split it")
        # Interned, a million zeros are one string.
        if any(row := tuple(map(sys.intern, map(str.strip, cells)))) or (rows and len(row) > 1):
            rows.append(row)
            lines.append(line)
        else:
            blanks += len(row) > 1
    if not rows:
        raise ValueError("the file is empty: save the data again")
    return Sheet(rows, lines, form, notation, blanks)


def frame_sheet(table: pd.DataFrame, notation: Notation) -> Sheet:
    """A DataFrame that is a grid or a list of edges, under its header."""
    rows = zip(*(as_text(cells) for _, cells in table.items()), strict=True)
    sheet = _collect(enumerate(chain([table.columns], rows), -1), "a DataFrame", notation)
    return replace(sheet, is_frame=True)


def _decode(data: bytes, encoding: str | None, expected: Sequence[str]) -> tuple[str, str]:
    if encoding:
        trials = [encoding]
    elif data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        trials = ["UTF-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        trials = ["UTF-16"]
    elif b"\0" in data[:2]:
        trials = ["UTF-16-LE" if data[0] else "UTF-16-BE"]
    else:
        # Code pages agree on digits, so a wrong one can misspell a name but not change a fit.
        def unseen(page: str) -> int:
            start = data[:100_000].decode(page, "replace").casefold()
            return sum(word.casefold() not in start for word in expected)

        trials = ["UTF-8", *sorted(CODE_PAGES, key=unseen), "latin-1"]
    for trial in trials:
        try:
            text = data.decode(trial).replace("\ufeff", "").rstrip("\x1a")
        except (UnicodeError, LookupError):
            continue
        if re.search("[\0-\x08]", text):
            raise ValueError("this is not text, .xlsx or .npy: unpack it, or save it as one")
        text = unicodedata.normalize("NFC", text)  # é is one character on Windows, two on a Mac
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), trial
    raise ValueError(f"the file cannot be read as {trials[0]}: give the right --encoding")


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(".*\n|.+", text))


def _separator(text: str) -> str:
    """Of the marks on most lines, the one that leaves the most digits in whole cells."""
    tail = text[text.rfind("\n", 0, max(len(text) - 100_000, 0)) + 1 :]
    last = [line for line in _lines(tail) if line.strip() and not COMMENT.match(line)][-50:]
    lines = [re.sub('"[^"]*"', "0", line) for line in last]

    def digits(mark: str) -> int:
        cells = (cell.strip() for line in lines for cell in line.split(mark))
        return sum(len(cell) for cell in cells if NUMBER.fullmatch(cell))

    def has_decimal_commas(line: str) -> bool:
        words = line.split()
        return len(words) > 1 and all(NUMBER.fullmatch(word) for word in words if "," in word)

    marks = [mark for mark in "\t;,|" if 2 * sum(mark in line for line in lines) >= len(lines)]
    best = max(marks, key=digits, default=" ")
    return " " if best == "," and 2 * sum(map(has_decimal_commas, lines)) > len(lines) else best


def _split(text: str, separator: str) -> Rows:
    """Unlike pandas.read_csv, the csv module leaves a short row short, so we can refuse it."""
    text = re.sub(f'" +(?=[{separator}\n])', '"', text)
    text = re.sub(rf'"(?<![^{separator}\s]")({AMBIGUOUS.pattern})"(?!")', r'"""\1"""', text)

    def tidied() -> Iterator[str]:
        started = False
        for line in _lines(text):
            if COMMENT.match(line):
                # numpy.savetxt writes its header as a comment.
                names = re.split(r"[\s,;|]+", line.strip("# \n"))
                different = len(set(names)) == len(names) and not any(map(NUMBER.fullmatch, names))
                is_header = line[0] == "#" and different and not started
                line = line.lstrip("# ") if is_header else ""
            else:
                started = started or bool(line.strip())
            yield " ".join(line.split()) if separator == " " else line

    reader, line = csv.reader(tidied(), delimiter=separator, skipinitialspace=True, strict=True), 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line} cannot be split ({error}): check its quotes") from None


def _array(data: bytes) -> Rows:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception:  # a damaged header fails in many ways
        raise ValueError(
            "this .npy file is damaged, or holds Python objects, which are never unpickled: "
            "save an array of numbers"
        ) from None
    if array.ndim != 2 or array.dtype.kind not in "biufU" or not 0 < array.size <= MAX_FIELDS:
        raise ValueError(
            f"the array has shape {array.shape} and type {array.dtype}: "
            f"save a two-dimensional grid of at most {MAX_FIELDS:,} numbers"
        )
    values, codes = np.unique(array, return_inverse=True)
    words = np.array([str(value) for value in values.tolist()], object)
    return enumerate(words[codes.reshape(array.shape)], 1)
