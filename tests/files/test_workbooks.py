"""What a workbook shows is read, or named."""

import zipfile

import openpyxl
import pytest

import mcml_core as mc

GRID = [[1, 1, 0, 1], [0, 0, 1, 1], [1, 0, 0, 0], [1, 1, 0, 1]]
TABLE = [["row", "col", "z", "w"]] + [
    [r + 1, c + 1, GRID[r][c], (r * c + r) / 4] for r in range(4) for c in range(4)
]


@pytest.fixture
def book(tmp_path):
    def book(rows, merge=(), rewrite=(), **cells):
        workbook, path = openpyxl.Workbook(), tmp_path / "survey.xlsx"
        for row in rows:
            workbook.active.append(row)
        for where, value in cells.items():
            workbook.active[where] = value
        for where in merge:
            workbook.active.merge_cells(where)
        workbook.save(path)
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in parts.items():
                for old, new in rewrite:
                    text = text.replace(old, new)
                archive.writestr(name, text)
        return path

    return book


def stored(value):
    return [(empty, f"<v>{value}</v>") for empty in ("<v/>", "<v />", "<v></v>")]


def test_a_merged_cell_holds_its_value_throughout(book):
    data = mc.read_sites(book(GRID, merge=["A1:B1", "B2:B3"]))
    assert data.y.tolist() == GRID and data.mask.all() and "merged" in str(data)
    data = mc.read_sites(book(TABLE, merge=["A2:A5", "A6:A9"]))
    assert data.y.tolist() == GRID and data.mask.all()


@pytest.mark.parametrize("title", ["North field", 2020])
def test_a_merged_title_is_still_a_title(book, title):
    for rows in GRID, TABLE:
        assert mc.read_sites(book([[title], *rows], merge=["A1:D1"])).y.tolist() == GRID


def test_a_formula_with_no_value_is_named_where_it_matters(book):
    for path, options, place in [
        (lambda: book(GRID, B3="=1-1"), {}, "line 3, column 2"),
        (lambda: book(TABLE, C5="=1"), {}, "line 5, column 'z'"),
        (lambda: book(TABLE, D5="=1/4"), dict(covariates=["w"]), "line 5, column 'w'"),
        # XlsxWriter stores a 0 that it never worked out.
        (lambda: book(GRID, rewrite=stored(0), A1="=2-1"), {}, "line 1, column 1"),
    ]:
        with pytest.raises(ValueError, match=f"{place}: .* formula with no stored value"):
            mc.read_sites(path(), **options)
    assert mc.read_sites(book(TABLE, D5="=1/4"), "z").y.tolist() == GRID


def test_a_formula_with_a_value_is_read(book):
    assert mc.read_sites(book(GRID, rewrite=stored(1), A1="=2-1")).y.tolist() == GRID
    as_by_excel = [*stored(0), ('fullCalcOnLoad="1"', "")]
    assert mc.read_sites(book(GRID, rewrite=as_by_excel, C1="=1-1")).y.tolist() == GRID


def test_empty_rows_and_columns_are_reported(book):
    data = mc.read_sites(book([[], [], *([None, *row] for row in GRID)]))
    assert data.y.tolist() == GRID and "skipping 2 empty rows and 1 empty column" in str(data)
    assert "skipping 1 empty row." in str(mc.read_sites(book([*TABLE[:5], [], *TABLE[5:]])))
    assert "skipping" not in str(mc.read_sites(book(GRID)))


def test_a_merged_measurement_is_named(book):
    with pytest.raises(ValueError, match="A1:D1 are merged"):
        mc.read_sites(book([[7], *GRID], merge=["A1:D1"]), binary=False)


@pytest.mark.parametrize("where", ["XFD6000", "Z1048576"])
def test_a_distant_cell_that_shows_nothing_counts_for_nothing(book, where):
    path = book(GRID)
    workbook = openpyxl.load_workbook(path)
    workbook.active[where].font = openpyxl.styles.Font(bold=True)
    workbook.save(path)
    data = mc.read_sites(path)
    assert data.y.tolist() == GRID and "skipping" not in str(data)
    with pytest.raises(ValueError, match="delete any stray value"):
        mc.read_sites(book(GRID, **{where: 1}))
