"""``missing="unobserved"`` keeps a site that has no outcome."""

import csv
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import mcml_core as mc
from mcml_core.toolkit.cli.main import app

ROW, COL = np.indices((10, 10))
Y = np.where((ROW + 2 * COL) % 5 == 0, np.nan, mc.paper.lattice(10))
THETA = [-1.4922604, 0.9171066]
TABLE = pd.DataFrame({"row": ROW.ravel(), "col": COL.ravel(), "sick": Y.ravel()})


@pytest.fixture
def grid(tmp_path):
    path = tmp_path / "grid.csv"
    path.write_text("\n".join(",".join(f"{v:g}".replace("nan", "NA") for v in row) for row in Y))
    return path


def estimate(data):
    return mc.exact_mle(data.model(), data.y).theta


def mcml(*arguments):
    return CliRunner().invoke(app, ["fit", *map(str, arguments)], catch_exceptions=False)


def test_a_grid_a_table_and_a_graph(grid):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(10, 10))
    for source, options in [
        (grid, {}),
        (TABLE, {}),
        (TABLE[["sick"]], {"graph": graph, "by_row": True}),
    ]:
        data = mc.read_sites(source, missing="unobserved", **options)
        assert (data.unobserved, data.missing) == (20, 0)
        assert "Unobserved: 20" in str(data)
        assert estimate(data) == pytest.approx(THETA, abs=1e-6)


def test_the_default_removes_and_mentions_the_choice(grid):
    data = mc.read_sites(grid)
    assert (data.unobserved, data.missing) == (0, 20)
    assert "--missing unobserved" in str(data)
    assert estimate(data) == pytest.approx([-1.432, 1.192], abs=5e-4)


def test_replicates_add_their_log_likelihoods():
    years = pd.concat(
        [TABLE.assign(year=1), TABLE.assign(year=2), TABLE.assign(year=3, sick=np.nan)]
    )
    data = mc.read_sites(years, "sick", replicates="year", missing="unobserved")
    exact = mc.exact_mle(data.model(), data.y)
    assert exact.theta == pytest.approx(THETA, abs=1e-6)
    assert exact.log_likelihood == pytest.approx(2 * -47.336981, abs=2e-6)
    result = mc.fit(data.model(), data.y, rng=0)
    assert (np.abs(result.theta - THETA) < 4 * result.mc_error).all()


def test_a_site_without_a_covariate_or_a_row_is_still_removed():
    table = TABLE.assign(water=np.where(TABLE.index == 1, np.nan, TABLE.index % 7)).drop(index=2)
    with pytest.warns(UserWarning, match="1 sites lack a value of 'water'"):
        data = mc.read_sites(table, "sick", ["water"], missing="unobserved")
    assert (data.unobserved, data.missing, data.unlisted) == (20, 1, 1)
    assert "Unobserved: 20" in str(data) and "Left out: 1 missing" in str(data)


def test_an_empty_edge_is_a_margin_and_the_reader_says_so(grid):
    grid.write_text("," * 9 + "\n" + grid.read_text())
    with pytest.warns(UserWarning, match="margin.*write NA"):
        assert mc.read_sites(grid, missing="unobserved").y.shape == (10, 10)


def test_bad_choices(grid):
    with pytest.raises(ValueError, match="--missing must be remove or unobserved"):
        mc.read_sites(grid, missing="drop")
    with pytest.raises(ValueError, match="is for the autologistic model"):
        mc.read_sites(grid, binary=False, missing="unobserved")
    refusal = mcml(grid, "--missing", "unobserved", "--method", "pseudo")
    assert refusal.exit_code and "choose auto or exact" in refusal.output


def test_the_command_reports_and_predicts(grid, tmp_path):
    out = tmp_path / "fitted.csv"
    run = mcml(grid, "--missing", "unobserved", "--method", "exact", "--json", "--fitted", out)
    report = json.loads(run.stdout)
    assert report["theta"] == pytest.approx(THETA, abs=1e-6)
    assert report["statistic"] is None and report["data"]["unobserved"] == 20
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert [row["outcome"] == row["residual"] == "" for row in rows] == list(np.isnan(Y).ravel())
    assert all(0 < float(row["conditional"]) < 1 for row in rows)
