"""Lattices, graphs and covariates: what is accepted, and what each refusal says."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import mcml_core as mc
from tests.truth import graph

pytestmark = pytest.mark.parametrize("family", [mc.Autologistic, mc.Autonormal])

PATH = graph(4, [(0, 1), (1, 2), (2, 3)])
ROWS, COLS = np.indices((3, 4)).astype(float)


def changed(array, index, value):
    array = array.copy()
    array[index] = value
    return array


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        lambda a: a.astype(bool),
        pd.DataFrame,
        sparse.csr_matrix,
        sparse.coo_array,
        lambda a: sparse.lil_array(a.astype(np.int8)),
        lambda a: sparse.coo_array((a.ravel(), np.indices(a.shape).reshape(2, -1))),  # stored zeros
    ],
)
def test_an_adjacency_may_come_in_any_form(family, form):
    y = [1, 1, 0, 1]
    assert (family(form(PATH)).statistic(y) == family.lattice((1, 4)).statistic([y])).all()


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("adjacency", "message"),
    [
        (changed(PATH, ([1, 2], [3, 0]), 1), r"symmetric.*entry \[1, 3\]"),
        (changed(PATH, ([2, 3], [2, 3]), 1), r"self-loops.*entry \[2, 2\]"),
        (PATH / 2, r"only 0 and 1.*entry \[0, 1\] is 0.5"),
        (changed(PATH, (2, 1), np.nan), r"only 0 and 1.*entry \[2, 1\] is nan"),
        (PATH * 1j, "complex"),
        (PATH[:3], r"square.*\(3, 4\)"),
        (PATH[:0, :0], "square"),
    ],
)
def test_a_bad_adjacency_is_refused_at_its_first_offender(family, form, adjacency, message):
    with pytest.raises(ValueError, match=f"adjacency must.*{message}"):
        family(form(adjacency))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (0 * ROWS + 7, "is constant"),
        (0 * ROWS, "is constant"),
        (3 - 2 * ROWS, "is collinear with intercept, row"),
        (5e6 + 1e4 * ROWS, "is collinear"),
        (changed(COLS, (1, 2), np.nan), r"must be finite.*nan at site \(1, 2\)"),
        (changed(COLS, (2, 0), np.inf), r"must be finite.*inf at site \(2, 0\)"),
        (np.ma.masked_equal(COLS, 3), r"must be finite.*site \(0, 3\)"),
        (COLS.T, r"must have shape \(3, 4\); got \(4, 3\)"),
        (np.full((3, 4), "wet"), "is 'wet' at every site"),
        (np.full((3, 4), "NaT", "datetime64[D]"), "must be an array of real numbers"),
        ([[10**400] * 4] * 3, "must be an array of real numbers"),
        (1e200 * COLS, "must be in less extreme units"),
        (1e-200 * COLS, "must be in less extreme units"),
    ],
)
def test_a_bad_covariate_is_named(family, values, message):
    with pytest.raises(ValueError, match=f"covariate 'water' {message}"):
        family.lattice((3, 4), {"row": ROWS, "water": values})


def test_covariates_on_a_graph_may_be_a_data_frame(family):
    assert family(PATH, pd.DataFrame({"age": [3, 1, 4, 1]})).names[:2] == ("intercept", "age")
    with pytest.raises(ValueError, match=r"'age' must be finite.*site 2"):
        family(PATH, pd.DataFrame({"age": pd.array([3, 1, None, 1])}))
    with pytest.raises(ValueError, match=re.escape("'age' must have shape (4,); got (3,)")):
        family(PATH, {"age": [3, 1, 4]})


def test_values_off_the_mask_are_ignored(family):
    mask, y = changed(ROWS >= 0, (1, 1), False), ROWS % 2
    clean = family.lattice((3, 4), {"x": COLS}, mask).statistic(y)
    model = family.lattice((3, 4), {"x": changed(COLS, (1, 1), np.nan)}, mask)
    assert (model.statistic(changed(y, (1, 1), np.nan)) == clean).all()
    with pytest.raises(ValueError, match="'x' is constant"):
        family.lattice((3, 4), {"x": mask}, mask)


@pytest.mark.parametrize(
    "arguments",
    [
        *(
            {"shape": s}
            for s in [3, (3,), (3, 4, 5), (0, 4), (3, 4.0), (3, (1, 2)), (10**6, 10**6)]
        ),
        *({"mask": m} for m in [ROWS.T, ROWS, 0 * ROWS, np.nan * ROWS, "all"]),
        {"covariates": [ROWS]},
    ],
)
def test_a_bad_lattice_names_the_argument(family, arguments):
    with pytest.raises(ValueError, match=f"^{next(iter(arguments))}.* must"):
        family.lattice(**{"shape": (3, 4), **arguments})


@pytest.mark.parametrize("name", ["intercept", "association"])
def test_a_covariate_may_not_take_a_parameters_name(family, name):
    with pytest.raises(ValueError, match=f"'{name}' has the name of another parameter"):
        family.lattice((3, 4), {name: ROWS})


def test_a_sparse_matrix_whose_indices_run_off_its_end_is_refused(family):
    broken = sparse.csr_array((np.ones(2), [1, 10**6], [0, 1, 2]), shape=(2, 2))
    with pytest.raises(ValueError, match="adjacency must be a valid sparse matrix"):
        family(broken)


def test_a_lattice_too_large_for_the_memory_is_refused_before_it_is_begun(family, monkeypatch):
    def capped(shape, *arguments, empty=np.empty, **options):
        if np.prod(shape) > 2e9:
            raise MemoryError
        return empty(shape, *arguments, **options)

    monkeypatch.setattr(np, "empty", capped)
    with pytest.raises(ValueError, match="10000×10000 needs up to 20 GB"):
        family.lattice((10000, 10000))
