"""Read a lecturer's ``course.yml``. Every mistake in it is reported with its line.

We read YAML's nodes and not its values. They know their lines, and keep each word as it was
typed, so that ``No`` is not false and Exercise 1.10 is not 1.1.
"""

import re
from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from book.tools.chapters import BookError, nearest, numbers, read_text
from book.tools.kit.own_exercise import OwnExercise, read_exercise
from book.tools.kit.weeks import Course, Part, Week, exercise_labels

FILE = "course.yml"
COURSE_KEYS = "title", "lecturer", "weeks"
WEEK_KEYS = "title", "chapters", "exercises", "due", "notes"
QUOTE = "Put 'single quotes' round the text."


def read_course(folder: Path, root: Path) -> Course:
    """The course in ``folder``, which selects from the book in ``root``."""
    path = folder / FILE
    if not path.is_file():
        raise BookError(
            f"There is no file {path}. COURSE must be a folder that holds one: to begin, "
            f"copy {root / 'courses' / 'four-weeks'}."
        )
    try:
        top = yaml.compose(read_text(path), yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark or error.problem_mark
        raise BookError(
            f"{path}, line {mark.line + 1 if mark else 1}: {error.problem}. Indent with spaces, "
            "close every bracket, and put 'single quotes' round a text that has a colon in it."
        ) from None
    except yaml.YAMLError as error:
        raise BookError(f"{path} is not plain text: {error}") from None
    if top is None:
        raise BookError(f"{path} is empty. It needs a title and weeks.")
    return _Reader(path, root).course(top)


class _Reader:
    def __init__(self, path: Path, root: Path) -> None:
        self.path = path
        self.labels = exercise_labels(root)
        # A name or a number as it may be typed, and the name that it stands for.
        self.chapters: dict[str, str] = {}
        self.exercises: dict[str, str] = {}
        for name, number in numbers(root).items():
            self.chapters |= {name: name, number: name}
            for k, label in enumerate(self.labels[name], start=1):
                self.exercises |= {label: label, f"{number}.{k}": label}
        self.own = {file.stem: file for file in sorted(path.parent.glob("exercises/[!.]*.md"))}
        for name in self.own.keys() & {*self.chapters, *self.exercises}:
            raise BookError(f"Rename {self.own[name]}: the book already uses the name {name!r}.")

    def course(self, node: Node) -> Course:
        fields = self._fields(node, COURSE_KEYS)
        title, weeks = self._text(fields.get("title")), self._list(fields.get("weeks"))
        if not (title and weeks):
            raise self._mistake(node, f"The course needs {'weeks' if title else 'a title'}.")
        return Course(
            [self._week(week, number) for number, week in enumerate(weeks, start=1)],
            title,
            lecturer=self._text(fields.get("lecturer")),
            folder=self.path.parent,
        )

    def _week(self, node: Node, number: int) -> Week:
        fields = self._fields(node, WEEK_KEYS)
        taught = self._list(fields.get("chapters"))
        chapters = [self.chapters[self._name(item, "chapter", self.chapters)] for item in taught]
        chosen = self._list(fields["exercises"]) if "exercises" in fields else taught
        return Week(
            name=f"week-{number}",
            number=str(number),
            chapters=list(dict.fromkeys(chapters)),
            parts=self._parts(f"week-{number}", chosen),
            title=self._text(fields.get("title")),
            due=self._due(fields.get("due")),
            notes=self._text(fields.get("notes")),
        )

    def _parts(self, week: str, chosen: list[Node]) -> list[Part]:
        """The exercises by chapter. A chapter's name stands for all of its exercises."""
        labels: set[str] = set()
        own: dict[str, OwnExercise] = {}
        homes: list[str | None] = []
        for item in chosen:
            name = self._name(item, "exercise", [*self.exercises, *self.own, *self.chapters])
            if name in self.own:
                own[name] = read_exercise(self.own[name], self.chapters)
                homes.append(own[name].chapter)
                continue
            is_chapter = name in self.chapters
            labels.update(
                self.labels[self.chapters[name]] if is_chapter else [self.exercises[name]]
            )
            homes += [chapter for chapter, its in self.labels.items() if labels.intersection(its)]
        return [
            Part(
                notebook=f"{week}-{chapter}" if chapter else week,
                chapter=chapter,
                labels=[label for label in self.labels.get(chapter or "", []) if label in labels],
                own=[exercise for exercise in own.values() if exercise.chapter == chapter],
            )
            for chapter in dict.fromkeys(homes)
        ]

    def _fields(self, node: Node, keys: Collection[str]) -> Mapping[str, Node]:
        if not isinstance(node, MappingNode):
            raise self._mistake(node, f"Expected lines like 'key: value', for {', '.join(keys)}.")
        fields = {}
        for key, value in node.value:
            name = self._name(key, "key", keys)
            if name in fields:
                raise self._mistake(key, f"{name!r} is given twice. A new week begins with a dash.")
            fields[name] = value
        return fields

    def _list(self, node: Node | None) -> list[Node]:
        """One name needs no brackets."""
        if isinstance(node, SequenceNode):
            return node.value
        return [node] if node and node.value else []

    def _text(self, node: Node | None) -> str:
        if node is None:
            return ""
        if not isinstance(node, ScalarNode):
            raise self._mistake(node, f"Expected a text, and found a list or a table. {QUOTE}")
        after = (node.end_mark.buffer or "")[node.end_mark.pointer :]
        if node.style is None and re.match(r" +#[^\s#]", after):
            raise self._mistake(node, f"YAML takes all after a # for a comment. {QUOTE}")
        return " ".join(node.value.split())

    def _name(self, node: Node, kind: str, known: Collection[str]) -> str:
        name = self._text(node)
        if name in known:
            return name
        remedy = {
            "key": f"The keys here are {', '.join(known)}.",
            "chapter": "Give its number, or its notebook's name.",
            "exercise": "Give its number or label, or the name of a .md file in exercises.",
        }[kind]
        if "," in name:
            remedy = "Put [square brackets] round a list."
        raise self._mistake(node, f"There is no {kind} {name!r}.{nearest(name, known)} {remedy}")

    def _due(self, node: Node | None) -> str:
        due = self._text(node)
        if node and (day := re.match(r"(\d{4})-(\d+)-(\d+)", due)):
            try:
                date(*map(int, day.groups()))
            except ValueError:
                raise self._mistake(node, f"{day[0]} is no date. Write year-month-day.") from None
        return due

    def _mistake(self, node: Node, message: str) -> BookError:
        return BookError(f"{self.path}, line {node.start_mark.line + 1}: {message}")
