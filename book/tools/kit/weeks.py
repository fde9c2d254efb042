"""A course: which chapters and exercises each week has. The whole book is the default course."""

import re
from dataclasses import dataclass
from pathlib import Path

from book.tools.chapters import chapters, numbers, read
from book.tools.kit.exercises import LABEL
from book.tools.kit.material import BOOK
from book.tools.kit.own_exercise import OwnExercise


@dataclass(frozen=True)
class Part:
    """A week's exercises that are done in one notebook."""

    notebook: str  # its name
    chapter: str | None  # whose text and code come first in it
    labels: list[str]  # of the exercises that it takes from that chapter
    own: list[OwnExercise]


@dataclass(frozen=True)
class Week:
    name: str  # of its sheet and its assignment
    number: str
    chapters: list[str]
    parts: list[Part]
    title: str = ""  # this and the rest are plain text, as the lecturer typed it
    due: str = ""
    notes: str = ""

    @property
    def every_chapter(self) -> list[str]:
        """Those that are taught, and those from which exercises are set."""
        set_from = [part.chapter for part in self.parts if part.chapter]
        return list(dict.fromkeys(self.chapters + set_from))


@dataclass(frozen=True)
class Course:
    weeks: list[Week]
    title: str = BOOK
    lecturer: str = ""
    folder: Path | None = None  # None for the whole book

    @property
    def chapters(self) -> list[str]:
        return list(dict.fromkeys(name for week in self.weeks for name in week.chapters))


def exercise_labels(root: Path) -> dict[str, list[str]]:
    """Each chapter's exercises, in order."""
    return {
        name: [label for cell in read(path).cells for label in re.findall(LABEL, cell.source)]
        for name, path in chapters(root).items()
    }


def whole_book(root: Path) -> Course:
    """A week for each chapter, with all of its exercises."""
    number = numbers(root)
    weeks = [
        Week(name, number[name], [name], [Part(name, name, labels, [])] if labels else [])
        for name, labels in exercise_labels(root).items()
    ]
    return Course(weeks)
