"""The paper's settings, tables and study."""

import numpy as np
import pandas as pd
import pytest

import mcml_core as mc
from mcml_core import paper


@pytest.fixture(scope="module")
def runs():
    return paper.run_study([paper.experiment(10, runs=12)], paper.SEED, progress=False)


@pytest.mark.parametrize(
    ("size", "theta", "errors", "value"),
    [
        (10, (-1.2074019, 0.7489893), (0.513459, 0.238159), -63.2296874),
        (15, (-0.4591239, 0.4295172), (0.418192, 0.176326), -145.3308798),
    ],
)
def test_the_stand_ins_have_the_known_exact_fits(size, theta, errors, value):
    best = paper.solved(size)
    found = [*best.theta, *best.std_error, best.log_likelihood]
    assert found == pytest.approx([*theta, *errors, value], abs=1e-6)


@pytest.mark.parametrize("size", [10, 15])
def test_the_tables_agree_with_the_paper_to_its_digits(size):
    table = paper.table(size).drop("log-likelihood").astype(float)
    gaps = (table.paper - table.recomputed).abs()
    assert gaps["occupied sites"] == gaps["occupied pairs"] == 0
    assert gaps["log-likelihood + log c(rounded ML)"] < 1e-5
    # No lattice has both the statistic and the pseudo-likelihood estimate of Table 2.
    assert list(gaps.index[gaps > 0.005]) == ([] if size == 10 else ["MPL association"])


def test_another_size_has_nothing_in_the_papers_column():
    table = paper.table(5)
    assert set(table.paper) == {""}
    assert int(table.recomputed["occupied sites"]) == paper.lattice(5).sum()


@pytest.mark.parametrize("size", [10, 15])
def test_the_default_experiment_is_the_papers(size):
    assert paper.experiment(size) == paper.EXPERIMENTS[size]


@pytest.mark.parametrize(("size", "nearer"), [(4, 10), (12, 10), (13, 15)])
def test_another_size_starts_from_its_own_pseudo_likelihood_estimate(size, nearer):
    setting = paper.experiment(size, runs=3)
    own = mc.mple(mc.Autologistic.lattice((size, size)), paper.lattice(size))
    assert setting.good_start == pytest.approx(own.theta)
    assert (setting.size, setting.runs) == (size, 3)
    assert setting.adaptive == paper.EXPERIMENTS[nearer].adaptive


def test_the_budget_scales_the_simulation_but_not_the_iterations():
    half, tiny = paper.experiment(10, budget=0.5), paper.experiment(10, budget=1e-9)
    assert half.adaptive == dict(iterations=20, proposals=500, chains=1, burn_in=50, draws=450)
    assert tiny.benchmark == dict(burn_in=1, draws=1, iterations=20)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("size", bad) for bad in (3, 16, 7.0, "10")],
        *[("budget", bad) for bad in (0, np.inf, np.nan, "1")],
        ("runs", 0),
    ],
)
def test_a_bad_setting_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        paper.experiment(**{"size": 10, name: value})


@pytest.mark.parametrize("sizes", [[], [5, 5]])
def test_a_study_needs_distinct_sizes(sizes):
    with pytest.raises(ValueError, match="different sizes"):
        paper.run_study([paper.experiment(size) for size in sizes])


def test_every_run_is_scored_by_the_exact_likelihood(runs):
    best = paper.solved(10)
    assert len(runs) == 4 * 12
    for run in runs.itertuples():
        value = mc.exact_log_likelihood(best.model, best.y, (run.intercept, run.association))
        assert run.shortfall == (np.inf if run.broke_down else best.log_likelihood - value)
        assert run.failed == (run.shortfall > 1)


def test_only_the_benchmark_needs_the_good_start(runs):
    medians = paper.summarise(runs).median_shortfall[10]
    assert medians["pseudo-likelihood"].max() < 0.01
    assert medians["zero", "adaptive"] < 0.1 < medians["zero", "benchmark"]


def test_the_summary_keeps_failed_runs_in_the_median():
    labels = {"size": 10, "start": "zero", "algorithm": "adaptive", "run": range(3)}
    scores = {"shortfall": [0.1, 5.0, np.inf], "failed": [False, True, True]}
    assert paper.summarise(pd.DataFrame(labels | scores)).to_numpy().tolist() == [[3, 2, 5.0]]


def test_fewer_runs_on_two_workers_are_the_first_rows_of_the_study(runs):
    few = paper.run_study([paper.experiment(10, runs=2)], paper.SEED, workers=2, progress=False)
    pd.testing.assert_frame_equal(few, runs[runs.run < 2].reset_index(drop=True))


def test_other_algorithms_run_beside_the_papers_and_leave_them_alone():
    settings = [paper.experiment(5, 2, 0.05)]
    others = {"stay": lambda model, y, start, rng: start, "lost": lambda *_, rng: [np.nan, 0]}
    runs = paper.run_study(settings, 1, algorithms=others, progress=False)
    assert runs[:8].equals(paper.run_study(settings, 1, progress=False))
    stayed = runs[(runs.algorithm == "stay") & (runs.start == "zero")]
    assert stayed.log_likelihood.tolist() == pytest.approx([-25 * np.log(2)] * 2)
    assert runs.failed[runs.algorithm == "lost"].all()
    with pytest.raises(ValueError, match=r"^algorithms must"):
        paper.run_study(settings, algorithms={"adaptive": print})
