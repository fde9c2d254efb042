"""Small made-up files of the kinds that surveys come in, each with its exact fit."""

from pathlib import Path

import pytest

import mcml_core as mc

CASES = Path(__file__).parent / "cases"
PLOTS = [-2.844328, 1.488478], -7.331038
SOILS = [-2.648154, 1.657057, 1.122645, -0.370519, 1.149141], -25.368232


def read(name, graph=None, **options):
    return mc.read_sites(CASES / name, graph=graph and CASES / graph, **options)


@pytest.mark.parametrize(
    ("name", "options", "theta", "value"),
    [
        ("wrapped.asc", {}, [-1.607256, 0.769312], -75.227517),
        ("yield_nodata.asc", dict(binary=False), [50.408706, -0.058598, 23.814489], -186.441320),
        ("presence_nodata.asc", {}, [-1.854211, 1.104772], -26.863600),
        ("two_years.csv", dict(replicates="year"), [-2.022224, 1.164550], -55.574139),
        ("shuffled_id.csv", dict(graph="rows1.gal", by_row=True), *PLOTS),
        ("named.csv", dict(graph="rows0.gal"), *PLOTS),
        ("named.csv", dict(graph="rows0.gal", by_row=True), *PLOTS),
        ("keyed.csv", dict(graph="keyed.gal"), *PLOTS),
        ("keyed.csv", dict(graph="plots.gwt"), *PLOTS),
        ("keyed.csv", dict(graph="plots.graph", by_row=True), *PLOTS),
        ("keyed.csv", dict(graph="matrix.csv", by_row=True), *PLOTS),
        ("keyed.csv", dict(graph="matrix.csv", site="POLYID"), *PLOTS),
        (
            "pairs.csv",
            dict(graph="pairs_edges.csv", by_row=True, response="loss"),
            [-0.693147, 1.232144],
            -26.773377,
        ),
        ("factor.csv", dict(covariates=["soil", "irrigated"]), *SOILS),
        ("factor.csv", dict(formula="disease ~ C(soil) + irrigated"), *SOILS),
        ("lonlat.csv", {}, [-2.025691, 1.173341], -27.630097),
    ],
)
def test_the_right_value(name, options, theta, value):
    data = read(name, **options)
    result = mc.exact_mle(data.model(), data.y)
    assert [*result.theta, result.log_likelihood] == pytest.approx([*theta, value], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "options", "answer"),
    [
        ("two_years.csv", {}, "line 7 .* --replicates"),
        ("shuffled_id.csv", dict(graph="rows1.gal"), "'id', 'row number, from 1'.* --by-row"),
        ("keyed.csv", dict(graph="plots.graph"), "'POLYID', 'rank'.* --by-row"),
        ("keyed.csv", dict(graph="matrix.csv"), "'POLYID', 'rank'.* --by-row"),
        ("pairs.csv", dict(graph="pairs_edges.csv", response="loss"), "--by-row"),
        ("shuffled_id.csv", dict(graph="keyed.gal"), "'id', 'row number, from 1'.* --by-row"),
        ("named.csv", dict(graph="keyed.gal"), "names the column 'POLYID'.* --by-row"),
    ],
)
def test_the_question_names_its_answer(name, options, answer):
    with pytest.raises(ValueError, match=answer) as caught:
        read(name, **options)
    assert "--where" not in str(caught.value)


#: From patsy's design matrix and a dense likelihood: some of the estimates, and the maximum.
MEASUREMENTS = [
    ("comparison_term", dict(formula="mass ~ wet:I(lime > 0)"), {1: 0.4250, 2: 0.7699}, -42.131),
    (
        "sum_of_comparisons",
        dict(formula="mass ~ I(1 * (wet > 5) + (abs(lime) > 0.6))"),
        {1: 2.0334},
        -40.758,
    ),
    ("levels_by_case", dict(formula="mass ~ C(fert)"), {1: 1.3004, 2: 3.3413}, -42.438),
    ("levels_by_case", dict(formula="mass ~ fert", text="fert"), {1: 1.3004, 2: 3.3413}, -42.438),
    (
        "unlisted_level",
        dict(formula="mass ~ C(soil, levels=['silt', 'loam'])", nodata="peat"),
        {},
        -34.547,
    ),
    ("level_named_na", dict(covariates=["origin"]), {}, -38.445),
    ("filled_gaps", dict(formula="mass ~ np.nan_to_num(wet)"), {}, -40.556),
    ("island", dict(graph="island_edges.csv"), {0: 4.0602, 1: 0.0685, 2: 0.4617}, -43.525),
    (
        "two_replicate_columns",
        dict(response="mass", replicates="plot,visit"),
        {0: 4.0635, 1: 0.1105, 2: 0.4977},
        -181.594,
    ),
    ("outcome_named_y", dict(formula="log(y) ~ x"), {0: 0.0175, 1: 0.6115, 2: 0.1899}, -44.746),
    (
        "site_names",
        dict(graph="site_names_edges.csv", response="mass"),
        {0: 4.2718, 1: 0.0413, 2: 0.4642},
        -43.540,
    ),
]


@pytest.mark.parametrize(("name", "options", "estimates", "value"), MEASUREMENTS)
def test_measurements(name, options, estimates, value):
    data = read(f"{name}.csv", binary=False, **options)
    result = mc.exact_mle(data.model(), data.y)
    assert result.theta[list(estimates)] == pytest.approx(list(estimates.values()), abs=1e-4)
    assert result.log_likelihood == pytest.approx(value, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "terms", "message"),
    [
        ("sum_of_comparisons", "I((wet > 5) + (abs(lime) > 0.6))", "means 'or' in statsmodels"),
        ("unlisted_level", "C(soil, levels=['silt', 'loam'])", "leaves out 'peat'"),
    ],
)
def test_a_formula_with_two_readings_is_refused(name, terms, message):
    with pytest.raises(ValueError, match=message):
        read(f"{name}.csv", binary=False, formula=f"mass ~ {terms}")
