"""The one reader: a grid, a table with coordinates, or a table with a graph."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

from mcml_core.arrays import as_vector
from mcml_core.files.choices import Choices
from mcml_core.files.record import SiteData


def read_sites(
    path: str | PathLike[str],
    response: str | None = None,
    covariates: Sequence[str] = (),
    *,
    binary: bool = True,
    present: str | int | None = None,
    where: Mapping[str, object] | None = None,
    coordinates: Sequence[str] | None = None,
    spacing: float | Sequence[float] | None = None,
    graph: str | PathLike[str] | None = None,
    site: str | None = None,
    labels: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> SiteData:
    """Read a grid, or a table with a site on each row, from text, ``.xlsx`` or ``.npy``.

    Where two readings would give different fits, a ValueError asks which is meant. It names the
    options of ``mcml fit``, which are the arguments here: ``--present`` is ``present``.

    Parameters
    ----------
    path : path
        The file.
    response : str, optional
        The outcome's column. By default, the only one that it could be.
    covariates : sequence of str
        The covariates' columns.
    binary : bool
        Whether the outcomes have two values, or are real numbers for the autonormal model.
    present : str, optional
        The outcome that counts as 1, if it is not 1, yes, Y, true, T or present.
    where : mapping of column names to values, optional
        Keep only the rows that have these values.
    coordinates : pair of str, optional
        The columns that give a site's row and column, if they are not row and col, or y and x.
    spacing : float or pair of floats, optional
        The distance between neighbours, in each coordinate. By default, the usual gap.
    graph : path, optional
        An edge list or a GAL file, to use in place of coordinates.
    site : str, optional
        The column whose values the graph uses.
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
    from mcml_core.files import grids, sheets, tables

    choices = Choices(
        response=response,
        covariates=[covariates] if isinstance(covariates, str) else list(covariates),
        binary=binary,
        present=None if present is None else str(present),
        where={name: str(value) for name, value in (where or {}).items()},
        coordinates=[] if coordinates is None else list(coordinates),
        spacing=[] if spacing is None else as_vector("--spacing", spacing).tolist(),
        graph=None if graph is None else Path(graph),
        site=site,
        labels=labels,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )
    try:
        text = sheets.read_sheet(Path(path), choices)
        header = None if labels else tables.find_header(text, choices)
        if header is None:
            return grids.read_grid(text, choices)
        return tables.read_table(text, header, choices)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
