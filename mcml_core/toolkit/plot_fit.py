"""A fit at a glance: its path, its chains, and the data among what it would simulate."""

from typing import TYPE_CHECKING

import numpy as np

from mcml_core.inputs.arrays import Array
from mcml_core.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_fit(result: Result) -> "Figure":
    """Draw a row of panels for each parameter.

    The first panel is the path to the estimate, over a band of two standard errors. A result of
    `fit` has two more, of the parameter's statistic less its observed value: along the last
    chains, which should overlap, and as a histogram, whose mean should be the data's line at 0.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to show or to save.
    """
    # Loaded here, so that importing the package loads no plotting library.
    import matplotlib.pyplot as plt
    from matplotlib.ticker import MaxNLocator

    from mcml_core.plots.style import COLOURS, THEME

    rows, traces = len(result.names), result.traces
    # Estimators such as AdapIS can steer a ψ that is not a value of θ.
    path = result.path if result.path.shape[1] == rows else result.theta[None]
    with plt.rc_context(THEME):
        figure, axes = plt.subplots(
            rows,
            1 if traces is None else 3,
            figsize=(5 if traces is None else 9, 0.9 + 1.6 * rows),
            squeeze=False,
        )
        for j, (name, row) in enumerate(zip(result.names, axes, strict=True)):
            row[0].plot(path[:, j], ".-", color=COLOURS["fit" if result.converged else "bad"])
            row[0].set_ylabel(name, parse_math=False)
            row[0].xaxis.set_major_locator(MaxNLocator(6, integer=True))
            if (reach := 2 * result.std_error[j]) < float("inf"):
                row[0].axhspan(result.theta[j] - reach, result.theta[j] + reach, color="0.92")
            if traces is not None:
                row[1].plot(traces[:, :, j].T, linewidth=0.6, alpha=0.7)
                row[1].axhline(0, color=COLOURS["exact"])
                row[2].hist(traces[:, :, j].ravel(), _bins(traces[:, :, j]), color=COLOURS["fit"])
                row[2].axvline(0, color=COLOURS["exact"])
                row[2].set_yticks([])
        headings = "Path", "Chains: simulated − observed", "Fit to the data"
        labels = "step", "recorded sweep", "simulated − observed statistic"
        for top, bottom, heading, label in zip(axes[0], axes[-1], headings, labels, strict=False):
            top.set_title(heading)
            bottom.set_xlabel(label)
        if not result.converged:
            figure.suptitle("This fit did not converge", color=COLOURS["bad"])
    return figure


def _bins(values: Array) -> list[float]:
    """About twenty bins, each holding equally many of the values that a count can take."""
    gaps = np.diff(np.unique(values))
    gaps = gaps[gaps > 1e-9 * np.ptp(values)]
    unit = gaps.min() if gaps.size else 1.0
    width = unit * max(1, round(np.ptp(values) / unit / 20))
    return np.arange(values.min() - unit / 2, values.max() + width, width).tolist()
