"""Likelihood ratio tests, and what cannot be tested."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcml_core as mc

Y = mc.paper.lattice(10)
ROW, COL = np.indices(Y.shape)
TABLE = pd.DataFrame({"row": ROW.ravel(), "col": COL.ravel(), "z": Y.ravel()})


def lattice(**covariates):
    return mc.Autologistic.lattice(Y.shape, covariates)


def assert_statistics(table, expected):
    tests = table.iloc[1:]
    assert (abs(tests.statistic - expected) <= 4 * tests.statistic_error + 1e-6).all()
    assert (tests.statistic_error < 0.02 * np.sqrt(np.maximum(expected, 1))).all()
    assert tests.p_value.tolist() == pytest.approx(stats.chi2.sf(tests.statistic, tests.df))


def test_known_statistics_in_either_order(estimate):
    fits = [estimate(lattice(), Y, fixed={"association": 0}), estimate(lattice(), Y)]
    fits.append(estimate(lattice(row=ROW), Y))
    table = mc.compare(*fits)
    assert_statistics(table, [8.912334, 0.893863])
    assert table.parameters.tolist() == [1, 2, 3] and table.aic.tolist() == [f.aic for f in fits]
    assert table.iloc[0, 3:].isna().all() and table.df[1:].tolist() == [1, 1]
    assert_statistics(mc.compare(*fits[::-1]), [0.893863, 8.912334])


@pytest.mark.parametrize(
    ("small", "large", "df"),
    [
        ("I(4e6 + row)", "C(row // 4) + scale(row)", 2),
        ("I(row > 3)", "C(row // 4)", 1),
        ("offset(row / 10)", "row", 1),
        ("row", "col + I(col^2)", None),
        ("offset(row / 10)", "col", None),
        ("row", "scale(row)", None),
    ],
)
@pytest.mark.parametrize("binary", [True, False])
def test_nesting_goes_by_the_designs_and_not_their_names(small, large, df, binary):
    surveys = (mc.read_sites(TABLE, formula=f"z ~ {t}", binary=binary) for t in (small, large))
    fits = [mc.exact_mle(data.model(), data.y) for data in surveys]
    test = mc.compare(*fits).iloc[1]
    if df is None:
        assert test.iloc[3:].isna().all() and test.aic == fits[1].aic
    else:
        assert test.df == df
        assert test.statistic == pytest.approx(
            2 * (fits[1].log_likelihood - fits[0].log_likelihood)
        )


def test_other_neighbours_give_aic_alone():
    path = np.eye(100, k=1) + np.eye(100, k=-1)
    fits = mc.exact_mle(mc.Autologistic(path), Y.ravel()), mc.exact_mle(lattice(row=ROW), Y)
    assert mc.compare(*fits).statistic.isna().all()


def test_unobserved_sites():
    y = np.where((ROW + 2 * COL) % 5, Y, np.nan)
    exact = [mc.exact_mle(model, y) for model in (lattice(), lattice(row=ROW))]
    table = mc.compare(*(mc.fit(each.model, y, rng=1) for each in exact))
    assert_statistics(table, [2 * (exact[1].log_likelihood - exact[0].log_likelihood)])


class Groups(mc.ExponentialFamily):
    """Coins with the log-odds of a linear model, and no reference."""

    def __init__(self, *columns):
        self.design = np.column_stack([np.ones(40), *columns])
        self.names = tuple(f"b{k}" for k in range(1 + len(columns)))

    def statistic(self, y):
        return y @ self.design

    def step(self, theta, y, rng):
        return rng.logistic(size=40) < self.design @ theta


def test_users_models_need_no_reference():
    k = np.arange(40)
    y = (k < 5) | (k > 27)
    one, two, other = (mc.fit(Groups(*x), y, rng=1) for x in ([], [k < 20], [k % 2, k % 3]))
    best = stats.binom.logpmf([5, 12], 20, [5 / 20, 12 / 20]) - stats.binom.logpmf(
        [5, 12], 20, 17 / 40
    )
    table = mc.compare(one, two)
    assert_statistics(table, [2 * best.sum()])
    assert table.aic.isna().all()
    with pytest.warns(UserWarning, match="not nested, and AIC needs"):
        assert mc.compare(two, other).statistic.isna().all()


def test_fits_that_cannot_be_compared_are_refused():
    gappy = TABLE.assign(water=TABLE.col.where(TABLE.index > 3))
    small, large = (mc.read_sites(gappy, formula=f"z ~ {t}") for t in ("1", "water"))
    plain = mc.exact_mle(small.model(), small.y)
    for other, message in [
        (mc.exact_mle(large.model(), large.y), r"same sites; they have 100 and 96.*dropna"),
        (mc.exact_mle(small.model("pm1"), small.y), "one coding"),
        (mc.exact_mle(mc.Autonormal.lattice(Y.shape), Y), "one coding"),
        (mc.exact_mle(small.model(), Y.T), "same data"),
        (mc.mple(small.model(), Y), "not a pseudo-likelihood"),
        (small, "needs the Result of a fit"),
    ]:
        with pytest.raises(ValueError, match=message):
            mc.compare(plain, other)
