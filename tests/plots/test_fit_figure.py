"""The figure of a fit."""

import matplotlib.pyplot as plt
import numpy as np

import mcml_core as mc


def test_the_histogram_of_a_count_has_no_false_dips():
    result = mc.fit(mc.Binomial(200), 90, sweeps=20_000, rng=1)
    figure = mc.plot_fit(result)
    bars = figure.axes[2].patches
    plt.close(figure)
    counts_in_each = [np.floor(b.get_x() + b.get_width()) - np.floor(b.get_x()) for b in bars]
    assert len(set(counts_in_each)) == 1
    assert sum(bar.get_height() for bar in bars) == result.traces.size


def test_a_name_with_dollar_signs_is_drawn_as_it_is():
    name, y = r"$\cost$", mc.paper.lattice(10)
    model = mc.Autologistic.lattice(y.shape, {name: np.indices(y.shape)[0]})
    figure = mc.plot_fit(mc.fit(model, y, rng=1))
    figure.canvas.draw()  # as mathematics, this name would not parse
    plt.close(figure)
    assert name in [axes.get_ylabel() for axes in figure.axes]


def test_many_parameters_are_chosen_from():
    y = mc.paper.lattice(15)
    model = mc.Autonormal.lattice(
        y.shape, {"row": np.char.add("r", np.indices(y.shape)[0].astype(str))}
    )
    result = mc.exact_mle(model, y)
    assert len(mc.plot_fit(result).axes) == 8
    chosen = mc.plot_fit(result, ["variance", "intercept"])
    assert [axes.get_ylabel() for axes in chosen.axes] == ["variance", "intercept"]
    plt.close("all")
