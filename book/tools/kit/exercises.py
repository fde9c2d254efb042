"""The code of an exercise: its starter, solution, check and hidden test."""

import re
from collections import defaultdict
from pathlib import Path
from symtable import SymbolTable, symtable
from typing import NamedTuple

from nbformat import NotebookNode

from book.tools.chapters import read, tags, teaching_file

LABEL = r"\{exercise\}.*\n:label: (\S+)"
#: The tags of the cells that belong to an exercise, and not to the body of its chapter.
ROLES = {"starter", "solution", "check"}


class CodingExercise(NamedTuple):
    """The sources of one exercise's code cells."""

    starter: str
    solution: str
    check: str
    hidden_test: str

    def needs_from_solution(self, chapter: list[str]) -> set[str]:
        """The names that the tests use, and that a student was never asked to define."""
        known = assigned(*chapter, self.starter, self.check, self.hidden_test)
        return used(self.check, self.hidden_test) & (assigned(self.solution) - known)


def coding_exercises(chapter: Path) -> dict[str, CodingExercise]:
    """Return a chapter's exercises in code, by label."""
    found: dict[str, dict[str, list[str]]] = {}
    parts: dict[str, list[str]] = defaultdict(list)
    for cell in read(chapter).cells:
        if heading := re.search(LABEL, cell.source):
            parts = found[heading[1]] = defaultdict(list)
        elif cell.cell_type == "code":
            roles = ("starter", "check", "remove-cell", "solution")
            parts[next((role for role in roles if role in tags(cell)), "")].append(cell.source)
    hidden, shown = hidden_tests(chapter), ("starter", "solution", "check")
    for label, parts in found.items():
        parts["hidden test"] = [hidden.get(label, "")]
    return {
        label: CodingExercise(*("\n\n\n".join(parts[role]) for role in (*shown, "hidden test")))
        for label, parts in found.items()
        if "starter" in parts
    }


def hidden_tests(chapter: Path) -> dict[str, str]:
    """Return a chapter's hidden tests, by label. In their file, each follows ``# %% LABEL``."""
    path = teaching_file(chapter, ".py")
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    _, *parts = re.split(r"(?m)^# %% (\S+)\n", text)
    return {label: code.strip() for label, code in zip(parts[::2], parts[1::2], strict=True)}


def chapter_code(chapter: NotebookNode) -> list[NotebookNode]:
    """The code cells that a student has run before starting any exercise."""
    left_out = {*ROLES, "remove-cell"}
    return [c for c in chapter.cells if c.cell_type == "code" and not left_out & set(tags(c))]


def assigned(*sources: str) -> set[str]:
    """The global names to which these pieces of code give a value."""
    symbols = (s for source in sources for s in symtable(source, "cell", "exec").get_symbols())
    return {symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()}


def used(*sources: str) -> set[str]:
    """The global names whose values they read."""

    def within(table: SymbolTable) -> set[str]:
        own = {s.get_name() for s in table.get_symbols() if s.is_referenced() and s.is_global()}
        return own.union(*map(within, table.get_children()))

    return {name for source in sources for name in within(symtable(source, "cell", "exec"))}
