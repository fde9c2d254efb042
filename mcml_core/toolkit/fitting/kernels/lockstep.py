"""Sixteen chains of a binary field, which take every step together.

The states are ``y[site, chain]``. A site has the same neighbours and thresholds in every chain,
so one instruction serves all sixteen, on any graph and with any covariates.
"""

from numpy import float64, uint32, uint64

from mcml_core.inputs.arrays import Array
from mcml_core.kernels.compiling import helper, kernel
from mcml_core.kernels.generator import load_words, next_vector, store_words
from mcml_core.kernels.gibbs import Scan
from mcml_core.kernels.graphs import Graph
from mcml_core.kernels.vectors import load, store, vector, where
from mcml_core.toolkit.fitting.kernels.clusters import Clusters, cluster_move
from mcml_core.toolkit.fitting.kernels.controls import Controls, SparseRows, add_control_variates
from mcml_core.toolkit.fitting.kernels.distant import Distant, distant_variates
from mcml_core.toolkit.fitting.kernels.neighbours import around_each, threshold


@kernel
def lockstep(
    y: Array,
    scan: Scan,
    clusters: Clusters | None,
    thin: int,
    columns: SparseRows,
    counts: Array,
    controls: Controls,
    distant: Distant | None,
    out: Array,
) -> None:
    """Fill each ``out[record, :, chain]`` with (``columns @ y``, pairs), after ``thin`` sweeps.

    Given ``clusters``, the last sweep before every second record is a cluster move. Control
    variates fill ``controls.out``, of zeros, if it has any rows. ``counts`` is room to work.
    """
    for record in range(len(out)):
        for sweep in range(thin):
            if clusters is not None and record % 2 and sweep == thin - 1:
                cluster_move(y, scan.graph, clusters, scan.lanes)
            else:
                _sweep(y, scan)
        _measure(y, scan.graph, columns, counts, out[record])
        if record < len(controls.out):
            add_control_variates(y, scan, counts, controls, controls.out[record])
        if distant is not None:
            distant_variates(y, scan, counts, distant, distant.out[record])


@helper
def _sweep(y: Array, scan: Scan) -> None:
    """Draw each site in turn, given its neighbours."""
    words = load_words(scan.lanes)
    for i in scan.order:
        bits, words = next_vector(words)
        store(y, i, bits < threshold(scan, i, around_each(scan.graph, y, i)))
    store_words(scan.lanes, words)


@helper
def _measure(y: Array, graph: Graph, columns: SparseRows, counts: Array, out: Array) -> None:
    """Write the statistics in ``out``, and each site's neighbours present in ``counts``."""
    ends = vector(0, uint32)
    for i in range(uint64(len(y))):
        count = around_each(graph, y, i)
        store(counts, i, count)
        ends = where(load(y, i) > 0, ends + count, ends)
    store(out, len(out) - 1, ends >> 1)  # each pair was counted from both its ends
    for j in range(len(out) - 1):
        total = vector(0, float64)
        for entry in range(columns.starts[j], columns.starts[j + 1]):
            total = where(load(y, columns.places[entry]) > 0, total + columns.values[entry], total)
        store(out, j, total)
