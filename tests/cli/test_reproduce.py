import json
import shutil
import subprocess

import pandas as pd
import pytest

from mcml_core import paper
from mcml_core.toolkit.cli.reproduce import FILES


@pytest.fixture(scope="module")
def written(mcml, tmp_path_factory):
    out = tmp_path_factory.mktemp("reproduce") / "new" / "folder"
    outcome = mcml("reproduce", "--out", out, "--runs", 2)
    assert outcome.exit_code == 0 and f"Seed {paper.SEED}" in outcome.stdout
    assert "run/s" not in outcome.stdout
    return out


def test_every_file_and_no_other(written):
    assert sorted(path.name for path in written.iterdir()) == sorted(FILES) and len(FILES) == 14
    for k in 1, 2, 3, 4:
        assert (written / f"figure{k}.png").read_bytes().startswith(b"\x89PNG")
        assert (written / f"figure{k}.pdf").read_bytes().startswith(b"%PDF")
    provenance = json.loads((written / "provenance.json").read_text())
    assert provenance["seed"] == paper.SEED and provenance["versions"]["pandas"] == pd.__version__
    assert [(e["size"], e["runs"]) for e in provenance["experiments"]] == [(10, 2), (15, 2)]


def test_the_numbers_are_the_chapters(written):
    runs = paper.run_study([paper.experiment(d, 2) for d in (10, 15)], paper.SEED, progress=False)
    assert (written / "runs.csv").read_bytes() == runs.to_csv(index=False).encode()
    assert "ML intercept,-1.21,-1.207402" in (written / "table1.csv").read_text()
    assert "log-likelihood,,-145.330880" in (written / "table2.csv").read_text()
    assert "$-1.207402$" in (written / "table1.tex").read_text()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("xelatex"), reason="needs TeX Live")
def test_the_tables_typeset(written, tmp_path):
    body = "".join((written / f"table{k}.tex").read_text() for k in (1, 2))
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    subprocess.run(["xelatex", "-halt-on-error", "t"], cwd=tmp_path, check=True, input=b"")
    assert (tmp_path / "t.pdf").exists()


def test_earlier_work_is_replaced_only_by_force(mcml, written, tmp_path):
    (tmp_path / "runs.csv").write_text("mine")
    outcome = mcml("reproduce", "--out", tmp_path)
    assert outcome.exit_code == 2 and "--force" in outcome.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]

    options = "--runs", 2, "--seed", 7, "--workers", 2, "--force"
    assert mcml("reproduce", "--out", tmp_path, *options).exit_code == 0
    runs = paper.run_study([paper.experiment(d, 2) for d in (10, 15)], 7, progress=False)
    assert (tmp_path / "runs.csv").read_bytes() == runs.to_csv(index=False).encode()


@pytest.mark.parametrize("option", ["--runs", "--workers"])
def test_a_mistake_writes_nothing(mcml, tmp_path, option):
    outcome = mcml("reproduce", "--out", tmp_path / "out", option, 0)
    assert outcome.exit_code == 2 and option in outcome.stderr and not list(tmp_path.iterdir())
