"""What the caller has said about a file: the arguments of `read_sites`, checked."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mcml_core.inputs.arrays import Array, as_vector

#: Whether a grid's top row, and whether its left column, are labels.
LABELS = dict(none=(False, False), columns=(True, False), rows=(False, True), both=(True, True))


def split_names(text: str) -> list[str]:
    """The items of a list with commas, in which a name that has a comma is quoted."""
    names = next(csv.reader([text], skipinitialspace=True))
    return [name.strip() for name in names if name.strip()]


@dataclass(frozen=True)
class Choices:
    response: str | None
    covariates: list[str]
    binary: bool
    present: str | None
    where: dict[str, str]
    coordinates: list[str]
    spacing: list[float]
    graph: Any  # a path, or whatever the models take as an adjacency
    site: str | None
    by_row: bool
    formula: str | None
    replicates: list[str]
    text: list[str]
    nodata: list[str]
    missing: str
    labels: str | None
    sheet: str | None
    decimal: str | None
    encoding: str | None

    @classmethod
    def of(cls, **given: Any) -> Self:
        for key in "response", "site", "present":
            if np.ndim(given[key]):
                raise ValueError(f"{key} must be the name of one column or value; got {given[key]}")
            given[key] = None if given[key] is None else str(given[key])
        for key in "covariates", "coordinates", "replicates", "text", "nodata":
            items = given[key] if given[key] is not None else []
            is_several = isinstance(items, Iterable) and not isinstance(items, str)
            given[key] = [str(item).strip() for item in (items if is_several else [items])]
        given["replicates"] = [name for name in given["replicates"] if name]
        given["where"] = {name: str(value) for name, value in (given["where"] or {}).items()}
        spacing = given["spacing"]
        given["spacing"] = [] if spacing is None else as_vector("--spacing", spacing).tolist()
        return cls(**given)

    def __post_init__(self) -> None:
        axes = {name.casefold() for name in self.coordinates}
        if self.coordinates and not len(self.coordinates) == len(axes) == 2:
            raise ValueError("--coordinates must be two different columns, as in row,quadrat")
        if len(self.spacing) > 2 or min(self.spacing, default=1) <= 0:
            raise ValueError("--spacing must be one or two positive numbers")
        if self.labels not in (None, *LABELS):
            raise ValueError(f"--labels must be one of {', '.join(LABELS)}")
        if self.missing not in ("remove", "unobserved"):
            raise ValueError(f"--missing must be remove or unobserved; got {self.missing!r}")
        if self.missing == "unobserved" and not self.binary:
            raise ValueError(
                "--missing unobserved is for the autologistic model; the autonormal one can only "
                "remove such sites: leave the option out"
            )
        if self.decimal not in (None, ".", ","):
            raise ValueError("--decimal must be a point or a comma")
        if self.labels and self.for_table:
            raise ValueError("--labels is for a grid, which has no columns to choose or graph")
        if self.formula is not None and self.covariates:
            raise ValueError("--formula takes the place of --covariates: give one")
        if self.graph is not None and (self.coordinates or self.spacing):
            raise ValueError("--graph takes the place of --coordinates and --spacing: give one")
        if (self.site or self.by_row) and self.graph is None:
            raise ValueError(f"{'--site' if self.site else '--by-row'} needs a --graph")
        if self.site and self.by_row:
            raise ValueError("--by-row takes the place of --site: give one")
        if self.present and not self.binary:
            raise ValueError("--present is for outcomes with two values, not the autonormal model")

    def keeps(self, outcomes: Array) -> Array:
        """Which of the rows with these outcomes are sites."""
        return ~np.isnan(outcomes) | (self.missing == "unobserved")

    @property
    def for_table(self) -> bool:
        """Whether any choice makes sense only for a table."""
        columns = self.response, self.covariates, self.formula, self.where, self.coordinates
        return any([*columns, self.text, self.spacing, self.graph is not None])

    @property
    def words(self) -> list[str]:
        """What the file should contain, which helps to tell its code page."""
        named = [self.response, self.present, self.site, *self.replicates, *self.covariates]
        named += [*self.coordinates, *re.findall(r"\w+", self.formula or "")]
        return [word for word in (*named, *self.where, *self.where.values()) if word]
