"""Random tables and formulas give the design that patsy gives statsmodels, on the same rows."""

import numpy as np
import pandas as pd
import patsy
import pytest
from scipy.linalg import orth

import mcml_core as mc

SIZE = 120
LEVELS = [
    ["clay", "loam", "sand"], ["n", "N", "0"], ["NA", "EU", "Na"], ["1E2", "10E1", "1E3"],
    ["no", "yes"], ["null", "None", "N/A"], ["a, b", "é", "_0_"],
]  # fmt: skip
#: Each expression, and the variables in which a gap makes it one.
EXPRESSIONS = {
    "x": "x", "w": "w", "np.log(w)": "w", "I(x * w)": "xw", "I(x**2)": "x", "center(u)": "",
    "standardize(u)": "", "bs(u, df=4)": "", "np.nan_to_num(x)": "", "I(x.fillna(1))": "",
    "I(x > 0)": "x", "I((x > 0) & (w < 3))": "xw", "np.where(x > 0, u, 0)": "x", "np.isnan(w)": "",
    "I(u > np.median(u))": "", "I(1 * (x > 0) + (w > 3))": "xw", "C(np.round(w / 3))": "w",
    "C(f)": "f", "C(f, Sum)": "f", "g": "g", "C(g, Helmert)": "g", "I(g == 'b')": "g", "C(k)": "k",
    "k": "k", "b": "", "I(b * u)": "", "C(b)": "",
}  # fmt: skip
SHAPES = ["{}", "{} + {}", "{}:{}", "{} * {}", "{} / {}", "{} + {}:{}", "({} + {}) / {}"]
SHAPES += ["({} + {} + {})**2", "{} * {} - {}", "{}:{}:{}"]


def draw(rng):
    def gaps(values):
        return pd.Series(values).where(rng.random(SIZE) > rng.choice([0, 0.08]))

    row, col = np.divmod(np.arange(SIZE), 10)
    frame = pd.DataFrame({"row": row, "col": col, "z": gaps(rng.normal(size=SIZE))})
    frame = frame.assign(
        x=gaps(rng.normal(size=SIZE)),
        w=gaps(rng.uniform(1, 6, SIZE)),
        u=rng.normal(size=SIZE),
        f=gaps(rng.choice(LEVELS[rng.integers(len(LEVELS))], SIZE)).astype(object),
        g=gaps(rng.choice(list("abc"), SIZE)).astype(rng.choice(["object", "category"])),
        k=gaps(rng.choice([2, 10, 30], SIZE)),
        b=rng.random(SIZE) < 0.5,
    )
    chosen = rng.choice(list(EXPRESSIONS), 3, replace=False)
    return frame, rng.choice(SHAPES).format(*chosen)


def by_patsy(frame, terms):
    """But a comparison with a gap is a gap, as in R, where patsy would take it for False."""
    design = patsy.dmatrices(f"z ~ {terms}", frame, return_type="dataframe")[1]
    used = {factor.code.replace(" ", "") for factor in design.design_info.factor_infos}
    needed = "".join(names for code, names in EXPRESSIONS.items() if code.replace(" ", "") in used)
    return design.loc[frame.loc[design.index].dropna(subset=list(set(needed))).index]


@pytest.mark.parametrize("seed", range(150))
def test_the_design_spans_the_same_space(seed, tmp_path):
    frame, terms = draw(np.random.default_rng(seed))
    expected = by_patsy(frame, terms)
    frame.to_csv(tmp_path / "a.csv", index=False, quoting=2)  # as R does, with strings in quotes
    for source, first_line in (frame, 0), (tmp_path / "a.csv", 2):
        try:
            data = mc.read_sites(source, formula=f"z ~ {terms}", binary=False)
        except ValueError as error:
            assert (
                "np.isnan(w) has only one level" in str(error)
                and frame.w[expected.index].notna().all()
            )
            continue
        assert list(data.sites.index - first_line) == list(expected.index)
        columns = [values[data.mask] for values in data.covariates.values()]
        ours, theirs = orth(np.c_[np.ones(len(expected)), *columns], 1e-9), orth(expected, 1e-9)
        np.testing.assert_allclose(ours @ ours.T, theirs @ theirs.T, atol=1e-7)
        assert 1 + len(columns) <= expected.shape[1]
