"""Goodness of fit sees what a model leaves out, and has the right ranges."""

from importlib.resources import files

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, stats

import mcml_core as mc
from tests.truth import Coins


def test_ranges_and_p_values_are_those_of_the_fitted_model():
    result = mc.fit(Coins(), np.arange(400) < 200, rng=1, fixed={Coins.names[0]: 0})
    functions = {"first": lambda y: y[:216].sum() - 84, "halves": lambda y: y.reshape(2, -1).sum(1)}
    table = mc.goodness_of_fit(result, functions, thin=1, size=4000)
    assert list(table.index) == ["first", "halves[0]", "halves[1]"]
    assert table.observed.tolist() == [116, 200, 0] and (table.p_value == 2 / 4001).all()
    ends = table.loc["halves[0]", ["lower", "median", "upper"]]
    assert abs(ends - stats.binom.ppf([0.025, 0.5, 0.975], 200, 0.5)).max() <= 1
    p_value = mc.goodness_of_fit(
        result, lambda y: y[197:202].sum(), thin=1, size=4000
    ).p_value.item()
    assert p_value > 1 - 8 * np.sqrt(0.25 / 4000)  # three heads of five: ties count in the tail
    with pytest.raises(ValueError, match="only the spatial models have defaults"):
        mc.goodness_of_fit(result)


def test_the_wheats_stripes_are_seen():
    data = mc.read_sites(files("mcml_core") / "data" / "wheat.csv", binary=False)
    table = mc.goodness_of_fit(mc.exact_mle(data.model(), data.y))
    assert table.p_value["variance between columns"] < 0.01 < table.p_value["skewness"]
    labels = mc.plot_fit(table).axes[0].get_yticklabels()
    plt.close("all")
    assert [label.get_text().partition(" = ")[0] for label in labels] == list(table.index)


def test_patches_are_counted_among_the_observed_sites():
    y = mc.paper.lattice(10).astype(float)
    y[:, 4] = y[2] = np.nan
    result = mc.exact_mle(mc.Autologistic.lattice(y.shape), y)
    table = mc.goodness_of_fit(result, size=100)
    assert table.observed["patches"] == ndimage.label(y == 1)[1]
    assert table.upper["largest patch"] <= 35
    hidden = mc.goodness_of_fit(result, {"gaps": lambda y: np.isnan(y).sum()}, size=40)
    assert hidden.iloc[0].tolist() == [19, 19, 19, 19, 1]
    with pytest.raises(ValueError, match=r"np\.nansum"):
        mc.goodness_of_fit(result, np.sum)


def test_a_slow_chain_is_warned_of():
    class Slow(Coins):
        def step(self, theta, y, rng):
            return np.where(rng.random(len(y)) < 0.02, super().step(theta, y.copy(), rng), y)

    result = mc.fit(Slow(), np.arange(40) < 20, rng=1, fixed={Coins.names[0]: 0})
    with pytest.warns(mc.ConvergenceWarning, match="increase thin"):
        mc.goodness_of_fit(result, np.sum, thin=1)


def test_a_series_goes_by_its_labels():
    result = mc.fit(Coins(), np.arange(400) < 200, rng=1, fixed={Coins.names[0]: 0})
    table = mc.goodness_of_fit(result, lambda y: pd.Series(y).map("{:.0f}".format).value_counts())
    assert sorted(table.index) == ["0", "1"] and (table.lower < 190).all()
