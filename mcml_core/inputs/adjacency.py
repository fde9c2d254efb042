"""Who neighbours whom: from a matrix, a networkx graph or libpysal's weights to a sparse matrix.

Those packages are not imported: their objects are known by their attributes.
"""

import sys
from typing import Any

import numpy as np
from scipy import sparse

from mcml_core.inputs.arrays import as_floats
from mcml_core.inputs.labels import Axis, Labelled, permutation_to_match, refuse_other_frames, warn

UNWEIGHTED = "an edge is listed once, with no weight"


def as_adjacency(given: Any) -> tuple[sparse.csr_array, Axis]:
    """A symmetric matrix of zeros and ones, checked, and its sites' labels if it has any."""
    refuse_other_frames("adjacency", given)
    if hasattr(given, "is_multigraph"):
        sites = list(given)
        if not sites:
            raise ValueError("adjacency must have a site; this graph is empty")
        matrix = sys.modules["networkx"].to_scipy_sparse_array(given)
        remedy = "to drop the weights, pass networkx.to_pandas_adjacency(graph, weight=None) > 0"
    elif hasattr(given, "id_order"):
        sites, matrix = list(given.id_order), given.sparse
        remedy = 'to drop the weights, set w.transform = "b"'
    elif hasattr(given, "unique_ids"):
        sites, matrix = given.unique_ids.tolist(), given.sparse
        remedy = 'to drop the weights, pass graph.transform("b")'
    else:
        table = Labelled.of("adjacency", given)
        matrix = given if sparse.issparse(given) else as_floats("adjacency", table.values)
        sites, remedy = None, UNWEIGHTED
        if table.labels and matrix.ndim == 2:
            sites, columns = table.labels.axes
            if order := permutation_to_match("the adjacency's header", columns, "its index", sites):
                matrix = matrix[:, order]
    return _checked(matrix, sites, remedy), sites


def warn_of_disorder(given: Any, sites: Axis) -> None:
    """networkx keeps nodes in the order in which it met them, so node 5 need not be the fifth."""
    if sites and hasattr(given, "is_multigraph"):
        counts = [list(range(start, start + len(sites))) for start in (0, 1)]
        if sites not in counts and any(set(sites) == set(count) for count in counts):
            warn(
                f"the graph's nodes are not in numerical order, but begin {sites[:5]}. Arrays "
                "without labels are taken to be in the nodes' order; Series are aligned with it"
            )


def _checked(given: Any, sites: Axis, remedy: str) -> sparse.csr_array:
    if given.dtype.kind == "c":
        raise ValueError("adjacency must hold only 0 and 1; got complex numbers")
    if given.ndim != 2 or given.shape[0] != given.shape[1] or not given.shape[0]:
        raise ValueError(
            f"adjacency must be a square matrix; got shape {given.shape}. "
            "For a grid, use the lattice constructor."
        )
    matrix = sparse.csr_array(given, dtype=float, copy=True)
    try:
        matrix.check_format()  # SciPy builds a matrix from any indices that it is given
    except ValueError as error:
        raise ValueError(f"adjacency must be a valid sparse matrix ({error})") from None
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    entries = matrix.tocoo()
    mirrored = matrix[entries.col, entries.row] if matrix.nnz else entries.data
    for offends, expected in [
        (entries.data != 1, f"hold only 0 and 1 ({remedy})"),
        (entries.row == entries.col, "have no self-loops (set its diagonal to 0)"),
        (mirrored == 0, "be symmetric (list each edge in both directions)"),
    ]:
        if offends.any():
            first = np.argmax(offends)
            ends = [int(entries.row[first]), int(entries.col[first])]
            where = ", ".join(str(end if sites is None else sites[end]) for end in ends)
            raise ValueError(
                f"adjacency must {expected}; entry [{where}] is {entries.data[first]:g}"
            )
    return matrix
