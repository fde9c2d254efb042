"""The one reader: grids, a table with coordinates, or a table with a graph."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mcml_core.inputs.arrays import as_vector
from mcml_core.toolkit.files.choices import Choices
from mcml_core.toolkit.files.record import SiteData


def read_sites(
    path: Any,
    response: str | None = None,
    covariates: Sequence[str] = (),
    *,
    formula: str | None = None,
    replicates: str | None = None,
    binary: bool = True,
    present: str | int | None = None,
    nodata: str | float | Sequence[str | float] | None = None,
    missing: str = "remove",
    where: Mapping[str, object] | None = None,
    coordinates: Sequence[str] | None = None,
    spacing: float | Sequence[float] | None = None,
    graph: Any = None,
    site: str | None = None,
    by_row: bool = False,
    labels: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> SiteData:
    """Read a grid, or a table with a site on each row, from a file or a DataFrame.

    Where two readings would give different fits, a ValueError asks which is meant. It names the
    options of ``mcml fit``, which are the arguments here: ``--present`` is ``present``.

    Parameters
    ----------
    path : path or DataFrame
        Text, an ESRI ASCII grid, ``.xlsx`` or ``.npy``; or a pandas DataFrame.
    response : str, optional
        The outcome's column. By default, the only one that it could be.
    covariates : sequence of str
        The covariates' columns. One of words, or a pandas category, is a factor.
    formula : str, optional
        In place of those two, as in ``"disease ~ water + C(soil) + water:leaf"``.
    replicates : str, optional
        The column that tells separate surveys apart; for stacked grids, any name.
    binary : bool
        Whether the outcomes have two values, or are real numbers for the autonormal model.
    present : str, optional
        The outcome that counts as 1, if it is not 1, yes, Y, true, T or present.
    nodata : number or str, or a sequence of them, optional
        What marks a gap in the outcome or a covariate, besides a blank and NA.
    missing : {"remove", "unobserved"}
        Whether a site with no outcome leaves the model, or stays in it with NaN for its outcome.
        One that lacks a covariate always leaves.
    where : mapping of column names to values, optional
        Keep only the rows that have these values.
    coordinates : pair of str, optional
        The columns that give a site's row and column, if their names are not the usual ones.
    spacing : float or pair of floats, optional
        The distance between neighbours, in each coordinate. By default, the usual gap.
    graph : path or graph, optional
        In place of coordinates: an edge list, a matrix, a GAL, GWT or INLA file, or any graph
        that `Autologistic` takes.
    site : str, optional
        The column whose values the graph uses.
    by_row : bool
        Says that the graph uses the rows' numbers instead.
    labels : {"none", "columns", "rows", "both"}, optional
        Says that the file is a grid, and which labels it has.
    sheet, decimal, encoding : str, optional
        A workbook's sheet; a text file's decimal mark, and its encoding.

    Returns
    -------
    SiteData
        The outcomes, covariates and neighbours. Its ``model()`` is ready for `fit`.

    Examples
    --------
    >>> from importlib.resources import files
    >>> data = read_sites(files("mcml_core") / "data" / "paper_d10.csv")
    >>> data
    Read as UTF-8 text separated by commas.
    It is a grid with no labels.
    100 sites of a 10×10 lattice; '1' counts as present (59 sites).
    No cells are missing.
    >>> data.model().statistic(data.y)
    array([59., 74.])
    """
    # These load pandas, which is slow, so they wait until a file is read.
    import pandas as pd

    from mcml_core.toolkit.files import grids, rasters, sheets, tables

    is_frame = isinstance(path, pd.DataFrame)
    if not (is_frame or isinstance(path, str | PathLike)):
        raise ValueError(f"path must be a file's name or a DataFrame; got a {type(path).__name__}")
    codes = () if nodata is None else np.ravel(np.array(nodata, object))
    choices = Choices(
        response=_name("response", response),
        covariates=[covariates] if isinstance(covariates, str) else list(map(str, covariates)),
        binary=binary,
        present=None if present is None else str(present),
        where={name: str(value) for name, value in (where or {}).items()},
        coordinates=[] if coordinates is None else list(map(str, coordinates)),
        spacing=[] if spacing is None else as_vector("--spacing", spacing).tolist(),
        graph=graph,
        site=_name("site", site),
        by_row=by_row,
        formula=formula,
        replicates=_name("replicates", replicates),
        nodata=tuple(str(code).strip() for code in codes),
        missing=missing,
        labels=labels,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )
    try:
        text = sheets.read_sheet(path if is_frame else Path(path), choices)
        if raster := rasters.unwrap(text):
            data = grids.read_raster(*raster, choices)
        elif labels or (header := tables.find_header(text, choices)) is None:
            data = grids.read_grids(text, choices)
        else:
            data = tables.read_table(text, header, choices)
    except ValueError as error:
        if not is_frame:
            raise ValueError(f"{path}: {error}") from None
        own, *graph = str(error).partition("in its graph")
        own = re.sub(r"\bline(?=s? \d)", "row", own.replace("line -1", "its header"))
        raise ValueError(f"in the DataFrame, {own}{''.join(graph)}") from None
    return _as_in_frame(data, path) if is_frame else data


def _as_in_frame(data: SiteData, frame: Any) -> SiteData:
    """Give the sites the DataFrame's own index and values, in place of positions and text."""
    rows = frame.iloc[data.sites.index]
    own = {name: rows[name].array for name in data.sites if list(rows).count(name) == 1}
    return replace(data, sites=data.sites.set_axis(rows.index).assign(**own))


def _name(argument: str, name: object) -> str | None:
    if not isinstance(name, str | int | None):
        raise ValueError(f"{argument} must be the name of one column; got {name!r}")
    return None if name is None else str(name)
