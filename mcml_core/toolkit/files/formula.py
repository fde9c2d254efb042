"""A formula, from its text to the columns of the design. formulaic parses it and codes factors."""

import keyword
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import formulaic
import numpy as np
import pandas as pd
from formulaic.materializers.types import FactorValues
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.types import ASTNode, Factor, Term
from formulaic.transforms import C

from mcml_core.inputs.arrays import Array
from mcml_core.inputs.covariates import require_few_levels, require_few_parameters
from mcml_core.toolkit.files.columns import Variables
from mcml_core.toolkit.files.layout import column
from mcml_core.toolkit.files.terms import CONTEXT, Values, evaluate
from mcml_core.toolkit.files.values import COUNTS, name_key, refuse

#: A quoted name, a string, a power, or a word that is not a keyword argument.
WORD = re.compile(
    r"""`([^`]*)`|Q\(['"](.*?)['"]\)|'[^']*'|"[^"]*"|\^|(?<![\w.])([^\W\d][\w.]*+)(?!\s*=[^=])"""
)
MARK = "\0"  # before each name, so that formulaic cannot take a column named 1 for the intercept
MAX_EXPANSION = 50_000  # products of terms, which formulaic works out in a second or two


class Formula:
    """It remembers the transforms and the levels of the first table, and applies them to others.

    formulaic runs a formula as Python, so it sees _0_, _1_, … in place of the columns' names.
    """

    def __init__(self, text: str | None, covariates: Sequence[str], table: pd.DataFrame) -> None:
        self.columns: list[tuple[str, bool]] = []  # each name, and whether it is inside C()
        self.state: dict[str, Any] = {}
        self.is_factor: dict[str, bool] = {}  # for each stand-in
        self.levels: dict[str, list[Any]] = {}
        self.bases: dict[str, str] = {}
        if text:
            text = text.replace("as.factor(", "factor(")
            code = WORD.sub(lambda word: self._hide(word, table), text)
        else:
            code = " + ".join(self._stand_in(column(table, name).name) for name in covariates)
        *left, right = map(str.strip, re.split(r"~(?![^(]*\))", code, maxsplit=1))
        self.outcome = "".join(left)
        if "cbind" in self.outcome or re.fullmatch(r"_\d+_ *[+|] *\S.*", self.outcome):
            raise ValueError(f"the formula must have one outcome. {COUNTS}")
        with self._report_errors():
            if _expansion(DefaultFormulaParser().get_ast(right or "1")) > MAX_EXPANSION:
                raise ValueError("it expands to too many terms: try (a + b + c)^2 for a * b * c")
            terms = formulaic.Formula(right or "1")
            if not isinstance(terms, formulaic.SimpleFormula) or "1" not in map(str, terms):
                raise ValueError("it must keep the intercept, and have no parts such as | adds")
        self.terms = [[f.expr for f in term.factors] for term in terms if str(term) != "1"]
        alone = [term[0] for term in self.terms if len(term) == 1]
        self.offsets = tuple(self.shown(code) for code in alone if code.startswith("offset("))
        used = re.findall(r"\boffset\(", str([self.outcome, self.terms]))
        if len(used) > len(self.offsets) or re.search(r"-\s*offset\(", right):
            raise ValueError("offset() must be a term of its own, as in y ~ x + offset(-a * b)")

    def _stand_in(self, name: str, is_factor: bool = False) -> str:
        if (name, is_factor) not in self.columns:
            self.columns.append((name, is_factor))
        return f"_{self.columns.index((name, is_factor))}_"

    def _hide(self, match: re.Match[str], table: pd.DataFrame) -> str:
        name, method = match[1] or match[2] or match[3], ""
        before, after = match.string[: match.start()], match.string[match.end() :].lstrip()[:1]
        if not name:
            return "**" if match[0] == "^" else match[0]
        if word := match[3]:
            root = word.partition(".")[0]
            is_python = root in CONTEXT or keyword.iskeyword(root)
            # A dot may be part of a name, as in R, or begin a method: soil.type.str.lower().
            known = {other if is_python else other.casefold() for other in table.columns}
            starts = [word[: dot.start()] for dot in re.finditer(r"\.", word)]
            starts += [word] if after != "(" else []
            found = [start for start in starts if known & {start, start.casefold()}]
            if not found and (is_python or after == "("):
                return word
            name = found[-1] if found else word
            method = word[len(name) :]
        is_factor = re.search(r"\b(C|factor)\(\s*$", before) and after in ",)" and not method
        return self._stand_in(column(table, name).name, bool(is_factor)) + method

    def shown(self, code: str) -> str:
        known = {f"_{k}_": name for k, (name, _) in enumerate(self.columns)}
        return re.sub(r"\b_\d+_\b", lambda match: known.get(match[0], match[0]), code)

    def used_in(self, code: object) -> dict[str, tuple[str, bool]]:
        return {f"_{k}_": each for k, each in enumerate(self.columns) if f"_{k}_" in str(code)}

    def _evaluate(self, codes: list[str], table: pd.DataFrame, types: Variables) -> list[Values]:
        variables = pd.DataFrame(index=table.index)
        for key, (name, is_declared) in self.used_in(codes).items():
            cells = column(table, name)
            typed = types.typed(cells, self.is_factor.get(key, is_declared))
            is_factor = typed.dtype == "category"
            was_factor = self.is_factor.setdefault(key, is_factor)
            if is_factor and not was_factor:  # the first table had numbers here, so this must too
                typed = pd.Series(types.notation.numbers(cells), table.index)
            variables[key] = typed
        with self._report_errors():
            return [evaluate(code, variables, self.state.setdefault(code, {})) for code in codes]

    def response(self, table: pd.DataFrame, types: Variables) -> pd.Series:
        """The left side, with 1 and 0 for a comparison."""
        if re.fullmatch(r"_\d+_", self.outcome):
            return column(table, self.shown(self.outcome))
        [values] = self._evaluate([f"I({self.outcome})"], table, types)
        if values.frame.shape[1] != 1:
            raise ValueError("the left side of the formula must give one value for each site")
        outcome = values.frame.iloc[:, 0].rename(self.shown(self.outcome))
        if values.is_factor and len(levels := outcome.cat.categories) <= 2:
            return outcome.astype(float) if levels.dtype == bool else outcome
        _require_finite(outcome)
        return outcome

    def model_frame(self, table: pd.DataFrame, types: Variables) -> dict[str, Values]:
        """The value of each expression on the right side, before any site is dropped."""
        codes = list(dict.fromkeys(code for term in self.terms for code in term))
        return dict(zip(map(self.shown, codes), self._evaluate(codes, table, types), strict=True))

    def design(self, frame: dict[str, Values], keep: Array) -> dict[str, Array]:
        """The columns but the intercept, for the rows that we ``keep``, which have no gaps."""
        context: dict[str, Any] = {}
        widths: dict[str, int] = {}
        for name, values in frame.items():
            kept = values.frame[keep]
            if values.is_factor:
                context[name] = self._coded(kept.iloc[:, 0].rename(name), values.coding)
                widths[name] = len(self.levels[name]) - 1
            else:
                _require_finite(kept.sum(axis=1, skipna=False).rename(name))
                basis = FactorValues(dict(kept.reset_index(drop=True)), metadata=values.coding)
                context[name] = kept.to_numpy()[:, 0] if list(kept) == [None] else basis
                widths[name] = kept.shape[1]
        terms = [[self.shown(code) for code in term] for term in self.terms]
        for term in terms:
            counts = [len(self.levels.get(name, [0])) for name in term]
            require_few_levels(":".join(term), math.prod(counts))
        count = sum(math.prod(widths[name] for name in term) for term in terms)
        require_few_parameters(1 + count, keep.sum())
        lookups = [Term([Factor(MARK + n, eval_method="lookup") for n in term]) for term in terms]
        context = {MARK + name: values for name, values in context.items()}
        with self._report_errors():
            matrix = formulaic.Formula(["1", *lookups]).get_model_matrix(
                pd.DataFrame(index=range(keep.sum())), context=context, na_action="ignore"
            )
        for factor, state in sorted(matrix.model_spec.factor_contrasts.items()):
            coding = state.get_coding_matrix()
            for level in coding.index[~coding.any(axis=1)]:  # every contrast leaves it at zero
                self.bases[factor.expr.removeprefix(MARK)] = str(level)
        return {n.replace(MARK, ""): v.to_numpy(float) for n, v in matrix.iloc[:, 1:].items()}

    def _coded(self, factor: pd.Series, contrasts: Any) -> Any:
        seen = factor.cat.remove_unused_categories().cat.categories.tolist()
        levels = self.levels.setdefault(factor.name, seen)
        spelt = {name_key(str(level)): level for level in levels}  # a file's 2 is a table's "2"
        if not set(seen) <= set(levels) and len(spelt) == len(levels):
            factor = factor.astype(object).map(lambda x: spelt.get(name_key(str(x)), x))
            factor = factor.astype("category")
        refuse(factor, ~factor.isin(levels).to_numpy(), "is a level that the fitted data lacked")
        if len(levels) < 2:
            cause = f"{factor.name!r} is {levels[0]!r} at every site"
            raise ValueError(f"{cause}, so {factor.name} has only one level: remove it")
        return C(factor.cat.set_categories(levels).reset_index(drop=True), contrasts)

    @contextmanager
    def _report_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # a formula is code, and can fail in any way
            reason = self.shown(str(error).partition("\n")[0].rstrip(".")) or type(error).__name__
            if "`.` operator" in reason:
                reason = "a dot is not supported, so name each covariate"
            elif isinstance(error, SyntaxError | TypeError | NameError) or "truth value" in reason:
                reason += ". Inside brackets it is Python, not R, as in I((a > 1) & (b == 'x'))"
                reason += ", and a chain of methods needs I() around it" * (")." in str(error.args))
            raise ValueError(f"the formula cannot be used: {reason}") from None


def _require_finite(values: pd.Series) -> None:
    if (is_infinite := values.isin([np.inf, -np.inf]).to_numpy()).any():
        shown = values.astype(str).replace("inf", "inf or nan")  # see `evaluate`
        refuse(shown, is_infinite, "is what the formula gives: change the term")


def _expansion(node: Any) -> float:
    """A bound on the number of terms that formulaic would make of a parsed formula."""
    if not isinstance(node, ASTNode):
        return 1
    sizes = [min(_expansion(each), 2 * MAX_EXPANSION) for each in node.args]
    if node.operator.symbol == "**" and str(node.args[1]).isdecimal():
        return sizes[0] ** min(int(str(node.args[1])), 50) / 6  # these are quicker, and most repeat
    products = math.prod(sizes) if node.operator.symbol in "*:" else 0
    return products + sum(sizes) * (node.operator.symbol != ":")
