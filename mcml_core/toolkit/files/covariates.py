"""From columns of text to columns of the design: numbers, factors, and the terms of a formula."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pandas as pd

from mcml_core.inputs.arrays import Array
from mcml_core.inputs.covariates import alphabetical, contrasts, require_few_levels
from mcml_core.toolkit.files.layout import Sheet, column
from mcml_core.toolkit.files.values import (
    COUNTS,
    NUMBER,
    OUTCOMES,
    refuse,
    require_one_spelling,
    spellings,
    to_float,
)

Design = tuple[dict[str, Array], dict[str, str]]  # the columns, and each factor's base level
#: A number, or one that something has spoilt: <0.1, 12%, 3.5 m, 1 250.
MEASURED = re.compile(rf"^({NUMBER.pattern})$|\d[., ]\d|\d ?%$")
#: In a formula: a quoted name, a string, a power, or a word that is no function or keyword.
WORD = re.compile(
    r"""`([^`]*)`|Q\(['"](.*?)['"]\)|'[^']*'|"[^"]*"|\^"""
    r"""|(?<![\w.])([^\W\d][\w.]*+)(?!\s*(?:\(|=[^=]))"""
)


def variable(cells: pd.Series, sheet: Sheet, is_factor: bool = False) -> pd.Series:
    """Numbers or a category, with NaN at the gaps. ``is_factor`` if the caller has said so."""
    cells = sheet.notation.with_gaps(cells)
    if levels := sheet.levels.get(str(cells.name)):
        return cells.where(cells != "").astype(pd.CategoricalDtype(list(dict.fromkeys(levels))))
    words = spellings(cells)
    seen = set(words) - {""}
    declare = f"write C({cells.name}) in a --formula"
    if is_factor and all(re.fullmatch(r"-?\d+", word) for word in seen):
        cells = pd.Series(words, cells.index, object, cells.name)  # 2 and 2.0
    elif not is_factor and (not seen or any(map(MEASURED.search, seen))):
        values = sheet.notation.measurements(cells, advice=f". For a factor, {declare}")
        return pd.Series(values, cells.index, name=cells.name)
    elif seen <= OUTCOMES:
        cells = cells.groupby(words).transform("first")  # Yes, yes and YES
    elif not is_factor:
        require_one_spelling(cells, f"respell one, or if they differ {declare}")
    cells = cells.where(words != "")
    if all(map(NUMBER.fullmatch, seen)):
        levels = sorted(cells.dropna().unique(), key=to_float)
    return cells.astype(pd.CategoricalDtype(levels or alphabetical(cells.dropna().unique())))


def _typed(values: pd.Series) -> pd.Series:
    """A factor whose levels a formula can compare with True, or with a number."""
    if values.dtype == "category":
        for convert in (lambda word: {"true": True, "false": False}[word.lower()]), int, float:
            with suppress(KeyError, ValueError):  # not all convert, or two become one
                return values.cat.rename_categories(convert)
    return values


def main_effects(variables: pd.DataFrame) -> Design:
    columns: dict[str, Array] = {}
    bases = {}
    for name, values in variables.items():
        if values.dtype == "category":
            levels, bases[name] = contrasts(name, values.to_numpy(), list(values.cat.categories))
            columns |= levels
        else:
            columns[name] = values.to_numpy()
    return columns, bases


class Formula:
    """formulaic evaluates a formula as Python, so it sees a stand-in for each column's name."""

    def __init__(self, text: str, table: pd.DataFrame) -> None:
        self.table = table
        self.names: list[str] = []  # the columns that _0_, _1_, … stand for
        hidden = WORD.sub(self._hide, text.replace("as.factor(", "factor("))
        *left, self.terms = map(str.strip, re.split(r"~(?![^(]*\))", hidden, maxsplit=1))
        self.outcome = "".join(left)
        if re.search(r"[<>=][^()]*\)\s*\+\s*\([^()]*[<>=]", hidden):
            raise ValueError(
                "in a formula, + between comparisons means 'or': write 1 * (a > b) + …"
            )

    def _hide(self, match: re.Match[str]) -> str:
        name = match[1] or match[2] or match[3]
        is_python = match[3] and re.fullmatch(r"(np|contr)\.\w+|True|False|None|Sum|Poly", name)
        if not name or (is_python and name not in self.table.columns):
            return "**" if match[0] == "^" else match[0]
        if (name := str(column(self.table, name).name)) not in self.names:
            self.names.append(name)
        return f"_{self.names.index(name)}_"

    def shown(self, text: str) -> str:
        known = {f"_{k}_": name for k, name in enumerate(self.names)}
        return re.sub(r"_\d+_", lambda match: known.get(match[0], match[0]), text)

    def variables(self, side: str, sheet: Sheet) -> pd.DataFrame:
        """The columns that one side uses, under their stand-ins."""
        factors = re.findall(r"\b(?:C|factor)\(\s*(_\d+_)\s*[,)]", side)
        found = {
            key: _typed(variable(column(self.table, name), sheet, key in factors))
            for k, name in enumerate(self.names)
            if (key := f"_{k}_") in side
        }
        return pd.DataFrame(found, self.table.index)

    def response(self, sheet: Sheet) -> pd.Series:
        """The left side, as text."""
        if re.fullmatch(r"_\d+_", self.outcome):
            return column(self.table, self.shown(self.outcome))
        if "cbind" in self.outcome or re.fullmatch(r"_\d+_ *[+|] *\S.*", self.outcome):
            raise ValueError(f"the formula must have one outcome. {COUNTS}")
        given = self.variables(self.outcome, sheet).dropna()
        columns, _ = self.design(f"I({self.outcome})", given)
        if len(columns) != 1:
            raise ValueError("the left side of the formula must give one number for each site")
        mark = sheet.notation.decimal or "."
        words = [str(value).replace(".", mark) for value in columns.popitem()[1]]
        cells = pd.Series(words, given.index, object, self.shown(self.outcome))
        return cells.reindex(self.table.index, fill_value="")

    def design(self, side: str, given: pd.DataFrame) -> Design:
        """What one side makes of its ``variables``, which have no gaps."""
        import formulaic
        from formulaic.transforms import C

        def factor(values: Any, *args: Any, **kwargs: Any) -> Any:
            require_few_levels(self.shown(str(values.name)), len(set(values)))
            return C(values, *args, **kwargs)

        given = given.apply(
            lambda v: v.cat.remove_unused_categories() if v.dtype == "category" else v
        )
        with self._complaints():
            terms = formulaic.Formula(side or "1")
            if not isinstance(terms, formulaic.SimpleFormula) or "1" not in map(str, terms):
                raise ValueError("it must keep the intercept, and have no parts such as | adds")
            for term in terms:
                keys = re.findall(r"_\d+_", str(term))
                counts = [given[key].nunique() for key in keys if given[key].dtype == "category"]
                require_few_levels(self.shown(str(term)), math.prod(counts))
            context = {"C": factor, "factor": factor, "sqrt": np.sqrt, "mean": np.mean}
            matrix = terms.get_model_matrix(given, context=context, na_action="ignore")

        columns = {self.shown(name): v.to_numpy(float) for name, v in matrix.iloc[:, 1:].items()}
        for name, values in columns.items():
            if not np.isfinite(values).all():
                cells = pd.Series(values, given.index, name=name).map(str)
                refuse(cells, ~np.isfinite(values), "is what the formula gives: change the term")
        return columns, dict(self._bases(matrix.model_spec.factor_contrasts))

    def _bases(self, factors: Mapping[Any, Any]) -> Iterator[tuple[str, str]]:
        """A base level is one that every contrast leaves at zero."""
        for factor, state in sorted(factors.items()):
            coding = state.get_coding_matrix()
            if coding.empty:
                raise ValueError(f"{self.shown(str(factor))} has only one level: remove it")
            for level in coding.index[~coding.any(axis=1)]:
                yield self.shown(str(factor)), str(level)

    @contextmanager
    def _complaints(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):  # the logarithm of 0 is refused, with its line
                yield
        except Exception as error:  # a formula is code, and can fail in any way
            cause = error.__cause__ or error
            reason = self.shown(str(cause).partition("\n")[0].rstrip("."))
            if "`.` operator" in reason:
                reason = "a dot is not supported, so name each covariate"
            elif error.__cause__ or isinstance(error, SyntaxError):
                reason += ". Inside brackets it is Python, not R, as in I((a > 1) & (b == 'x'))"
            raise ValueError(f"the formula cannot be used: {reason}") from None
