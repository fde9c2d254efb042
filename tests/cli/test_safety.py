"""Nothing that the user typed is forgotten, and nothing that is written can do harm."""

import signal
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

import mcml_core as mc

CASES = Path(__file__).parents[1] / "files" / "cases"
VISITS = "fit", CASES / "two_replicate_columns.csv", "--model", "autonormal", "--response", "mass"


def test_an_option_given_twice_is_added_to_or_refused(mcml):
    both = mcml(*VISITS, "--replicates", "plot", "--replicates", "visit", "--response", "mass")
    assert "-181.594" in both.stdout
    assert both.stdout == mcml(*VISITS, "--replicates", "plot,visit").stdout
    for arguments in (*VISITS, "--response=plot"), ("reproduce", "--out", "a", "--out", "b"):
        outcome = mcml(*arguments)
        assert outcome.exit_code == 2 and "more than one value" in outcome.stderr


def test_no_separator_makes_a_name_a_spreadsheets_formula(mcml, tmp_path):
    names = ["a;=5+5", 'b;"=1', "c\t+1", "d\n@x", "e; -1+x", "f;g"]
    table, edges, out = tmp_path / "sites.csv", tmp_path / "edges.txt", tmp_path / "fitted.csv"
    pd.DataFrame({"name": names, "z": [1, 1, 0, 0, 1, 0]}).to_csv(table, index=False)
    given = pd.DataFrame({"from": names[:-1], "to": names[1:]})
    given.to_csv(edges, index=False)
    mcml("fit", table, "--method", "exact", "--fitted", out, "--graph", edges)
    written = pd.read_csv(out)["name"].tolist()
    assert written == ["a;'=5+5", "b;'\"=1", "c\t'+1", "d\n'@x", "e;' -1+x", "f;g"]


@pytest.mark.parametrize("afterwards", [None, RuntimeError("no compiled object yet")])
def test_a_ctrl_c_that_a_library_discards_still_stops_the_command(
    mcml, tmp_path, monkeypatch, afterwards
):
    exact_mle = mc.exact_mle

    def compiling(*arguments):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        if afterwards:
            raise afterwards
        return exact_mle(*arguments)

    monkeypatch.setattr(mc, "exact_mle", compiling)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        outcome = mcml(*VISITS, "--replicates", "plot,visit", "--fitted", tmp_path / "a.csv")
    finally:
        signal.signal(signal.SIGINT, before)
    assert outcome.exit_code == 130 and not list(tmp_path.iterdir())
