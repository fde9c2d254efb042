"""Site names and levels are text, and a DataFrame keeps its types."""

import numpy as np
import pandas as pd
import pytest

import mcml_core as mc

K = np.arange(24)
FRAME = pd.DataFrame({"row": K // 6, "col": K % 6, "z": K % 5 < 2, "w": K % 7 / 2})
LOOKALIKES = [
    ("1E2", "10E1", "100"), ("NA", "Na", "EU"), ("n", "N", "P"), ("AA", "Aa", "aa"),
    ("01", "1", "001"), ("null", "N/A", "NaN"), ("1e2", "10e1", "NA"),
]  # fmt: skip


def with_levels(levels):
    return FRAME.assign(f=[levels[k % len(levels)] for k in K])


def counts(data):
    return {name: values.sum() for name, values in data.covariates.items()}


@pytest.mark.filterwarnings("ignore:.*numerals")
@pytest.mark.parametrize("levels", [*LOOKALIKES, ("1.1", "1.10", "2"), ("0", "n", "N")])
def test_levels_are_what_they_say(read, levels):
    frame = with_levels(levels)
    for data in [
        mc.read_sites(frame, "z", ["f"]),
        mc.read_sites(frame, formula="z ~ C(f)"),
        read(frame.to_csv(quoting=2), formula="z ~ C(f)"),
        read(frame.to_csv(sep=";"), formula="z ~ f", text="f"),
    ]:
        shown = {name.partition("[T.")[2][:-1] for name in data.covariates}
        assert shown | set(data.bases.values()) == set(levels)
        assert list(counts(data).values()) == [8, 8] and data.missing == 0


def test_a_bare_na_among_words_is_a_gap_and_the_reader_says_so(read):
    text = with_levels(["EU", "NA", "Na", "AS"]).to_csv()
    data = read(text, "z", ["f"])
    assert data.missing == 6 and counts(data) == {"f[T.EU]": 6, "f[T.Na]": 6}
    assert "'NA' is read as a gap" in str(data) and "--text f" in str(data)


def test_r_writes_a_gap_bare_and_a_level_in_quotes(read):
    text = with_levels(["EU", "NA", "gap"]).to_csv(quoting=2).replace('"gap"', "NA")
    data = read(text, "z", ["f"])
    assert data.missing == 8 and counts(data) == {"f[T.NA]": 8}
    assert read(text, "z", where={"f": "EU"}, spacing=1).mask.sum() == 8


def test_among_numbers_na_can_only_be_a_gap(read):
    frame = FRAME.assign(w=FRAME.w.where(K > 1))
    for data in (
        read(frame.to_csv(quoting=1, na_rep="NA"), "z", ["w"]),
        mc.read_sites(frame.astype(object).fillna("NA").astype(str), "z", ["w"]),
    ):
        assert data.missing == 2 and counts(data) == {"w": frame.w.sum()}


def test_strings_of_a_dataframe_that_look_like_numbers():
    with pytest.warns(UserWarning, match="'f' is a factor of numerals"):
        assert counts(mc.read_sites(with_levels(["2", "10"]), "z", ["f"])) == {"f[T.10]": 12}
    with pytest.warns(UserWarning, match="'f' is a factor of numerals"):
        mc.read_sites(with_levels(["2", "10", "n.d."]), "z", ["f"])
    assert counts(mc.read_sites(with_levels(["2,5", "1"]), "z", ["f"])) == {"f": 42}
    assert counts(mc.read_sites(with_levels(["2", "1", "?"]), "z", ["f"], nodata="?")) == {"f": 24}
    assert mc.read_sites(FRAME.astype({"row": str}), "z").y.shape == (4, 6)


def test_the_numbers_of_a_dataframe_are_not_read_again():
    frame = FRAME.assign(w=1.125 + K)
    assert counts(mc.read_sites(frame, "z", ["w"], decimal=",")) == {"w": frame.w.sum()}


def test_an_outcome_may_be_named_na():
    assert mc.read_sites(with_levels(["EU", "NA", "NA"]), "f", present="NA").y.sum() == 16


@pytest.mark.parametrize("names", LOOKALIKES)
@pytest.mark.parametrize("quoting", [0, 2])
def test_sites_are_what_they_say(read, save, names, quoting):
    a, b, c = names
    table = pd.DataFrame({"id": [c, "last", a, b], "z": [1, 0, 0, 1]})
    edges = pd.DataFrame({"from": [a, b, c], "to": [b, c, "last"]})
    gal = f"4\n{a} 1\n{b}\n{b} 2\n{a} {c}\n{c} 2\n{b} last\nlast 1\n{c}\n"
    listed = edges.to_csv(index=False, header=False, quoting=2 - quoting)
    for graph in edges, save(listed, "edges.csv"), save(gal, "a.gal"):
        for data in (
            mc.read_sites(table, graph=graph),
            read(table.to_csv(quoting=quoting), graph=graph),
        ):
            assert np.argwhere(np.triu(data.adjacency.toarray())).tolist() == [
                [0, 1],
                [0, 3],
                [2, 3],
            ]
            assert list(data.sites["id"]) == list(table["id"])


def test_a_site_is_not_mistaken_for_one_with_the_same_value(read, save):
    with pytest.raises(ValueError, match="'10E1' is not a site"):
        read("id,z\n1E2,1\n1E3,0\n1E4,1\n", graph=save("1E2,1E3\n1E4,10E1\n", "edges.csv"))


@pytest.mark.parametrize("names", LOOKALIKES)
def test_replicates_and_subsets_are_what_they_say(read, names):
    frame = pd.concat([FRAME.assign(f=name) for name in names], ignore_index=True)
    for data in (
        mc.read_sites(frame, "z", replicates="f"),
        read(frame.to_csv(), "z", replicates="f", text="f"),
    ):
        assert list(data.sites["f"]) == list(frame["f"])
    for name in names:
        assert mc.read_sites(frame, "z", where={"f": name}).mask.sum() == 24
        assert read(frame.to_csv(), "z", where={"f": name}, text="f").mask.sum() == 24


def test_a_table_of_another_package_is_told_what_to_do():
    class DataFrame:
        schema = to_pandas = None

    for call in [
        lambda: mc.read_sites(DataFrame()),
        lambda: mc.read_sites(FRAME, "z", graph=DataFrame()),
        lambda: mc.Autonormal.lattice((4, 6), DataFrame()),
    ]:
        with pytest.raises(ValueError, match=r"call its to_pandas\(\)"):
            call()


def test_a_workbooks_text_is_not_a_number(tmp_path):
    with_levels(["1E2", "10E1"]).to_excel(tmp_path / "a.xlsx", index=False)
    assert counts(mc.read_sites(tmp_path / "a.xlsx", "z", ["f"])) == {"f[T.10E1]": 12}


def test_levels_that_differ_only_in_case_are_pointed_out(read):
    rows = [f"{k},0,{k % 2},{level}" for k, level in enumerate(["EU", "EU", "eu", "eu", "US"] * 2)]
    data = read("\n".join(["row,col,z,origin", *rows]), covariates=["origin"])
    assert "differ only in case are kept apart: 'EU', 'US', 'eu'" in str(data)
