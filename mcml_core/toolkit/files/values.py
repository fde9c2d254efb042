"""From a column of cells, indexed by line, to numbers, names or outcomes. A gap becomes NaN."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from mcml_core.inputs.arrays import Array
from mcml_core.inputs.labels import warn

NUMBER = re.compile(r"[-+−]?(\d+(\.\d*|,\d+)?|\.\d+)([eE][-+]?\d+)?")
GROUPED = {mark: rf"[-+−]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in ".,"}
YEAR = re.compile(r"(19|20)\d\d")
#: Stands in a workbook's cell whose formula has no stored value. No file can hold this character.
UNCOMPUTED = "\x01"
#: Numbers that are far more often a code for a gap than a measurement.
USUAL_CODES = (-99, -999, -9999, -99999, -32768, -999.9, -9999.9, 9999, 99999)
COUNTS = (
    "Counts, and counts out of n, are not supported: fit presence, as in "
    "--formula 'I(count > 0) ~ 1'. Measurements need --model autonormal"
)
MISSING = {"", "na", "n/a", "nan", "#n/a", "<na>", "null"}
#: Words that could pass for a gap or a number. If a file quotes one, its cell keeps the quotes.
AMBIGUOUS = re.compile(rf"(?i:{'|'.join(sorted(filter(None, MISSING)))})|\d+[eE]\d+")
#: The pairs (absent, present) that need no explanation.
PAIRS = [
    ("0", "1"), ("-1", "1"), ("no", "yes"), ("n", "y"), ("false", "true"), ("f", "t"),
    ("absent", "present"),
]  # fmt: skip
OUTCOMES = frozenset({"", *chain(*PAIRS)})


def listing(words: Iterable[object]) -> str:
    shown = [repr(word) for word in words if word != ""]
    return ", ".join(shown[:20]) + (", …" if len(shown) > 20 else "")


def refuse(cells: pd.Series, offends: Array, problem: str) -> None:
    """Raise a ValueError that names the first cell to offend, if any does."""
    if offends.any():
        first = int(offends.argmax())
        place = cells.index[first]  # in a grid, a pair
        line, name = map(int, place) if isinstance(place, tuple) else (place, cells.name)
        shown = str(cells.iloc[first])[:60].replace(UNCOMPUTED, "=…")
        raise ValueError(f"line {line}, column {name!r}: {shown!r} {problem}")


def computed(cells: pd.Series) -> pd.Series:
    """The same cells, unless one is a formula that was never worked out."""
    problem = "is a formula with no stored value: open the workbook, recalculate it, and save it"
    refuse(cells, cells.isin([UNCOMPUTED]).to_numpy(), problem)
    return cells


def to_float(word: str) -> float:
    return float(word.replace(",", ".").replace("−", "-"))


def quoted(word: str) -> str:
    return f'"{word}"' if AMBIGUOUS.fullmatch(word) else word


def unquoted(word: str) -> str:
    return word[1:-1] if word[:1] == '"' and quoted(word[1:-1]) == word else word


def plain(word: str) -> str:
    """One spelling for 1, +1, 1.0 and 1,000e+00, and one for Yes and YES; a gap is empty."""
    if NUMBER.fullmatch(word := unquoted(word)):
        number = to_float(word)
        if number.is_integer() and abs(number) < 2**53:
            return str(int(number))
    return "" if word.casefold() in MISSING else word.casefold()


def name_key(word: str) -> str:
    """The same for a name, which is never a gap. Programs write 1e+02, so 1E2 is a name too."""
    return word.casefold() if AMBIGUOUS.fullmatch(word := unquoted(word)) else plain(word)


def spellings(cells: pd.Series, spell: Callable[[str], str] = plain) -> Array:
    """Every cell respelt, at the cost of the different ones. A typed column's gap is empty."""
    codes, words = pd.factorize(cells)
    return np.array([*(spell(str(word)) for word in words), ""], object)[codes]


def as_text(cells: pd.Series) -> pd.Series:
    """A typed column as the cells of a file that quotes its strings."""
    if cells.dtype == object:
        return cells
    words = spellings(cells, lambda word: quoted(word.strip()))
    return pd.Series(words, cells.index, object, cells.name)


def require_one_spelling(cells: pd.Series, codes_differ: bool = True) -> None:
    """2 and 2.0 are one field, and the codes n and N two, but F2 and f2 could be either."""

    def loosely(word: str) -> str:
        name = " ".join(unicodedata.normalize("NFKC", word).rstrip(".").split()) or word
        is_code = codes_differ and len(unquoted(name)) <= 2 and unquoted(name).isalpha()
        return name if is_code else name_key(name)

    first = cells.groupby(spellings(cells, loosely)).transform("first")
    differs = (cells != first).to_numpy(copy=True)
    differs[differs] = [bool(plain(w)) and not NUMBER.fullmatch(w) for w in cells[differs]]
    remedy = f"respell one, or if they differ give --text {cells.name}"
    refuse(cells, differs, f"is nearly {first.iloc[differs.argmax()]!r}: {remedy}")


def has_words(cells: Iterable[str], known: Collection[str] = OUTCOMES) -> bool:
    return any(plain(cell) not in known and not NUMBER.fullmatch(cell) for cell in cells)


@dataclass(frozen=True)
class Notation:
    """What is known of a file's decimal mark, and of its codes for a gap."""

    decimal: str | None = None
    separator: str | None = None
    nodata: Sequence[str] = ()

    def with_gaps(self, cells: pd.Series) -> pd.Series:
        """The cells, with a blank for each code that was declared."""

        def rounded(word: str) -> str:
            """A raster's code has been through single precision, and may be cut to -3.4e38."""
            if not NUMBER.fullmatch(word):
                return unquoted(word).casefold()
            return f"{to_float(word):z.{1 if abs(to_float(word)) > 1e30 else 6}e}"

        if not self.nodata:
            return cells
        is_code = pd.Index(spellings(cells, rounded)).isin(map(rounded, self.nodata))
        if cells.dtype == object:
            return cells.mask(is_code, "")
        return cells.mask(is_code) if is_code.any() else cells

    def outcomes(
        self, cells: pd.Series, binary: bool, present: str | None
    ) -> tuple[Array, str | None]:
        """Numbers, or else zeros and ones with the value that became 1."""
        if binary:
            return _zeros_and_ones(as_text(self.with_gaps(cells)), present)
        return self.measurements(cells), None

    def measurements(self, cells: pd.Series, advice: str = "") -> Array:
        """`numbers`, with a warning if the least or the greatest looks like an undeclared code."""
        values = self.numbers(self.with_gaps(cells), advice)
        for end in {np.fmin.reduce(values), np.fmax.reduce(values)}:
            if end in USUAL_CODES or end < -1e30:
                warn(f"{end:g} was read as a number: if it marks a gap, give --nodata {end:g}")
        return values

    def numbers(self, cells: pd.Series, advice: str = "") -> Array:
        if cells.dtype.kind in "iuf":
            values = cells.to_numpy(float, na_value=np.nan)
            refuse(cells, np.isinf(values), "is not a finite number: correct it")
            return values
        codes, unique = pd.factorize(as_text(cells).to_numpy())
        words = pd.Series(list(map(unquoted, unique)), dtype=object)
        if self.decimal:
            other = "," if self.decimal == "." else "."
            grouped = words.str.fullmatch(rf"{GROUPED[other]}(?:[{self.decimal}]\d*)?")
            words = words.mask(grouped, words[grouped].str.replace(other, ""))
        valid, gap = words.str.fullmatch(NUMBER).to_numpy(bool), words.str.casefold().isin(MISSING)
        odd_words = words[~(valid | gap)]
        remedy = f"correct it, or if it marks a gap give it as --nodata{advice}"
        if odd_words.head(1).str.fullmatch(r"[-+−]?\d[\d.,]*").any():
            remedy = "correct it, or if it has thousands give the --decimal mark"
        refuse(cells, ~(valid | gap.to_numpy())[codes], f"is not a number: {remedy}")

        marked = {mark: words.str.contains(mark, regex=False).to_numpy() for mark in ".,"}
        if self.decimal:
            refuse(cells, marked[other][codes], f"does not have the decimal mark {self.decimal!r}")
        else:
            # Semicolons go with decimal commas; elsewhere the point is the usual mark.
            usual, odd = ",." if self.separator == ";" else ".,"
            if marked[usual].any() or words[marked[odd]].str.fullmatch(GROUPED[odd]).all():
                problem = f"may have {odd!r} for decimals or for thousands: give the --decimal mark"
                refuse(cells, marked[odd][codes], problem)
        values = np.full(len(words), np.nan)
        values[valid] = [to_float(word) for word in words[valid]]
        refuse(cells, np.isinf(values)[codes], "is too large a number: correct it")
        return values[codes]


def could_be_binary(cells: pd.Series, present: str | None) -> bool:
    """Whether a column has two values, or would have but for a few slips of the pen."""
    counts = Counter(filter(None, spellings(cells)))
    if len(counts) < 2 or (present is not None and plain(present) not in counts):
        return False
    rest = counts.total() - sum(count for _, count in counts.most_common(2))
    return rest <= max(counts.total() / 10, counts.total() > 5)


def _zeros_and_ones(cells: pd.Series, present: str | None) -> tuple[Array, str]:
    spell = name_key if present and not plain(present) else plain  # as in --present NA
    words = spellings(cells, spell)
    counts = Counter(filter(None, words))
    pair = max(PAIRS, key=lambda pair: counts[pair[0]] + counts[pair[1]])
    if len(counts) > 2:
        usual = pair if all(map(counts.get, pair)) else [w for w, _ in counts.most_common(2)]
        remedy = "correct it, or if it marks a gap give it as --nodata"
        others = [word for word in counts if word not in usual]
        if all(re.fullmatch(r"\d[\d.,/e+-]*", word) for word in others[:100]):
            remedy += f". {COUNTS}"
        if isinstance(cells.index, pd.MultiIndex) and len(others) > 1:
            remedy += ". A table needs a header that names its coordinates"
        problem = f"is a third outcome, beside {usual[0]!r} and {usual[1]!r}: {remedy}"
        refuse(cells, ~pd.Index(words).isin([*usual, ""]), problem)
    if present is None and not set(counts) <= set(pair):
        raise ValueError(f"the outcomes are {listing(counts)}: say which is --present")
    one = pair[1] if present is None else spell(present)
    if present is not None and one not in counts:
        raise ValueError(f"--present must be one of {listing(counts)}; got {present!r}")
    ones = words == one
    shown = cells.iloc[ones.argmax()] if ones.any() and not NUMBER.fullmatch(one) else one
    return np.where(words == "", np.nan, ones), unquoted(shown)
