"""What cannot be read, or could be read in two ways, is refused with its place and a remedy."""

import io
import pickle
import tracemalloc

import numpy as np
import openpyxl
import pytest

import mcml_core as mc
from mcml_core.toolkit.files import sheets


def table(header="x,y,z", extra=lambda k: "", xs=(1, 2, 3, 4), ys=(1, 2, 3)):
    sites = [(x, y) for y in ys for x in xs]
    rows = [f"{x},{y},{k % 2}{extra(k)}" for k, (x, y) in enumerate(sites)]
    return "\n".join([header, *rows, ""])


TABLE, REAL = table(), dict(binary=False)
WITH_W = dict(response="z", covariates=["w"])

REFUSALS = [
    ("", {}, "the file is empty"),
    (" \n,,\n", {}, "the file is empty"),
    ("x,y,z\n", {}, "no data below the header on line 1"),
    (b"\x1f\x8b\x08\x00\x00", {}, "not text, .xlsx or .npy"),
    (b"PK\x03\x04 and no more", {}, "cannot be read as .xlsx"),
    (TABLE, dict(encoding="utf-9"), "give the right --encoding"),
    ("\n0,1,1\n1,2,0\n0,0,1\n", {}, "line 3, column 2: '2' is a third outcome"),
    ("0,1,O,1\n1,1,0,0\n0,0,1,1\n", {}, "line 1, column 3: 'O' is a third outcome"),
    ("0,1,1\n1,-1,0\n0,0,1\n", {}, "line 2, column 2: '-1' is a third outcome"),
    (TABLE.replace("2,2,1", "2,2,maybe"), {}, "line 7, column 'z': 'maybe' is a third outcome"),
    (TABLE + "2,2,0\n", {}, "lines 7 and 14 give the same site twice: delete one"),
    ("0,1,1\n1,0\n0,0,1\n", {}, "line 2 has 2 values where the others have 3"),
    ("0,1\n1,0,1\n0,0,1\n", {}, "line 1 has 2 values where the others have 3"),
    ("0 1\n1 0 1\n0 0 1\n", {}, "line 1 has 2 values where the others have 3"),
    ("1 0\n1 0 1\n0 0 1\n", {}, "line 1 has 2 values where the others have 3"),
    ("1.5 2.5\n3.5 1.5 2.5\n4.5 0.5 1.5\n", REAL, "line 1 has 2 values where the others have 3"),
    (TABLE.replace("2,2,1", "2,2,1,1"), {}, "line 7 has 4 values where the others have 3"),
    (TABLE.replace("2,2,1", '2,2,"1'), {}, "line 7 cannot be split"),
    (TABLE.replace("2,2,1", "2.5,2,1"), {}, "line 7, column 'x': '2.5' is off the regular grid"),
    (TABLE.replace("1,1,0", "0.3,1,0"), {}, "line 2, column 'x': '0.3' is off the regular grid"),
    (table(xs=(10, 20, 30, 41)), {}, "'41' is off the regular grid"),
    (TABLE.replace("2,2,1", ",2,1"), {}, "line 7, column 'x': '' is no coordinate"),
    (TABLE.replace("2,2,1", "inf,2,1"), {}, "line 7, column 'x': 'inf' is not a number"),
    (TABLE.replace("2,2,1", "1e999,2,1"), {}, "line 7, column 'x': '1e999' is too large"),
    ("x,y,z\n" + "".join(f"{k},{7 * k % 20},{k % 2}\n" for k in range(20)), {}, "look irregular"),
    (TABLE + "Total,24,6\n", {}, "line 14 is a summary"),
    ("1,4,0\n" + TABLE, {}, "line 1 has data above the header"),
    (TABLE, dict(response="zz"), r"no column 'zz' \(did you mean 'z'\?\): choose from 'x', 'y'"),
    (TABLE, dict(covariates=["w"]), "no column 'w'"),
    (TABLE, dict(coordinates=["x", "w"]), "no column 'w'"),
    (TABLE, dict(where={"x": 9}), "no row has x=9: choose from '1', '2', '3', '4'"),
    (TABLE, dict(response="z", covariates=["z"]), "must all be different columns"),
    (table("x,y,z,z", lambda k: ",1"), dict(response="z"), "2 columns are named 'z'"),
    (table("x,y,z,w", lambda k: ",NA"), WITH_W, "every site lacks"),
    (table("x,y,z,w", lambda k: ",wet"), WITH_W, "'w' is 'wet' at every site"),
    ("0,1,1\n1,0,0\n", dict(response="z"), "no line names the columns"),
    ("51,48,50\n47,53,55\n49,52,46\n147,153,151\n", REAL, "last row is the total"),
    ("51,48,99\n47,53,100\n49,52,101\n", REAL, "last column is the total"),
    ("0,1,2\n.5,.7,.1\n0,1,2\n.3,.9,.2\n", REAL, "line 3 repeats the header"),
    (
        table("x,y,z,w", lambda k: f",{k // 6}").replace(",1,0\n", ",-9.0,0\n"),
        dict(nodata=-9),
        "any of",
    ),
    # Each of these has two readings.
    (table("x,y,z,w", lambda k: f",{k // 6}"), {}, "any of 'z', 'w': name one as the --response"),
    (table("x,y,z,w", lambda k: f",{k // 6}").replace("2,2,1", "2,2,7"), {}, "any of 'z', 'w'"),
    (table("x,y,z,w", lambda k: f",{k},5"), WITH_W, "line 1 has 4 values where the others have 5"),
    (table("x,y,z,w", lambda k: f',"{k + 1},250"'), WITH_W, "'1,250' may have ',' for decimals or"),
    (table("x,y,z,w", lambda k: "," + "fF"[k % 2]), dict(where={"w": "f"}), "'F' is nearly 'f'"),
    (table("col,row,z", ys=(1, 3, 5)), {}, "'row' goes in steps of 2.*--spacing"),
    ("0,1,1\n,,\n1,0,0\n", {}, "line 2 is an empty row inside the grid"),
    ("0,1\n1,1\n0,0\n", {}, "may hold labels or outcomes"),
    ("0,1,2,3\n4,7,2,2\n5,1,1,9\n", REAL, "may hold labels or outcomes"),
    (TABLE.removeprefix("x,y,z\n"), REAL, "two columns look like coordinates"),
    (table("east,north,z"), REAL, "names the columns 'east', 'north', 'z'"),
]


@pytest.mark.parametrize(("content", "options", "message"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_refusal(read, content, options, message):
    with pytest.raises(ValueError, match=rf"data\.csv: .*{message}"):
        read(content, **options)


@pytest.mark.parametrize(
    "options",
    [
        dict(coordinates=["x", "X"]),
        dict(spacing=0),
        dict(labels="top"),
        dict(labels="none", response="z"),
        dict(decimal=";"),
        dict(site="x"),
        dict(by_row=True),
        dict(site="x", by_row=True, graph="edges.txt"),
        dict(formula="z ~ x", covariates=["y"]),
        dict(formula="z ~ x", response="y"),
        dict(sheet="a"),
        dict(present="1", binary=False),
        dict(graph="edges.txt", spacing=1),
    ],
)
def test_a_choice_that_cannot_apply_is_not_ignored(read, options):
    with pytest.raises(ValueError, match=f"--{next(iter(options))}".replace("_", "-")):
        read(TABLE, **options)


def test_each_question_has_an_answer(read):
    assert read("0,1\n1,1\n0,0\n", labels="none").y.shape == (3, 2)
    assert read("0,1\n1,1\n0,0\n", labels="columns").y.tolist() == [[1, 1], [0, 0]]
    assert read("a,b,c\n1,1,0\n0,0,1\n", labels="columns").y.shape == (2, 3)
    alternate = table("col,row,z", ys=(1, 3, 5))
    assert read(alternate, spacing=[2, 1]).y.shape == (3, 4)
    assert read(alternate, spacing=1).unlisted == 8
    thousands = table("x,y,z,w", lambda k: f',"{k + 1},250"')
    assert read(thousands, decimal=".", **WITH_W).covariates["w"][0, 0] == 1250
    assert read(thousands, decimal=",", **WITH_W).covariates["w"][0, 0] == 1.25


@pytest.mark.parametrize(
    "text",
    [
        "row,col,z\n0,0,1\n1000000000,1000000000,0\n",
        "x,y,z\n0,0,1\n1000000000,0,0\n",
        "x,y,z\n0,0,1\n1,1,1\n1000000000,1000000000,0\n",
        TABLE + "1e300,1,0\n",
        ",0,1,2,1000000000\n0,1,0,1,0\n1,0,0,1,1\n2,1,1,0,0\n",
    ],
)
def test_far_apart_sites_are_refused_before_allocating(read, text):
    read(TABLE)  # so that imports are not counted
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"over the limit of 25,000,000|give the --spacing"):
            read(text)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def test_limits_on_files(read, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD100000"] = 1
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(ValueError, match="row 100000 takes it over 100,000,000 cells"):
        mc.read_sites(tmp_path / "stray.xlsx")
    monkeypatch.setattr(sheets, "MAX_FIELDS", 20)
    with pytest.raises(ValueError, match="over the limit of 20 values"):
        read(TABLE)
    monkeypatch.setattr(sheets, "MAX_BYTES", 20)
    with pytest.raises(ValueError, match=r"over the limit of .* GB"):
        read(TABLE)


def test_nothing_is_unpickled(read, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    buffer = io.BytesIO()
    np.save(buffer, np.array([[Trap()]], object))
    with pytest.raises(ValueError, match="never unpickled"):
        read(buffer.getvalue())
    with pytest.raises(ValueError, match="not text"):
        read(pickle.dumps(Trap()))
    assert not (tmp_path / "sprung").exists()
