"""An ESRI ASCII grid: its header gives the shape, however the rows are wrapped."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from mcml_core.toolkit.files.coordinates import require_room
from mcml_core.toolkit.files.layout import MAX_TITLE, Sheet

#: A line of the header. GRASS has other words for the same things.
ENTRY = re.compile(
    r"(n?cols|n?rows|nodata(?:_value)?|null|[xy]ll\w+|cellsize|d[xy]|north|south|east|west|type)"
    r"[\s:=]+(\S+(?: \d+)?)",
    re.IGNORECASE,
)
SYNONYMS = {"cols": "ncols", "rows": "nrows", "null": "nodata", "nodata_value": "nodata"}
DEFAULT_CODE = "-9999"  # by the format's definition


def unwrap(sheet: Sheet) -> tuple[Sheet, pd.Series, tuple[int, int]] | None:
    """If there is such a header: the sheet with its code for a gap, the cells, and their shape."""
    header, first = {}, 0
    for k, row in enumerate(sheet.rows[:MAX_TITLE]):
        if entry := ENTRY.fullmatch(" ".join(row).strip()):
            key = SYNONYMS.get(entry[1].lower(), entry[1].lower())
            if key == "ncols" and key in header:
                raise ValueError(
                    f"line {sheet.lines[k]} begins a second raster: save each in its own file, or "
                    "for --replicates delete the headers and leave an empty line between"
                )
            header[key] = entry[2].replace(" ", ".")
            first = k + 1
    if not {"ncols", "nrows"} & header.keys() or len(header) < 2:
        return None
    for key in "nrows", "ncols":
        if not re.fullmatch(r"0*[1-9]\d{0,30}(\.0*)?", header.get(key, "")):
            raise ValueError(f"the raster's header must give {key} as a whole number: correct it")
    rows, cols = int(float(header["nrows"])), int(float(header["ncols"]))
    require_room(rows, cols)

    body = [[word for cell in row for word in cell.split()] for row in sheet.rows[first:]]
    counts = [len(row) for row in body]
    if sum(counts) != rows * cols:
        raise ValueError(
            f"the header declares {rows:,} rows of {cols:,} values, but {sum(counts):,} values "
            f"follow it, not {rows * cols:,}: export the raster again"
        )
    columns = np.concatenate([np.arange(count) + 1 for count in counts])
    where = pd.MultiIndex.from_arrays([np.repeat(sheet.lines[first:], counts), columns])
    cells = pd.Series([word for row in body for word in row], where, object)
    codes = header.get("nodata", DEFAULT_CODE), *sheet.notation.nodata
    form = f"an ESRI ASCII grid, in which {' or '.join(codes)} marks a gap"
    notation = replace(sheet.notation, nodata=codes)
    return replace(sheet, form=form, notation=notation), cells, (rows, cols)
