"""Covariates as columns of the design. A factor gets one for each level but its first."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mcml_core.inputs.arrays import Array, as_floats

#: Each level costs a parameter, and a column as long as the data.
MAX_LEVELS, MAX_COLUMNS = 200, 2000
RESERVED = ("intercept", "association", "variance")


def is_text(values: Any) -> bool:
    """Whether there is a word among the values, and not just numbers in quotes."""
    try:
        as_floats("values", values)
    except ValueError:
        return any(isinstance(cell, str) for cell in np.array(values, object).flat)
    return False


def require_few_levels(name: str, count: int) -> None:
    if count > MAX_LEVELS:
        raise ValueError(
            f"{name} would be a factor with {count:,} levels, over the limit of {MAX_LEVELS}: "
            "merge levels, or leave it out"
        )


def require_few_parameters(count: int, sites: int) -> None:
    if count > min(sites, MAX_COLUMNS):
        limit = f"the {sites:,} sites" if count > sites else f"the limit of {MAX_COLUMNS:,}"
        raise ValueError(f"{count:,} coefficients are more than {limit}: use fewer terms")


def alphabetical(words: Iterable[str]) -> list[str]:
    return sorted(words, key=lambda word: (word.casefold(), word))


def contrasts(name: str, cells: Array, order: Sequence[Any] | None) -> tuple[dict[str, Array], str]:
    """The columns, named as statsmodels names them, and the base level.

    The levels are those that occur, in the given ``order`` or else, for words, alphabetically.
    """
    covariate, seen = f"covariate {name!r}", dict.fromkeys(cells.tolist())
    require_few_levels(covariate, len(seen))
    for level in seen:
        if level is None or level != level or level == "":
            raise ValueError(f"{covariate} must have a level at each site: fill in or drop a gap")
        if order is None and not is_text([level]):
            raise ValueError(
                f"{covariate} must be numbers or words, but has {level!r} among words: "
                "correct it, or for a factor pass a pandas category"
            )
    levels = [level for level in order or alphabetical(seen) if level in seen]
    if len(levels) < 2:
        raise ValueError(f"{covariate} is {levels[0]!r} at every site: remove it")
    return code_factor(name, cells, levels), str(levels[0])


def code_factor(name: str, cells: Array, levels: Sequence[Any]) -> dict[str, Array]:
    from formulaic.transforms import encode_contrasts  # which loads pandas, and that is slow

    coded = encode_contrasts(cells, levels=levels, reduced_rank=True)
    return {f"{name}[T.{level}]": column.to_numpy(float) for level, column in coded.items()}


def require_informative(columns: list[tuple[str, Array]], size: int) -> None:
    """Refuse a column that adds nothing to the intercept and the columns before it."""
    require_few_parameters(1 + len(columns), size)
    names = ["intercept"]
    basis = np.full((1 + len(columns), size), size**-0.5)
    for k, (key, column) in enumerate(columns, 1):
        name = f"covariate {key!r}"
        if key in (*names, *RESERVED):
            raise ValueError(f"{name} has the name of another parameter: rename it")
        centred = column - column.mean()
        if np.ptp(column) <= 1e-13 * np.abs(column).max():
            raise ValueError(f"{name} is constant, so it repeats the intercept: remove it")
        new = centred - (basis[:k] @ centred) @ basis[:k]
        if np.linalg.norm(new) < 1e-6 * np.linalg.norm(centred):
            raise ValueError(f"{name} is collinear with {', '.join(names)}: remove one of them")
        basis[k] = new / np.linalg.norm(new)
        names.append(key)
