"""The examples in the README and on the page about fitting run, and give the known answer."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize("page", ["README.md", "book/reference/fitting.md"])
def test_the_first_example_fits_the_papers_lattice(page, capsys):
    code = re.search(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)[1]
    names = {}
    exec(code, names)
    plt.close("all")
    result = names["result"]
    assert result.converged
    assert np.all(np.abs(result.theta - [-1.2074019, 0.7489893]) < 4 * result.mc_error)
    assert "association" in capsys.readouterr().out


def test_the_readmes_links_lead_to_files():
    links = re.findall(r"\]\((?!https:)([^)]+)\)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert links
    assert [link for link in links if not (ROOT / link).exists()] == []


def run_first_example(page):
    text = (ROOT / "book" / "reference" / page).read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", text, re.S)[1], names)
    plt.close("all")
    return names


@pytest.mark.slow
def test_the_results_section(capsys):
    names = run_first_example("inference.md")
    assert r"\begin{tabular}" in capsys.readouterr().out
    assert names["best"].to_frame().upper["scale(income)"] < 0
    assert names["poorer"].mean() > names["best"].fitted().mean() + 0.01


def test_your_own_method_in_the_papers_figures():
    names = run_first_example("rerunning.md")
    assert (names["runs"].algorithm == "coins").sum() == 40
    assert "coins" in names["figures"][0].axes[0].get_xticklabels()[2].get_text()
