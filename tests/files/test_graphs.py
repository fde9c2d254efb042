"""Graphs: a path a–b–c–d, and a site e that has no neighbour."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mcml_core as mc

PATH = np.diag([1, 1, 1, 0], 1) + np.diag([1, 1, 1, 0], -1)
NAMED = "county,z,w\na,1,0.5\nb,0,0.5\nc,1,2\nd,1,3\ne,0,4\n"
NUMBERED = "ID,z,w\n1,1,0.5\n2,0,0.5\n3,1,2\n4,1,3\n5,0,4\n"
UNNAMED = "z,w\n1,0.5\n0,0.5\n1,2\n1,3\n0,4\n"
GAL = "1 1\n2\n2 2\n1 3\n3 2\n2 4\n4 1\n3\n5 0\n\n"
GWT = "1 2 1\n2 1 1\n2 3 1\n3 2 1\n3 4 1\n4 3 1\n"
MATRIX = pd.DataFrame(PATH)
LETTERED = pd.DataFrame(PATH, list("abcde"), list("abcde"))


@pytest.mark.parametrize(
    ("table", "edges"),
    [
        (NAMED, "a,b\nb,c\nc,d\n"),
        (NAMED, "Borders\n\nfrom;to\r\na;b\r\nb;a\r\nc;b\r\nc;d\r\nc;d\r\n".encode("utf-16")),
        (NAMED, "a b {}\nb c {}\nc d {}\n"),
        (NAMED, '"","from","to"\n"1","a","b"\n"2","b","c"\n"3","c","d"\n'),
        ("Counties\n" + NAMED, "source,target,weight\na,b,1\nb,c,1.0\nc,d,1\n"),
        (NUMBERED, "# edges\n1\t2\n2\t3\n3\t4\n"),
        (NUMBERED, "1.0e+00 2.0e+00\n2.0e+00 3.0e+00\n3.0e+00 4.0e+00\n"),
        (NUMBERED, ",0,1\n0,1,2\n1,2,3\n2,3,4\n"),
        (NUMBERED, '"V1" "V2"\n"1" 1 2\n"2" 2 3\n"3" 3 4\n'),
        (NUMBERED, "5\n" + GAL),
        (NUMBERED, "0 5 counties ID\n" + GAL),
        (UNNAMED, "0 1\n1 2\n2 3\n"),
        (UNNAMED, "5\n" + GAL),
        (UNNAMED, "0 5 NA NA\n" + GAL),
        (NUMBERED, "5\n0 1\n1\n1 2\n0 2\n2 2\n1 3\n3 1\n2\n4 0\n"),  # libpysal counts from 0
        (NUMBERED, "5\n1 1 2\n2 2 1 3\n3 2 2 4\n4 1 3\n5 0\n"),  # INLA
        (NUMBERED, "0 5 unknown unknown\n" + GWT),
        (NUMBERED, "5\n" + GWT),
        (NUMBERED, MATRIX.to_csv(header=False, index=False)),
        (NUMBERED, MATRIX.astype(float).to_csv(header=False, index=False, sep=" ")),
        (NUMBERED, MATRIX.to_csv()),
        (UNNAMED, MATRIX.to_csv(index=False)),
        (NUMBERED, MATRIX.set_axis([f"V{k + 1}" for k in range(5)], axis=1).to_csv(index=False)),
        (NAMED, LETTERED.to_csv()),
        (NAMED, LETTERED.astype(bool).iloc[::-1, [2, 0, 1, 4, 3]].to_csv()),
        (NAMED, LETTERED.iloc[::-1, ::-1].to_csv(index=False)),
        (NAMED, LETTERED.to_csv(sep=" ", index_label=False)),
        (NAMED, "0,1\na,b\nb,c\nc,d\n"),
        (NUMBERED, "0,1,2\n1,2,1\n2,3,1\n3,4,1\n"),
        (UNNAMED, "0,1\n1,0\n1,2\n2,3\n"),
        (UNNAMED, "from,to\n0,1\n1,2\n2,3\n"),
    ],
)
def test_forms_of_a_graph(read, save, table, edges):
    data = read(table, covariates=["w"], graph=save(edges, "edges.txt"))
    np.testing.assert_array_equal(data.adjacency.toarray(), PATH)
    assert data.y.tolist() == [1, 0, 1, 1, 0]
    assert data.model().statistic(data.y).tolist() == [3, 5.5, 1]
    assert "5 sites of a graph with 3 edges (1 isolated)" in str(data)


def test_rows_in_any_order_and_sites_left_out(read, save):
    table = "county,z,state\nd,1,N\nb,NA,N\na,1,N\nc,0,N\ne,1,S\n"
    data = read(table, where={"state": "N"}, graph=save("a,b\nb,c\nc,d\nd,e\n", "edges.txt"))
    assert data.y.tolist() == [1, 1, 0] and data.missing == 1
    assert data.adjacency.toarray().tolist() == [[0, 0, 1], [0, 0, 0], [1, 0, 0]]


@pytest.mark.parametrize(
    ("table", "edges", "message"),
    [
        (NUMBERED, "1 2\n2 9\n", r"edges\.txt: line 2, column 2: '9' is not a site"),
        (NAMED, "a b\nb c\nc q\n", "line 3, column 2: 'q' is not a site"),
        (NUMBERED, "1 2\n3 3\n", "line 2, column 1: '3' is its own neighbour"),
        (NUMBERED, "1 2 0.5\n2 3 1\n", "line 1, column 3: '0.5' is neither"),
        (NUMBERED, "1 2\n2 3 4\n3 4\n", "line 2 has 3 values"),
        (NUMBERED, "1 2\n2 3\n3\n3 4\n", "line 3 has 1 value"),
        (NUMBERED, "", r"edges\.txt: the file is empty"),
        (NUMBERED + "5,1,1\n", "1 2\n", "lines 6 and 7 give the same site twice"),
        (NUMBERED, "5\n" + GAL.replace("1 1\n2", "1 1\n3"), "line 3: 1 lists 3, which does not"),
        (NUMBERED, "5\n" + GAL.replace("2 2", "2 3"), "line 4 must give a site and the number"),
        (NUMBERED, "6\n" + GAL, "should count the sites, and there are 5"),
        ("rank,z\n3,1\n1,0\n2,1\n", "1 2\n2 3\n", "any of 'rank', 'row number, from 1'"),
        (UNNAMED, "0 1\n1 2\n3 9\n", "line 3, column 2: '9' is no row's number"),
        (UNNAMED, "0,1\n1,2\n2,3\n", "line 1 may be a header, 0 and 1, or an edge"),
        (NUMBERED, "0\t1\n1\t2\n", "line 1 may be a header"),
        (NUMBERED, "0 5 a ID\n" + GWT.replace("3 4 1", "3 4 0.5"), "line 6.* weights of 1"),
        (NUMBERED, "0 5 a ID\n" + GWT.replace("3 4 1\n", ""), "4 lists 3, which does not"),
        (NUMBERED, (MATRIX / 2).to_csv(), "line 2, column 3: '0.5' is not 0 or 1.* no weights"),
        (NUMBERED, (MATRIX + np.eye(5, dtype=int)).to_csv(), "is its own neighbour"),
        (NAMED, (LETTERED * np.tri(5, dtype=int)).to_csv(), "b lists a, which does not"),
        (UNNAMED, f"{10**18}\n" + GAL, "should count the sites"),
        ("z\n" + "1\n" * 6, "5\n" + GAL, "5 sites for 6 rows"),
        (UNNAMED, "1 2\n2 3\n", "may start from 0 or 1"),
        ("z\n1\n0\n\n1\n1\n", "0 1\n1 2\n", "not clear which rows"),
        (
            "old,new,z\n1,2,0\n2,3,1\n3,1,1\n",
            "1 2\n",
            "any of 'old', 'new': name one as the --site",
        ),
    ],
)
def test_refusals(read, save, table, edges, message):
    with pytest.raises(ValueError, match=message):
        read(table, "z", graph=save(edges, "edges.txt"))


def test_the_site_column_can_be_named(read, save):
    data = read("old,new,z\n1,2,0\n2,3,1\n3,1,1\n", graph=save("1 2\n", "edges.txt"), site="new")
    assert data.adjacency.toarray().tolist() == [[0, 0, 1], [0, 0, 0], [1, 0, 0]]


def test_a_graph_of_pairs_in_inlas_format_is_not_taken_for_gwt(read, save):
    data = read("z\n1\n0\n1\n1\n", graph=save("4\n1 1 3\n2 1 4\n3 1 1\n4 1 2\n", "pairs.graph"))
    assert np.argwhere(np.triu(data.adjacency.toarray())).tolist() == [[0, 2], [1, 3]]


@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize("labelled", [False, True])
def test_small_matrices(read, save, size, labelled):
    matrix = MATRIX.iloc[:size, :size].to_csv(header=labelled, index=labelled)
    data = read("z\n" + "1\n" * size, graph=save(matrix, "matrix.csv"))
    np.testing.assert_array_equal(data.adjacency.toarray(), PATH[:size, :size])


def test_a_graph_in_memory():
    frame = pd.DataFrame({"z": [1, 0, 1, 1, 0]}, list("abcde"))
    edges = pd.DataFrame({"source": list("abc"), "target": list("bcd")})
    for graph in nx.from_pandas_adjacency(LETTERED.iloc[::-1, ::-1]), LETTERED, PATH, edges:
        np.testing.assert_array_equal(mc.read_sites(frame, graph=graph).adjacency.toarray(), PATH)


@pytest.mark.parametrize("suffix", ["gal", "gwt"])
def test_files_that_libpysal_writes(read, tmp_path, suffix):
    libpysal = pytest.importorskip("libpysal")
    weights, path = libpysal.weights.lat2W(3, 4), str(tmp_path / f"plots.{suffix}")
    file = libpysal.io.open(path, "w")
    file.write(weights)
    file.close()
    data = read("id,z\n" + "".join(f"{k + 1},{k % 2}\n" for k in range(12)), graph=path)
    np.testing.assert_array_equal(data.adjacency.toarray(), weights.full()[0])


def test_a_graph_made_from_a_sorted_table_keeps_the_old_row_names(read, save):
    gal = save("0 5 NA NA\n4 1\n2\n2 2\n4 5\n5 2\n2 1\n1 1\n5\n3 0\n\n", "sorted.gal")
    with pytest.raises(ValueError, match="its numbers are out of order"):
        read(UNNAMED, graph=gal)
    data = read('"","z"\n"4",1\n"2",0\n"5",1\n"1",1\n"3",0\n', graph=gal)
    np.testing.assert_array_equal(data.adjacency.toarray(), PATH)


def test_a_column_with_no_name_can_be_chosen(read, save):
    table, gal = ",z\n2,1\n1,0\n3,1\n4,1\n5,0\n", save("5\n" + GAL, "rows.gal")
    with pytest.raises(ValueError, match="write --site '' for the one with no name"):
        read(table, graph=gal)
    assert read(table, graph=gal, site="").adjacency.sum(axis=0).tolist() == [2, 1, 2, 1, 0]


@pytest.mark.parametrize("names", [list("abcde"), [0, 1, 2, 3, 4], [1, 2, 3, 4, 5]])
@pytest.mark.parametrize("size", [3, 5])
def test_islands_as_libpysal_writes_them(tmp_path, names, size):
    libpysal = pytest.importorskip("libpysal")
    names, matrix = names[:size], PATH[-size:, -size:]
    graph = libpysal.graph.Graph.from_dicts(
        {
            name: [names[k] for k in np.flatnonzero(row)]
            for name, row in zip(names, matrix, strict=True)
        }
    )
    graph.to_gal(tmp_path / "a.gal")
    graph.to_gwt(tmp_path / "a.gwt")
    graph.adjacency.to_csv(tmp_path / "a.csv")
    graph.to_W().to_adjlist(drop_islands=False).to_csv(tmp_path / "b.csv")
    table = pd.DataFrame({"id": names, "z": [1, 0, 1, 1, 0][:size]})
    for form in graph, graph.adjacency.reset_index(), *tmp_path.iterdir():
        found = mc.read_sites(table, "z", graph=form).adjacency.toarray()
        np.testing.assert_array_equal(found, matrix, str(form))
