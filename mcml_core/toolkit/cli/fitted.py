"""``--fitted``: a row for each site, in a CSV file that a spreadsheet can open safely."""

import csv
import io
import re

import numpy as np

import mcml_core as mc
from mcml_core.toolkit.files.writing import encode_csv

#: Where a spreadsheet could see a formula begin: at the start of a name that is not a negative
#: number, or after a mark at which it may split the line, whatever quotes are around it.
FORMULA = re.compile(r"""(^(?!-[\d.,]+([eE][-+]?\d+)?$)|(?<=[;\t\r\n]))(?=[ "]*[=+\-@\t\r])""")


def fitted_table(result: mc.Result, data: mc.SiteData) -> bytes:
    """The sites in the file's order, under the names that it gave them."""
    outcome, fitted = data.y[data.mask], result.fitted()[data.mask]
    conditional = result.fitted(conditional=True)[data.mask]
    numbers = {
        "outcome": outcome,
        "fitted": fitted,
        "residual": outcome - fitted,
        "conditional": conditional,
    }
    names = data.sites.map(_as_text).to_numpy()
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*map(_as_text, data.sites.columns), *numbers])
    for k in np.argsort(data.sites.index, kind="stable"):
        writer.writerow([*names[k], *(_as_number(values[k]) for values in numbers.values())])
    return encode_csv(text.getvalue())


def _as_number(value: float) -> str:
    """An unobserved site has no outcome and no residual."""
    return "" if np.isnan(value) else f"{value:z.10g}"


def _as_text(name: object) -> str:
    return FORMULA.sub("'", str(name))
