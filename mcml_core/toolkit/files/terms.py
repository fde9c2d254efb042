"""The value of one expression in a formula, such as ``log(water)`` or ``C(soil)``, at each row."""

import ast
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from formulaic.transforms import TRANSFORMS
from formulaic.utils.cast import as_columns
from formulaic.utils.stateful_transforms import stateful_eval

from mcml_core.inputs.covariates import alphabetical, require_few_parameters
from mcml_core.toolkit.files.values import listing

#: The functions of NumPy and pandas whose purpose is to find or to fill gaps.
FOR_GAPS = re.compile(
    r"\.(nan_to_num|(is|not)(na|nan|null|finite)|\w?fill(na)?|fmax|fmin|interpolate|combine_first)$"
)
SUMMARY = float, int, np.number, np.ndarray, pd.Series  # if it is shorter than the table


class Values(NamedTuple):
    """A column named None, of numbers or a category; or a basis, as of ``poly``. NaN is a gap."""

    frame: pd.DataFrame
    coding: Any = None  # a factor's contrasts, or what formulaic knows of a basis

    @property
    def is_factor(self) -> bool:
        return self.frame.dtypes.iloc[0] == "category"


class _Declared(NamedTuple):
    """What ``C`` returns. formulaic's own would code the factor before any site is dropped."""

    data: Any
    contrasts: Any = None
    levels: Iterable[Any] | None = None


CONTEXT = TRANSFORMS | {"C": _Declared, "factor": _Declared, "sqrt": np.sqrt, "mean": np.mean}
CONTEXT |= {"offset": lambda values: values.astype(float)}  # its coefficient is fixed later
CONTEXT |= {"TRUE": True, "FALSE": False, "int": int, "float": float, "str": str, "bool": bool}


def evaluate(code: str, variables: pd.DataFrame, state: dict[str, Any]) -> Values:
    """Work it out on the rows that have its variables, as R does; any other row is a gap.

    ``state`` keeps what transforms such as ``scale`` learn, the first time that they see data.
    """
    if code in variables:
        return Values(variables[[code]].set_axis([None], axis=1))
    for size in re.findall(r"\b(?:poly|bs|c[crs])\([^\[]*?(?:df=|degree=|_, )(\d+)", code):
        require_few_parameters(int(size), len(variables))  # before the basis is made
    tree = ast.parse(code)
    given = variables[sorted(_names([tree]))].dropna(subset=_required(tree))
    scope = dict(CONTEXT)
    for name, column in given.items():
        # Outside C(), True and False can be multiplied, and words compared or filled in.
        is_kept = re.search(rf"\b(C|factor|I)\({name}[,)]", code) or column.dtype != "category"
        is_kept = is_kept or column.cat.ordered
        scope[name] = column if is_kept else pd.Series(list(column), given.index)

    def run(node: ast.AST) -> Any:
        with np.errstate(all="ignore"):  # the logarithm of 0 is refused later, with its line
            return stateful_eval(ast.unparse(node), scope, None, state, None)

    sums = [n for n in ast.walk(tree) if isinstance(n, ast.BinOp) and isinstance(n.op, ast.Add)]
    if any(all(np.asarray(run(side)).dtype == bool for side in (n.left, n.right)) for n in sums):
        raise ValueError(
            "+ between comparisons means 'or' in statsmodels, and their sum in R: "
            "write (a > b) | …, or 1 * (a > b) + …"
        )
    value = run(_with_constants(tree, run, scope, state, len(given)))
    declared = value if isinstance(value, _Declared) else _Declared(value)
    frame = _as_frame(declared.data).set_axis(given.index)
    if declared is value or frame.dtypes.iloc[0].kind not in "iufc":
        frame = _factor(frame[None], declared.levels).to_frame(None)
    elif "np.nan" not in re.findall(r"[\w.]+", code):
        # Where no gap went in or was asked for, NaN is an error such as log(−1). It becomes ∞.
        is_error = frame.isna().to_numpy() & given.notna().all(axis=1).to_numpy()[:, None]
        frame = frame.astype(float).mask(is_error, np.inf)
    coding = getattr(value, "__formulaic_metadata__", declared.contrasts)
    return Values(frame.reindex(variables.index), coding)


def _with_constants(tree: ast.AST, run: Any, scope: Any, state: Any, rows: int) -> ast.AST:
    """Replace each summary, such as mean(x), by the value that it had for the first table."""
    is_first, constants = "constants" not in state, state.setdefault("constants", {})

    class Summaries(ast.NodeTransformer):
        def visit_Call(self, node: ast.Call) -> ast.AST:
            text = ast.unparse(node)
            value = run(node) if is_first and _names([node]) else None
            if isinstance(value, SUMMARY) and np.size(value) < rows:
                constants[text] = value
            if text not in constants:
                return self.generic_visit(node)
            scope[name := f"constant{list(constants).index(text)}"] = constants[text]
            return ast.Name(name)

    return Summaries().visit(tree)


def _as_frame(value: Any) -> pd.DataFrame:
    columns = as_columns(value)
    if isinstance(columns, dict):
        return pd.DataFrame({key: np.asarray(column) for key, column in columns.items()})
    if np.ndim(value) != 1:
        raise ValueError("each term must give a value for every site")
    return pd.Series(getattr(value, "__wrapped__", value)).to_frame(None)


def _factor(values: pd.Series, levels: Iterable[Any] | None) -> pd.Series:
    seen = values.dropna().unique().tolist()
    if levels is not None:
        levels = list(levels)
        if unlisted := set(seen) - set(levels):
            raise ValueError(
                f"levels= leaves out {listing(sorted(unlisted))}: list every level, or leave out "
                "those sites with --nodata"
            )
    elif values.dtype == "category":
        return values
    else:
        levels = alphabetical(seen) if all(isinstance(v, str) for v in seen) else sorted(seen)
    return values.astype(object).astype(pd.CategoricalDtype(levels))


def _names(nodes: Iterable[ast.AST]) -> set[str]:
    return {name for node in nodes for name in re.findall(r"\b_\d+_\b", ast.unparse(node))}


def _required(tree: ast.AST) -> list[str]:
    """The variables in which a gap makes the value a gap: all but those that it provides for."""
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    choices = [call.args for call in calls if ast.unparse(call.func) == "np.where"]
    tests = [node for node in ast.walk(tree) if isinstance(node, ast.Compare)]
    # A gap in a branch of np.where comes through as one, if that branch is taken.
    in_branches = _names(branch for _, *branches in choices for branch in branches)
    in_branches -= _names([*tests, *(condition for condition, *_ in choices)])
    handled = _names(call for call in calls if FOR_GAPS.search(ast.unparse(call.func)))
    handled |= set(re.findall(r"(_\d+_)\.replace\(np\.nan\b", ast.unparse(tree)))
    return sorted(_names([tree]) - in_branches - handled)
