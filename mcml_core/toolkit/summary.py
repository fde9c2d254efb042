"""A fit as a table, in text and in HTML."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri
from tabulate import tabulate

HEADERS = ("parameter", "coef", "std err", "MC err", "z", "P>|z|", "[0.025", "0.975]")


@dataclass(frozen=True)
class Summary:
    """Facts about a fit, and a row for each parameter."""

    facts: tuple[tuple[str, str], ...]
    rows: tuple[tuple[str, ...], ...]

    def _tables(self, facts_format: str, rows_format: str) -> tuple[str, str]:
        align = ("left", *["right"] * (len(HEADERS) - 1))
        return (
            tabulate(self.facts, tablefmt=facts_format, disable_numparse=True),
            tabulate(self.rows, HEADERS, rows_format, disable_numparse=True, colalign=align),
        )

    def __repr__(self) -> str:
        facts, rows = self._tables("plain", "simple")
        rule = "=" * len(rows.splitlines()[1])
        return "\n".join([facts, rule, rows, rule])

    def _repr_html_(self) -> str:
        # tabulate escapes each cell; the class keeps MathJax off a name with dollar signs in it.
        tables = "".join(self._tables("html", "html"))
        return f'<div class="tex2jax_ignore mathjax_ignore">{tables}</div>'


def summarise(result: Any) -> Summary:
    """The `Summary` of a `Result`."""
    described = repr(result.model)
    if described == object.__repr__(result.model):  # a mere address
        described = type(result.model).__name__
    facts = [("Model:", described), ("Method:", result.method)]
    facts += _likelihood_facts(result)
    if result.sweeps:
        facts += [("Sweeps:", f"{result.sweeps:,}")]
    facts += [("Converged:", "yes" if result.converged else f"NO: {result.reason}")]
    facts += [("Note:", note) for note in _notes(result)]

    rows = []
    for name, theta, error, noise in zip(
        result.names, result.theta, result.std_error, result.mc_error, strict=True
    ):
        if name in result.fixed:
            rows.append((name, f"{theta:g}", "fixed", *[""] * (len(HEADERS) - 3)))
            continue
        # Give three digits of the standard error, and the same decimals to its neighbours.
        # Rounding first makes 0.99999999 and 1.00000001 alike.
        decimals = 2 - int(f"{error:.2e}".partition("e")[2]) if np.isfinite(error) else 4
        style = f".{max(decimals, 0)}f" if abs(decimals) <= 8 else ".3e"
        z = theta / error
        reach = ndtri(0.975) * error
        numbers = [f"{x:z{style}}" for x in (theta, error, noise, theta - reach, theta + reach)]
        rows.append((name, *numbers[:3], f"{z:z.2f}", f"{2 * ndtr(-abs(z)):.3f}", *numbers[3:]))
    return Summary(tuple(facts), tuple(rows))


def _likelihood_facts(result: Any) -> list[tuple[str, str]]:
    if result.likelihood_kind == "skipped":
        return [("Log-likelihood:", "skipped, as was asked; so there is no AIC")]
    value = f"{result.log_likelihood:z.3f}"
    if result.log_likelihood_error:
        value += f" ± {result.log_likelihood_error:.3f} (Monte Carlo)"
    rough = ", ROUGH" if result.likelihood_doubt else ""
    if result.likelihood_kind == "absolute":
        free = len(result.theta) - len(result.fixed)
        aic = 2 * (free - result.log_likelihood)  # result.aic might warn
        return [("Log-likelihood:", value + rough), ("AIC:", f"{aic:.2f}{rough}")]
    if result.likelihood_kind == "relative":
        base = ", ".join(f"{x:.4g}" for x in result.relative_to)
        return [("Log-likelihood:", f"{value}{rough}, relative to that at ({base})")]
    return [("Log pseudo-likelihood:", value)]


def _notes(result: Any) -> Iterator[str]:
    yield from result.notes
    if result.likelihood_doubt:
        yield f"the log-likelihood is rough: {result.likelihood_doubt}"
    if not (np.isfinite(result.std_error).all() and result.model.contains(result.theta)):
        return
    for name, reach in zip(result.names, np.diag(ndtri(0.975) * result.std_error), strict=True):
        if not all(result.model.contains(result.theta + sign * reach) for sign in (-1, 1)):
            yield f"the interval for {name} crosses a limit of the parameter space"
