"""What the command must do differently for Windows and Excel, tried on any system."""

import codecs
import ntpath
import os
import sys

import pandas as pd
import pytest
import typer.core

from mcml_core.toolkit.cli.main import app
from tests import windows


@pytest.fixture
def survey(tmp_path):
    table = pd.DataFrame({"row": [1] * 4 + [2] * 4, "column": [1, 2, 3, 4] * 2})
    table["soil"], table["mass"] = [3, 1, 4, 1, 5, 9, 2, 6], [2, 7, 1, 8, 2, 8, 1, 9]
    table.to_csv(tmp_path / "survey.csv", index=False)
    return table


OPTIONS = "--response", "mass", "--model", "autonormal"


def test_a_tilde_is_the_home_folder_only_in_a_path(survey, tmp_path, monkeypatch, capsys):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("USERNAME", tmp_path.name)
    monkeypatch.setattr(typer.core, "os", windows.WindowsOs())
    monkeypatch.setattr(os.path, "expanduser", ntpath.expanduser)
    arguments = "fit", "~/survey.csv", *OPTIONS, "--formula", "~ soil", "--fitted", "~/out.csv"
    monkeypatch.setattr(sys, "argv", ["mcml", *arguments])
    assert app(standalone_mode=False) == 0
    assert "soil" in capsys.readouterr().out
    assert len(pd.read_csv(tmp_path / "out.csv")) == len(survey)


@pytest.mark.parametrize(("name", "is_marked"), [("Łódź", True), ("Leeds", False)])
def test_fitted_values_have_a_byte_order_mark_if_excel_needs_one(
    mcml, survey, tmp_path, name, is_marked
):
    path, out = tmp_path / "survey.csv", tmp_path / "out.csv"
    survey.assign(town=name).to_csv(path, index=False)
    assert mcml("fit", path, *OPTIONS, "--replicates", "town", "--fitted", out).exit_code == 0
    assert out.read_bytes().startswith(codecs.BOM_UTF8) == is_marked
    assert set(pd.read_csv(out)["town"]) == {name}
