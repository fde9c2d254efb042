"""The chain that `fit` runs: Gibbs sweeps, with thinning, cluster moves and control variates."""

from typing import NamedTuple

from mcml_core.arrays import Array
from mcml_core.kernels.checkerboard import BoardScan, unrecorded_board_sweeps
from mcml_core.kernels.clusters import Spins, cluster_move
from mcml_core.kernels.compiling import kernel
from mcml_core.kernels.controls import control_variates
from mcml_core.kernels.gibbs import Scan, graph_sweeps, record, unrecorded_graph_sweeps
from mcml_core.kernels.graphs import count_pairs


class Controls(NamedTuple):
    """The weights that define the control variates, and a row for them after each sweep."""

    weights: Array
    out: Array


@kernel
def measured_sweeps(
    y: Array,
    scan: Scan,
    columns: Array,
    out: Array,
    skipped: int,
    board_scan: BoardScan | None,
    spins: Spins | None,
    controls: Controls | None,
) -> None:
    """`graph_sweeps`, with ``skipped`` unrecorded sweeps before each row.

    Given ``board_scan`` those sweeps vectorise. Given ``spins``, every second row comes from a
    cluster move. numba compiles away the branches for whatever is None.
    """
    for row in range(len(out)):
        if board_scan is not None:
            unrecorded_board_sweeps(y, board_scan, skipped)
        elif skipped:
            unrecorded_graph_sweeps(y, scan, skipped)

        if spins is not None and row % 2:
            cluster_move(y, scan.graph, spins, scan.lanes)
            record(y, columns, count_pairs(y, scan.graph.starts, scan.graph.links), out[row])
        else:
            graph_sweeps(y, scan, columns, out[row : row + 1])

        if controls is not None:
            control_variates(y, scan.graph, scan.table, controls.weights, controls.out[row])
