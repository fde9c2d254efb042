import json
import re
from importlib.resources import files

import numba
import numpy as np
import pandas as pd
import pytest

import mcml_core as mc
from mcml_core.toolkit.autonormal import cholesky, precision
from mcml_core.toolkit.cli.console import report_errors

D10 = files("mcml_core") / "data" / "paper_d10.csv"
KNOWN = {
    10: ([59, 74], [-1.2074019, 0.7489893], [0.513459, 0.238159], -63.2296874),
    15: ([142, 180], [-0.4591239, 0.4295172], [0.418192, 0.176326], -145.3308798),
}
ODD_NAME = r"<b>$\nosuch_{1}$ & 5%, [red]"


def report(outcome):
    def refuse(constant):
        pytest.fail(f"{constant} is not JSON")

    return json.loads(outcome.stdout, parse_constant=refuse)


@pytest.fixture
def survey(tmp_path):
    """Two fields in one table, of which F2 is the paper's lattice; and the model of F2."""
    y, water = mc.paper.lattice(10), np.random.default_rng(1).normal(size=(10, 10)).round(2)
    water[3, 4] = np.nan
    row, quadrat = np.indices(y.shape).reshape(2, -1)
    frame = pd.DataFrame({"row": row, "quadrat": quadrat, ODD_NAME: water.ravel()})
    frame = pd.concat(
        frame.assign(field=field, state=np.where(grid.ravel(), "sick", "well"))
        for field, grid in [("F1", 1 - y), ("F2", y)]
    )
    frame.to_csv(tmp_path / "survey.csv", index=False)
    arguments = [tmp_path / "survey.csv", "--coordinates", "row,quadrat", "--where", "field=F2"]
    return arguments, y, water


@pytest.mark.parametrize("size", KNOWN)
def test_the_papers_lattices(mcml, size):
    statistic, theta, errors, value = KNOWN[size]
    path = files("mcml_core") / "data" / f"paper_d{size}.csv"
    exact = report(mcml("fit", path, "--method", "exact", "--json"))
    assert exact["statistic"] == statistic and exact["seed"] is None
    assert exact["theta"] + exact["std_error"] == pytest.approx(theta + errors, abs=1e-6)
    assert exact["log_likelihood"] == pytest.approx(value, abs=1e-6)

    outcome = mcml("fit", path, "--seed", 1, "--json")
    fit = report(outcome)
    assert outcome.exit_code == 0 and fit["converged"]
    assert (abs(np.subtract(fit["theta"], theta)) < 4 * np.array(fit["mc_error"])).all()
    assert abs(fit["log_likelihood"] - value) < 4 * fit["log_likelihood_error"]
    assert f"a {size}×{size} lattice" in outcome.stderr


@pytest.mark.parametrize(
    ("method", "estimate"),
    [
        ("pseudo", mc.mple),
        ("geyer", lambda model, y: mc.geyer_mcml(model, y, rng=5)),
        ("adaptive", lambda model, y: mc.adap_mcml(model, y, rng=5)),
        ("auto", lambda model, y: mc.fit(model, y, rng=5)),
    ],
)
def test_each_method_is_the_librarys(mcml, method, estimate):
    fit = report(mcml("fit", D10, "--method", method, "--coding", "pm1", "--seed", 5, "--json"))
    result = estimate(mc.Autologistic.lattice((10, 10), coding="pm1"), mc.paper.lattice(10))
    assert fit["theta"] == result.theta.tolist()


@pytest.mark.parametrize("method", ["auto", "geyer", "adaptive"])
def test_a_budget_is_spent(mcml, method):
    outcome = mcml("fit", D10, "--method", method, "--sweeps", 8000, "--seed", 1, "--json")
    assert report(outcome)["sweeps"] == 8000


def test_the_seed_shown_repeats_the_fit(mcml):
    first = mcml("fit", D10).stdout
    assert mcml("fit", D10, "--seed", re.search(r"Seed: (\d+)", first)[1]).stdout == first
    assert first.index("100 sites of a 10×10 lattice") < first.index("association")


def test_a_table_whose_names_stay_plain_text(mcml, survey, tmp_path):
    arguments, y, water = survey
    arguments += ["--present", "sick", "--covariates", f'"{ODD_NAME}"', "--method", "exact"]
    outcome = mcml("fit", *arguments, "--plot", tmp_path / "fit.png")
    result = mc.exact_mle(mc.Autologistic.lattice(y.shape, {ODD_NAME: water}, water == water), y)
    assert outcome.exit_code == 0 and outcome.stdout.endswith(f"{result.summary()}\n")
    assert ODD_NAME in outcome.stdout and "<b>" not in result.summary()._repr_html_()
    assert "'sick' counts as present" in outcome.stdout and "1 missing" in outcome.stdout
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_the_autonormal_model(mcml, survey):
    arguments, _, water = survey
    fit = report(mcml("fit", *arguments, "--model", "autonormal", "--method", "exact", "--json"))
    result = mc.exact_mle(mc.Autonormal.lattice(water.shape, mask=water == water), water)
    assert fit["names"] == ["intercept", "association", "variance"]
    assert fit["theta"] == pytest.approx(result.theta)


def test_a_lattice_given_as_a_graph(mcml, tmp_path):
    sites = np.arange(100).reshape(10, 10)
    edges = np.c_[np.r_[sites[1:], sites.T[1:]].ravel(), np.r_[sites[:-1], sites.T[:-1]].ravel()]
    np.savetxt(tmp_path / "edges.txt", edges)
    pd.DataFrame({"z": mc.paper.lattice(10).ravel()}).to_csv(tmp_path / "z.csv", index=False)
    graph = "--graph", tmp_path / "edges.txt"
    fit = report(mcml("fit", tmp_path / "z.csv", *graph, "--method", "exact", "--json"))
    assert fit["theta"] == pytest.approx(KNOWN[10][1], abs=1e-6)


def test_an_unconverged_fit_has_its_own_exit_code_and_strict_json(mcml):
    with pytest.warns(mc.ConvergenceWarning):
        model = mc.Autologistic.lattice((10, 10))
        assert np.isinf(mc.geyer_mcml(model, mc.paper.lattice(10), [-9, 0], rng=1).mc_error).all()
    outcome = mcml("fit", D10, "--method", "geyer", "--start", "-9,0", "--seed", 1, "--json")
    fit = report(outcome)
    assert outcome.exit_code == 3 and not fit["converged"] and fit["mc_error"] == [None, None]
    assert f"Warning: Geyer's MCML did not converge: {fit['reason']}" in outcome.stderr


def test_a_plot_is_replaced_only_by_force(mcml, tmp_path):
    plot = tmp_path / "fit.PDF"
    plot.write_text("mine")
    outcome = mcml("fit", D10, "--plot", plot)
    assert (outcome.exit_code, outcome.stdout, plot.read_text()) == (2, "", "mine")
    assert mcml("fit", D10, "--plot", plot, "--force", "--seed", 1).exit_code == 0
    assert plot.read_bytes().startswith(b"%PDF") and list(tmp_path.iterdir()) == [plot]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing.csv"], "nothing.csv: No such file"),
        (["."], "Is a directory"),
        (["ones.csv"], "Every outcome is 1"),
        (["wide.csv", "--method", "exact"], "too large for exact answers"),
        ([D10, "--graph", "nothing.gal"], "no line names the columns"),
        ([D10, "--method", "best"], "'best' is not one of"),
        ([D10, "--seed", "-1"], "--seed"),
        ([D10, "--start", "1"], "start must be a vector of length 2"),
        ([D10, "--start", "a,b"], "--start must be numbers"),
        ([D10, "--where", "field"], "--where must be COLUMN=VALUE"),
        ([D10, "--plot", "fit.doc"], "--plot must end in"),
        ([D10, "--method", "exact", "--sweeps", "500"], "takes neither"),
        ([D10, "--model", "autonormal", "--method", "pseudo"], "takes neither"),
    ],
)
def test_a_mistake_gets_a_sentence(mcml, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ones.csv").write_text("1,1,1\n1,1,1\n")
    np.savetxt("wide.csv", np.random.default_rng(1).integers(2, size=(30, 30)))
    outcome = mcml("fit", *arguments, "--json")
    assert (outcome.exit_code, outcome.stdout) == (2, "") and message in outcome.stderr


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ([], "exact likelihood"),
        (["--method", "auto"], "Monte Carlo fit"),
        (["--seed", 0], "Monte Carlo fit"),
        (["--sweeps", 20_000], "Monte Carlo fit"),
        (["--start", "0,0,1"], "Monte Carlo fit"),
        (["--workers", 2], "Monte Carlo fit"),
    ],
)
def test_the_autonormal_model_is_solved_exactly_unless_told_otherwise(
    mcml, survey, options, method
):
    fit = report(mcml("fit", *survey[0], "--model", "autonormal", "--json", *options))
    assert fit["method"] == method and (fit["seed"] is None) == (not options)


def test_an_autonormal_model_too_large_to_solve_is_fitted_by_monte_carlo(mcml, survey, monkeypatch):
    monkeypatch.setattr(precision, "MAX_DENSE_SITES", 10)
    monkeypatch.setattr(precision, "FEW_SITES", 10)
    monkeypatch.setattr(cholesky, "MAX_WORK", 10)
    fit = report(mcml("fit", *survey[0], "--model", "autonormal", "--json"))
    assert fit["method"] == "Monte Carlo fit"


def test_a_rough_log_likelihood_alone_is_not_a_failure(mcml):
    outcome = mcml("fit", D10, "--sweeps", 3000, "--seed", 1, "--json")
    assert report(outcome)["likelihood_doubt"] is None
    rough = files("mcml_core") / "data" / "two_phases.csv"
    outcome = mcml("fit", rough, "--coding", "pm1", "--sweeps", 25_000, "--seed", 1, "--json")
    assert outcome.exit_code == 0 and "more sweeps" in report(outcome)["likelihood_doubt"]


def test_the_wait_for_the_compiler_is_explained_once(capsys):
    with report_errors():
        assert capsys.readouterr().err == ""
        assert [numba.njit(lambda x: x + 1)(k) for k in (1, 2.0)] == [2, 3]
    assert capsys.readouterr().err.count("Compiling") == 1


def test_replicates_a_formula_and_a_code_for_gaps(mcml, survey):
    [path, *_], _, _ = survey
    frame = pd.read_csv(path).rename(columns={ODD_NAME: "water"})
    frame.fillna(-1000).to_csv(path, index=False)
    options = dict(formula="state ~ water + field", replicates="field", present="sick")
    flags = [word for key, value in options.items() for word in (f"--{key}", value)]
    flags += ["--coordinates", "row,quadrat", "--nodata", -1000, "--method", "exact", "--json"]
    fit = report(mcml("fit", path, *flags))
    data = mc.read_sites(frame, coordinates=["row", "quadrat"], **options)
    assert fit["theta"] == pytest.approx(mc.exact_mle(data.model(), data.y).theta)
    assert fit["data"]["bases"] == {"field": "F1"} and fit["data"]["missing"] == 2


def test_fitted_values_are_written_in_the_files_order(mcml, tmp_path):
    names = ["=1+1", "@sum(A1)", "-2", "+x", "-a", "plain, with a comma"]
    y, table, out = [1, 1, 0, 0, 1, 0], tmp_path / "sites.csv", tmp_path / "fitted.csv"
    pd.DataFrame({"=name": names, "z": y}).to_csv(table, index=False)
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n3 4\n4 5\n5 6\n")
    arguments = "fit", table, "--method", "exact", "--fitted", out, "--graph"
    assert mcml(*arguments, tmp_path / "edges.txt", "--by-row").exit_code == 0
    written = pd.read_csv(out)
    result = mc.exact_mle(mc.Autologistic.lattice((1, 6)), [y])
    assert written["outcome"].tolist() == y
    assert written["fitted"].tolist() == pytest.approx(result.fitted()[0])
    assert written["residual"].tolist() == pytest.approx(y - result.fitted()[0])
    assert written["conditional"].tolist() == pytest.approx(result.fitted(conditional=True)[0])

    pd.DataFrame({"a": names[:-1], "b": names[1:]}).to_csv(tmp_path / "edges.csv", index=False)
    before = out.read_bytes()
    assert mcml(*arguments, tmp_path / "edges.csv").exit_code == 2 and out.read_bytes() == before
    assert mcml(*arguments, tmp_path / "edges.csv", "--force").exit_code == 0
    assert pd.read_csv(out)["'=name"].tolist() == [
        "'=1+1",
        "'@sum(A1)",
        "-2",
        "'+x",
        "'-a",
        names[5],
    ]


def test_fitted_values_never_replace_the_data_or_outlive_a_failure(mcml, tmp_path):
    path = tmp_path / "ones.csv"
    path.write_text("1,1,1\n1,1,1\n")
    assert "one of the files to be read" in mcml("fit", path, "--fitted", path, "--force").stderr
    assert "end it in .csv" in mcml("fit", path, "--fitted", tmp_path / "out.xlsx").stderr
    assert mcml("fit", path, "--fitted", tmp_path / "out.csv").exit_code == 2
    assert list(tmp_path.iterdir()) == [path]


def test_profile_intervals(mcml):
    assert "0.2658" in mcml("fit", D10, "--method", "exact", "--profile").stdout
    ends = report(mcml("fit", D10, "--seed", 1, "--profile", "--json"))["profile"]
    assert (
        abs(np.subtract(ends["upper"], [-0.14079, 1.20326])) < 4 * np.array(ends["upper_error"])
    ).all()
    assert mcml("fit", D10, "--method", "pseudo", "--profile").exit_code == 2


def test_the_log_likelihood_can_be_skipped(mcml):
    command = "fit", D10, "--seed", 1, "--json"
    whole, alone = report(mcml(*command)), report(mcml(*command, "--no-log-likelihood"))
    assert alone["theta"] == whole["theta"] and alone["sweeps"] < whole["sweeps"]
    assert alone["likelihood_kind"] == "skipped"
    assert alone["log_likelihood"] is alone["log_likelihood_error"] is None
    refused = mcml("fit", D10, "--method", "exact", "--no-log-likelihood")
    assert refused.exit_code == 2 and "leave it out" in refused.stderr
