"""Factors and formulas, from a file and from a DataFrame."""

import numpy as np
import pandas as pd
import pytest

import mcml_core as mc

RNG = np.random.default_rng(1)
ROW, COL = np.indices((6, 8)).reshape(2, -1)
FRAME = pd.DataFrame(
    {
        "row": ROW,
        "col": COL,
        "disease": RNG.integers(2, size=48),
        "water": RNG.uniform(1, 9, 48),
        "leaf": RNG.integers(6, size=48),
        "soil": RNG.choice(["sand", "clay", "loam"], 48),
        "code": RNG.choice([30, 10, 2], 48),
    }
)


def columns(data):
    return {name: values[data.mask].tolist() for name, values in data.covariates.items()}


@pytest.fixture(params=["file", "DataFrame"])
def sites(request, read):
    if request.param == "file":
        return lambda frame, *args, **options: read(frame.to_csv(index=False), *args, **options)
    return mc.read_sites


def test_words_are_a_factor_whose_base_is_named(sites):
    data = sites(FRAME, "disease", ["soil"])
    assert columns(data) == {f"soil[T.{s}]": list(FRAME.soil == s) for s in ("loam", "sand")}
    assert "base level is 'clay'" in str(data)
    assert "soil against 'clay'" in str(mc.exact_mle(data.model(), data.y).summary())


@pytest.mark.parametrize("pair", [("no", "yes"), ("N", "Y"), (False, True)])
def test_yes_and_no_in_any_letter_case(sites, pair):
    wet = np.array(pair, object)[(FRAME.water > 5).astype(int)]
    wet[-9:] = [str(word).swapcase() for word in wet[-9:]]
    with pytest.warns(UserWarning, match="are read as two levels"):
        data = sites(FRAME.assign(wet=wet), "disease", ["wet"])
    assert columns(data) == {f"wet[T.{pair[1]}]": list(FRAME.water > 5)}


def test_a_level_at_no_site_of_the_model_has_no_parameter(sites):
    frame = FRAME.assign(disease=FRAME.disease.where(FRAME.soil != "clay"))
    frame.loc[FRAME.index[FRAME.soil == "sand"][0], "soil"] = None
    for options in dict(covariates=["soil"]), dict(formula="~ soil"):
        data = sites(frame, "disease", **options)
        assert list(data.covariates) == ["soil[T.sand]"] and data.bases == {"soil": "loam"}
        assert data.missing == (FRAME.soil == "clay").sum() + 1


def test_a_category_of_numbers_is_a_factor_in_its_own_order():
    frame = FRAME.assign(code=pd.Categorical(FRAME.code, [30, 5, 2, 10]))
    expected = {f"code[T.{k}]": list(FRAME.code == k) for k in (2, 10)}
    assert columns(mc.read_sites(frame, "disease", ["code"])) == expected
    assert columns(mc.read_sites(frame, formula="disease ~ code")) == expected
    assert columns(mc.read_sites(FRAME, "disease", ["code"])) == {"code": list(FRAME.code)}


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("1", {}),
        ("water*LEAF", dict(water=FRAME.water, leaf=FRAME.leaf, both=FRAME.water * FRAME.leaf)),
        ("log(water) + I(leaf^2)", dict(a=np.log(FRAME.water), b=FRAME.leaf**2)),
        (
            "np.sqrt(water) + center(leaf)",
            dict(a=FRAME.water**0.5, b=FRAME.leaf - FRAME.leaf.mean()),
        ),
        ("as.factor(code)", {k: FRAME.code == k for k in (10, 30)}),
        ("C(soil, Treatment('sand'))", {k: FRAME.soil == k for k in ("clay", "loam")}),
        ("soil:water", {k: (FRAME.soil == k) * FRAME.water for k in ("clay", "loam", "sand")}),
    ],
)
def test_formulas(sites, terms, expected):
    data = sites(FRAME, formula=f"disease ~ {terms}")
    assert data.y.ravel().tolist() == FRAME.disease.tolist()
    found, wanted = list(columns(data).values()), [list(v) for v in expected.values()]
    np.testing.assert_allclose(found, np.array(wanted, float), atol=1e-12)


def test_booleans_and_codes_keep_their_types_in_a_formula():
    frame = FRAME.assign(wet=FRAME.water > 5, code=pd.Categorical(FRAME.code))
    terms = "np.where(wet, leaf, 0) + I((code == 10) | (wet == False)) + C(code, Treatment(30))"
    first, second, *_ = columns(mc.read_sites(frame, formula=f"disease ~ {terms}")).values()
    assert first == list(frame.leaf * frame.wet)
    assert second == list((FRAME.code == 10) | ~frame.wet)


def test_levels_that_look_like_numbers_or_gaps_stay_apart(sites):
    frame = FRAME.assign(block=FRAME.soil.map({"clay": "1.1", "loam": "1.10", "sand": "1.2"}))
    assert len(sites(frame, formula="disease ~ C(block)").covariates) == 2
    frame = FRAME.assign(region=pd.Categorical(FRAME.soil.replace("loam", "NA")))
    assert mc.read_sites(frame, "disease", ["region"]).missing == 0


def test_a_formulas_names_and_bases(sites):
    data = sites(FRAME, formula="disease ~ water:leaf + C(code, contr.treatment(10))")
    factor = "C(code, contr.treatment(10))"
    assert list(data.covariates) == [f"{factor}[T.2]", f"{factor}[T.30]", "water:leaf"]
    assert data.bases == {factor: "10"}


def test_the_outcome_may_be_an_expression(sites):
    data = sites(
        FRAME.assign(leaf=FRAME.leaf.where(FRAME.index > 0)), formula="I(leaf > 2) ~ water"
    )
    assert data.y[data.mask].tolist() == list(FRAME.leaf[1:] > 2) and data.missing == 1
    data = sites(FRAME, formula="log(water) ~ 1", binary=False)
    np.testing.assert_allclose(data.y.ravel(), np.log(FRAME.water), rtol=1e-15)


@pytest.mark.parametrize(
    "name", ["`1`", "Intercept", "yield", "C", "log", "soil.water", "`mm (dry)`", "`a~b`", "вода"]
)
def test_any_name_may_be_used_in_a_formula(sites, name):
    frame = FRAME.rename(columns={"water": name.strip("`")})
    data = sites(frame, formula=f"disease ~ log({name}) + C(soil)")
    np.testing.assert_allclose(columns(data)[f"log({name.strip('`')})"], np.log(FRAME.water))


def test_names_and_values_are_never_evaluated(sites, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "open('sprung', 'w')"
    frame = FRAME.assign(soil=FRAME.soil.replace("loam", code)).rename(columns={"water": code})
    for options in dict(covariates=[code, "soil"]), dict(formula=f"~ I(`{code}`) + C(soil)"):
        assert sum(code in name for name in sites(frame, "disease", **options).covariates) == 2
    assert not (tmp_path / "sprung").exists()


def changed(name, value):
    return FRAME.assign(**{name: FRAME[name].astype(object).where(FRAME.index != 9, value)})


@pytest.mark.parametrize(
    ("frame", "terms", "message"),
    [
        (changed("water", "<0.1"), "water", "'<0.1' is not a number.* --nodata.* C.water."),
        (changed("code", "control"), "code", "'control' is not a number.* C.code."),
        (FRAME.assign(water=FRAME.leaf.astype(str) + "%"), "water", "%' is not a number"),
        (changed("soil", "Clay"), "soil", "'[Cc]lay' is nearly '[Cc]lay'"),
        (changed("soil", "clay."), "soil", "is nearly"),
        (FRAME, "watter", "no column 'watter' .did you mean 'water'"),
        (FRAME, "water - 1", "must keep the intercept"),
        (FRAME, ".", "name each covariate"),
        (FRAME, "water +* (", "the formula cannot be used"),
        (FRAME, "leaf - offset(water)", "must be a term of its own"),
        (FRAME, "s(water)", "'s' is not defined"),
        (FRAME, "offset(water):leaf", "must be a term of its own"),
        (FRAME, "log(leaf)", r"\d, column 'log.leaf.': '-inf'"),
        (FRAME, "I((water > 3) + (water > 6))", "means 'or'"),
        (FRAME, "I(water > 3 & leaf > 1)", "Python, not R"),
        (FRAME, "disease", "must all be different"),
        (FRAME.assign(soil="clay"), "soil", "soil has only one level"),
    ],
)
def test_refusals(sites, frame, terms, message):
    with pytest.raises(ValueError, match=message) as caught:
        sites(frame, formula=f"disease ~ {terms}")
    assert "decimal" not in str(caught.value)


def test_a_declared_factor_may_hold_anything(sites):
    assert len(sites(changed("code", "control"), formula="disease ~ C(code)").covariates) == 3
    assert len(sites(changed("soil", "Clay"), formula="disease ~ C(soil)").covariates) == 3


@pytest.mark.parametrize(
    "options",
    [
        dict(covariates=["tag"]),
        *({"formula": f"~ {t}"} for t in ("tag", "C(w)", "C(w * 2)", "a:b")),
    ],
)
def test_thousands_of_levels_are_refused(sites, options):
    k = np.arange(4000)
    frame = pd.DataFrame({"row": k // 50, "col": k % 50, "z": k % 3 == 0, "w": k / 8})
    words = {"tag": k, "a": k % 100, "b": k // 40}
    frame = frame.assign(**{name: [f"t{n}" for n in codes] for name, codes in words.items()})
    with pytest.raises(ValueError, match=r"(4|10),000 levels, over the limit"):
        sites(frame, "z", **options)


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (FRAME, dict(response="leaf")),
        (FRAME.drop(columns="disease"), {}),
        (FRAME, dict(formula="cbind(leaf, 10 - leaf) ~ water")),
        (FRAME, dict(formula="leaf + code ~ water")),
        (FRAME, dict(formula="leaf / code ~ water")),
        (FRAME.assign(leaf=FRAME.leaf.astype(str) + "/10"), dict(response="leaf")),
    ],
)
def test_counts_are_named_as_unsupported(sites, frame, options):
    with pytest.raises(ValueError, match="counts out of n, are not supported"):
        sites(frame, **options)


def test_a_dataframe_keeps_its_index_and_is_left_alone():
    frame = FRAME.astype({"disease": "Int64", "water": "Float64"}).sample(frac=1, random_state=1)
    frame.loc[[3, 20], ["disease", "water"]] = pd.NA
    before = frame.copy()
    data = mc.read_sites(frame, covariates=["water"])
    pd.testing.assert_frame_equal(frame, before)
    assert data.sites.index.tolist() == [k for k in range(48) if k not in (3, 20)]
    assert len(frame.merge(data.sites, on=["row", "col"])) == 46
    assert columns(data) == {"water": FRAME.water[data.sites.index].tolist()}
    assert (mc.read_sites(frame.set_index(["row", "col"])).y == data.y).all()
    with pytest.raises(ValueError, match="in the DataFrame, row 9, column 'disease': '7'"):
        mc.read_sites(changed("disease", 7))


def test_a_dataframe_may_be_a_grid():
    for name in "disease", "water":
        grid = FRAME[name].to_numpy().reshape(6, 8)
        for frame in pd.DataFrame(grid), FRAME.pivot(index="row", columns="col", values=name):
            for labels in None, "none":
                assert (
                    mc.read_sites(frame, binary=name == "disease", labels=labels).y == grid
                ).all()


GAPPY = FRAME.assign(
    water=FRAME.water.where(FRAME.index > 3),
    soil=FRAME.soil.where(FRAME.index < 46),
    disease=FRAME.disease.where(FRAME.index != 20),
)
WATER, IS_WET = GAPPY.water, (GAPPY.water > 5).astype(float).where(GAPPY.water.notna())


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("scale(water)", (WATER - WATER.mean()) / WATER.std()),
        ("I(water > np.median(water))", (WATER.median() < WATER).where(WATER.notna())),
        ("I(water > np.nanmean(water))", (WATER.mean() < WATER).where(WATER.notna())),
        ("np.where(leaf > 2, water, np.nan)", WATER.where(GAPPY.leaf > 2)),
        ("I(water.combine_first(leaf))", WATER.fillna(GAPPY.leaf)),
        ("I(water.replace(np.nan, 0))", WATER.fillna(0)),
        ("I((water > 5).astype(int))", IS_WET),
        ("np.where(water > 5, 1, 0)", IS_WET),
        ("np.where(leaf > 2, water, 0)", WATER.where(GAPPY.leaf > 2, 0)),
        ("np.where(np.isnan(water), 0, water)", WATER.fillna(0)),
        ("I(water.fillna(water.mean()))", WATER.fillna(WATER.mean())),
        ("I(soil.fillna('sand') == 'sand')", GAPPY.soil.fillna("sand") == "sand"),
        ("I(soil.str.endswith('d'))", (GAPPY.soil == "sand").where(GAPPY.soil.notna())),
    ],
)
def test_a_term_is_worked_out_before_sites_are_dropped(sites, term, expected):
    [found] = columns(sites(GAPPY, formula=f"disease ~ {term}")).values()
    np.testing.assert_allclose(found, expected.drop(20).dropna().astype(float))


def test_a_column_may_be_a_factor_in_one_term_and_numbers_in_another(sites):
    data = sites(FRAME, formula="disease ~ C(code) + log(code):water + poly(leaf, 2)")
    assert list(data.covariates) == [
        *("C(code)[T.10]", "C(code)[T.30]", "poly(leaf, 2)[1]", "poly(leaf, 2)[2]"),
        "log(code):water",
    ]


def test_covariates_named_x_and_y_do_not_hide_the_coordinates(sites):
    frame = FRAME.rename(columns={"row": "lat", "col": "lon", "water": "x", "leaf": "y"})
    assert sites(frame, formula="disease ~ x + y").y.shape == (6, 8)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("C(a*2):C(b*2)", "22,500 levels, over the limit"),
        ("I(v0.astype('str'))", "400 levels, over the limit"),
        ("*".join(f"v{k}" for k in range(20)), "too many terms"),
        ("(" + "+".join(f"v{k}" for k in range(20)) + ")^20", "too many terms"),
        ("*".join(f"v{k}" for k in range(12)), "4,096 coefficients are more than the 400 sites"),
        ("bs(v0, df=50000)", "50,000 coefficients are more than the 400 sites"),
        ("C(a):(v0 + v1 + v2)", "coefficients are more than the 400 sites"),
    ],
)
def test_a_design_that_is_too_large_is_refused_before_it_is_made(terms, message):
    k = np.arange(400)
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(400, 20))).add_prefix("v")
    frame = frame.assign(row=k // 20, col=k % 20, z=k % 3 == 0, a=k % 150, b=k * 3 // 8)
    with pytest.raises(ValueError, match=message):
        mc.read_sites(frame, formula=f"z ~ {terms}")


def test_numbered_columns_are_not_taken_for_the_intercept(sites):
    frame = FRAME.rename(columns={"water": 0, "leaf": 1})
    assert columns(sites(frame, "disease", [0, 1])) == {
        "0": list(FRAME.water),
        "1": list(FRAME.leaf),
    }


def test_a_basis_that_spans_the_intercept_loses_a_column(sites):
    data = sites(FRAME, formula="disease ~ bs(water, df=4, include_intercept=True)")
    assert len(data.model().names) == 5


def test_dates_are_levels():
    frame = FRAME.assign(day=pd.to_datetime(FRAME.row // 3, unit="D"))
    assert len(mc.read_sites(frame, formula="disease ~ C(day)").covariates) == 1
    assert mc.read_sites(frame, "disease", where={"day": frame.day[0]}).mask.sum() == 24
