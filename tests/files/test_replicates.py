"""Separate surveys share θ, so their log-likelihoods add."""

import numpy as np
import pandas as pd
import pytest

import mcml_core as mc

RNG = np.random.default_rng(1)
SHAPES = {"long": (40, 4), "wide": (3, 40), "small": (5, 6)}
FIELDS = {name: (RNG.integers(2, size=s), RNG.normal(size=s)) for name, s in SHAPES.items()}
THETA = [-0.4, 0.3, 0.5]


def long_form(step=1, apart=0):
    frames = []
    for k, (name, (y, water)) in enumerate(FIELDS.items()):
        down, across = step * np.indices(y.shape).reshape(2, -1) + k * apart
        columns = {"y": down, "x": across, "z": y.ravel(), "water": water.ravel()}
        frames.append(pd.DataFrame(columns).assign(field=name))
    return pd.concat(frames, ignore_index=True).sample(frac=1, random_state=1)


@pytest.mark.parametrize("coding", ["01", "pm1"])
@pytest.mark.parametrize("frame", [long_form(), long_form(2.5, 412_000.7)])
def test_log_likelihoods_add(frame, coding):
    data = mc.read_sites(frame, covariates=["water"], replicates="field")
    assert (data.missing, data.unlisted, data.mask.sum()) == (0, 0, len(frame))
    parts = [
        mc.exact_log_likelihood(mc.Autologistic.lattice(y.shape, {"w": w}, coding=coding), y, THETA)
        for y, w in FIELDS.values()
    ]
    assert mc.exact_log_likelihood(data.model(coding), data.y, THETA) == pytest.approx(sum(parts))
    assert (frame.loc[data.sites.index, "z"] == data.y[data.mask]).all()


def test_so_do_those_of_the_autonormal_model():
    data = mc.read_sites(long_form(), "water", binary=False, replicates="field")
    theta = [0.1, 0.2, 1.5]
    parts = [
        mc.exact_log_likelihood(mc.Autonormal.lattice(w.shape), w, theta)
        for _, w in FIELDS.values()
    ]
    assert mc.exact_log_likelihood(data.model(), data.y, theta) == pytest.approx(sum(parts))


def test_the_monte_carlo_fit_agrees_with_the_exact_one():
    data = mc.read_sites(long_form(), formula="z ~ water + field", replicates="field")
    exact, fit = mc.exact_mle(data.model(), data.y), mc.fit(data.model(), data.y, rng=1)
    assert (abs(fit.theta - exact.theta) < 4 * fit.mc_error).all()
    assert data.model()._sites.is_lattice  # and so has the checkerboard sampler


def test_sites_that_come_twice_are_offered_replicates():
    with pytest.raises(
        ValueError, match="same site twice: fit them together with --replicates field"
    ):
        mc.read_sites(long_form())


def test_a_replicate_on_a_coarser_grid_is_asked_about():
    frame = long_form()
    frame.loc[frame.field == "small", ["x", "y"]] *= 2
    with pytest.raises(ValueError, match="most sites of a replicate would have no neighbour"):
        mc.read_sites(frame, replicates="field")


FIRST, SECOND = mc.paper.lattice(10)[:4, :5], mc.paper.lattice(10)[4:9, :5]


def text(grid, **options):
    return pd.DataFrame(grid).to_csv(**{"index": False, "header": False} | options)


STACKS = {
    "blank line": text(FIRST) + "\n" + text(SECOND),
    "several blank lines": text(FIRST) + "\n \n\n" + text(SECOND) + "\n",
    "bare separators": text(FIRST) + ",,,,\n" + text(SECOND),
    "comments": "# 2019\n" + text(FIRST) + "# 2020\n" + text(SECOND),
    "titles": "North field\n" + text(FIRST) + "\nSouth field\n\n" + text(SECOND),
    "titles alone": "North field\n" + text(FIRST) + "South field\n" + text(SECOND),
    "numbers in a spreadsheet": "1,,,,\n" + text(FIRST) + ",,,,\n2,,,,\n" + text(SECOND),
    "years": "2019\n" + text(FIRST) + "2020\n" + text(SECOND),
    "years in a spreadsheet": "2019,,,,\n" + text(FIRST) + "2020,,,,\n" + text(SECOND),
    "labels": "\n".join(text(grid, index=True, header=True) for grid in (FIRST, SECOND)),
    "headers": "\n".join(text(grid, header=True) for grid in (FIRST, SECOND)),
    "double spacing": (text(FIRST) + "\n" + text(SECOND)).replace("\n", "\n\n"),
}


@pytest.mark.parametrize("form", STACKS)
def test_stacked_grids(read, form):
    with pytest.raises(ValueError, match="--replicates"):
        read(STACKS[form])
    data = read(STACKS[form], replicates="year")
    assert data.y.tolist() == [*FIRST.tolist(), [0] * 5, *SECOND.tolist()]
    assert data.mask.sum(axis=1).tolist() == [5] * 4 + [0] + [5] * 5
    assert data.sites["year"].tolist() == [1] * 20 + [2] * 25


def test_stacked_grids_may_differ_in_width(read):
    content = text(FIRST) + "\n" + text(SECOND[:, :4])
    with pytest.raises(ValueError, match="--replicates"):
        read(content)
    assert read(content, replicates="year").mask.sum(axis=1).tolist() == [5] * 4 + [0] + [4] * 5


def test_a_blank_line_that_can_change_nothing_is_no_question(read):
    labelled = text(FIRST, index=True, header=True).splitlines(keepends=True)
    for k in 1, 3:
        assert read("".join([*labelled[:k], "\n", *labelled[k:]])).y.tolist() == FIRST.tolist()
    with pytest.raises(ValueError, match="--replicates needs"):
        read(text(FIRST), replicates="year")


def test_replicates_of_a_graph(read, save):
    edges = save("from,to\na,b\nb,c\n", "edges.csv")
    table = "year,plot,z\n1,a,1\n2,c,1\n1,b,1\n2,b,0\n1,c,0\n3,a,1\n3,c,1\n"
    with pytest.raises(ValueError, match=r"same site twice.* --replicates year"):
        read(table, "z", graph=edges)
    data = read(table, "z", graph=edges, replicates="year")
    assert np.argwhere(np.triu(data.adjacency.toarray())).tolist() == [[0, 2], [1, 3], [2, 4]]

    # A graph that counts rows counts those of one replicate, or of those chosen.
    gal = save("3\n1 1\n2\n2 2\n1 3\n3 1\n2\n", "rows.gal")
    table = "year,z\n7,1\n7,1\n7,0\n8,0\n8,1\n8,1\n"
    with pytest.raises(ValueError, match=r"each replicate may have .* --by-row"):
        read(table, "z", graph=gal, replicates="year")
    data = read(table, "z", graph=gal, replicates="year", by_row=True)
    assert np.argwhere(np.triu(data.adjacency.toarray())).tolist() == [
        [0, 1],
        [1, 2],
        [3, 4],
        [4, 5],
    ]
    assert read(table, "z", graph=gal, where={"year": 8}).adjacency.nnz == 4
    with pytest.raises(ValueError, match="3 sites for 6 rows"):
        read(table, "z", graph=gal)


def test_several_columns_may_tell_replicates_apart(read):
    frame = pd.concat([long_form().assign(visit=k) for k in (1, 2)])
    with pytest.raises(ValueError, match="--replicates field,visit"):
        read(frame.to_csv(index=False), "z", replicates="field")
    for names in "field,visit", ["field", "visit"]:
        data = read(frame.to_csv(index=False), "z", replicates=names)
        assert list(data.sites) == ["field", "visit", "y", "x"] and "6 values" in str(data)
    renamed = long_form().rename(columns={"field": "field, 2020"})
    assert "3 values" in str(mc.read_sites(renamed, "z", replicates="field, 2020"))
