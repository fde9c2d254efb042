"""A prediction is the fitted value of the model that has the new design."""

import pickle

import numpy as np
import pandas as pd
import pytest

import mcml_core as mc

RNG = np.random.default_rng(1)
ROW, COL = np.indices((6, 8))
WATER, SOIL = RNG.uniform(1, 9, (6, 8)), RNG.choice(["clay", "loam", "sand"], (6, 8))
Y = 1 * (RNG.logistic(size=(6, 8)) < (WATER - 5) / 2)
TABLE = pd.DataFrame({"y": ROW.ravel() / 3, "x": COL.ravel() / 3, "z": Y.ravel()})
TABLE = TABLE.assign(water=WATER.ravel(), soil=SOIL.ravel(), year=2020 + ROW.ravel() // 3)


def fitted(formula, table=TABLE, **options):
    data = mc.read_sites(table, formula=f"z ~ {formula}", **options)
    return mc.exact_mle(data.model(), data.y)


def on_raw_covariates(water, soil=SOIL):
    """Every formula below spans the same columns, so this is what it must predict."""
    theta = mc.exact_mle(mc.Autologistic.lattice(Y.shape, {"w": WATER, "s": SOIL}), Y).theta
    log_odds = theta[1] * water + theta[2] * (soil == "loam") + theta[3] * (soil == "sand")
    model = mc.Autologistic.lattice(Y.shape, {"all": log_odds})
    return model.site_means(np.r_[theta[0], 1, theta[4]], Y, False, RNG)


@pytest.mark.parametrize(
    "term",
    [
        "water",
        "scale(water)",
        "poly(water, 1)",
        "I(water - water.describe()['mean'])",
        "I((water - mean(water)) / water.std())",
    ],
)
def test_transforms_and_levels_are_remembered(term, tmp_path):
    result = pickle.loads(pickle.dumps(fitted(f"{term} + C(soil, Sum)")))
    drier = TABLE.assign(water=TABLE.water - 2, soil="sand").drop(columns="z")
    drier = drier.sample(frac=1, random_state=1).round({"x": 2, "y": 2})
    drier.to_csv(tmp_path / "drier.csv", sep=";", decimal=",")
    for new in drier, tmp_path / "drier.csv", {"water": WATER - 2, "soil": "sand"}:
        np.testing.assert_allclose(result.predict(new), on_raw_covariates(WATER - 2, "sand"), 1e-6)
    np.testing.assert_allclose(result.predict(TABLE), result.fitted())


def test_a_model_made_from_arrays():
    result = mc.exact_mle(mc.Autologistic.lattice(Y.shape, {"water": WATER, "soil": SOIL}), Y)
    np.testing.assert_allclose(result.predict({"water": 3}), on_raw_covariates(3))
    np.testing.assert_allclose(
        result.predict({"soil": SOIL[::-1]}), on_raw_covariates(WATER, SOIL[::-1])
    )
    other = mc.Autologistic.lattice(Y.shape, {"water": WATER - 2, "soil": SOIL})
    np.testing.assert_allclose(result.predict(other), on_raw_covariates(WATER - 2))
    for new, message in ({"wet": 1}, "some of"), ({"soil": "peat"}, "got 'peat'"):
        with pytest.raises(ValueError, match=message):
            result.predict(new)


def test_rows_are_matched_by_replicate_and_name_and_others_ignored(tmp_path):
    table = TABLE.assign(
        id=[f"s{k % 24}" for k in range(48)], water=TABLE.water.where(TABLE.index != 5)
    )
    edges = pd.DataFrame({"a": table.id[:23].to_numpy(), "b": table.id[1:24].to_numpy()})
    table.to_csv(tmp_path / "a.csv", index=False)
    for options in dict(replicates="year"), dict(where={"year": 2021}):
        result = fitted("water", tmp_path / "a.csv", graph=edges, binary=False, **options)
        change = (
            result.predict(table.assign(water=table.water + table.index)[::-1]) - result.fitted()
        )
        rows = table.dropna().index if "replicates" in options else np.arange(24, 48)
        np.testing.assert_allclose(change, result.theta[1] * rows, atol=1e-9)


def test_a_graph_that_counts_rows():
    table = TABLE.assign(water=TABLE.water.where(TABLE.index != 5))
    path = np.eye(48, k=1) + np.eye(48, k=-1)
    result = fitted("water + C(year)", table, graph=path, by_row=True, binary=False)
    change = result.predict(table.assign(water=table.water + 1, year=2020)) - result.fitted()
    np.testing.assert_allclose(
        change, result.theta[1] - result.theta[2] * (table.dropna().year - 2020)
    )
    np.testing.assert_allclose(result.predict(table[::-1]), result.fitted())
    with pytest.raises(ValueError, match="must have all 48"):
        result.predict(table.dropna())


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (TABLE[1:], "has 0 for y=0.0, x=0.0"),
        (pd.concat([TABLE, TABLE[:1]]), "has 2 for"),
        (TABLE.drop(columns="water"), "no column 'water'"),
        (TABLE.assign(water=TABLE.water.where(TABLE.index != 7)), "a gap at 1 of the sites"),
        (TABLE.assign(water="dry"), "'dry' is not a number"),
        (TABLE.assign(soil="peat"), "'peat' is a level that the fitted data lacked"),
        ({"watter": 1}, "did you mean 'water'"),
        ({"water": WATER.T}, r"must have shape \(6, 8\)"),
        (mc.read_sites(TABLE, formula="z ~ scale(water) + soil").model(), "the table itself"),
    ],
)
def test_refusals(new, message):
    with pytest.raises(ValueError, match=message):
        fitted("scale(water) + soil").predict(new)


def test_labelled_values_are_matched_by_their_labels():
    result, drier = fitted("water + soil"), TABLE.assign(water=TABLE.water - 2).sort_values("water")
    grid = drier.pivot(index="y", columns="x", values="water")
    for water in drier.water, drier.set_index(["x", "y"]).water, grid[::-1], grid.T:
        np.testing.assert_allclose(result.predict({"water": water}), on_raw_covariates(WATER - 2))
    with pytest.raises(ValueError, match="labels that are not the sites'"):
        result.predict({"water": drier.water[1:]})
