"""Read a lecturer's own exercise: one Markdown file, with a heading for each of its parts."""

import ast
import base64
import hashlib
import mimetypes
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.token import Token

from book.tools.chapters import BookError, nearest, read_text
from book.tools.kit.exercises import CodingExercise
from book.tools.kit.material import Exercise, Text

ALWAYS = "Question", "Solution", "Marks"
IN_CODE = "Starter", "Check", "Hidden test"
HEADINGS = ("Chapter", *ALWAYS, *IN_CODE)
#: nbgrader's own marks for what it must hide. Inside ours, they would uncover the rest.
DELIMITER = re.compile(r"(BEGIN|END) (SOLUTION|HIDDEN TESTS|MARK SCHEME)")
MATHS_OR_CODE = re.compile(r"(?s)(\$\$?|`+).+?\1")


@dataclass(frozen=True)
class OwnExercise:
    path: Path
    chapter: str | None  # whose names it may use
    exercise: Exercise
    code: CodingExercise | None
    images: dict[str, dict[str, str]]  # as a notebook's attachments


def read_exercise(path: Path, chapters: Mapping[str, str]) -> OwnExercise:
    """The exercise in this file. ``chapters`` has the name of each, by its name and its number."""
    if not re.fullmatch(r"[A-Za-z0-9_-]+", path.stem):
        raise BookError(f"Rename {path}: use only the letters A to Z, digits, - and _.")
    file = _File(path)
    is_coded = any(heading in file.sections for heading in IN_CODE)
    for heading in ALWAYS + IN_CODE * is_coded:
        if not file.sections.get(heading):
            raise BookError(f"{path} needs a part headed '## {heading}', with something in it.")
    chapter = file.text("Chapter").strip("`")
    if chapter and chapter not in chapters:
        message = f"There is no chapter {chapter!r}.{nearest(chapter, chapters)}"
        raise file.mistake(file.sections["Chapter"][0], message)
    code = None
    if is_coded:
        starter, solution, check, hidden_test = map(
            file.code, ("Starter", "Solution", *IN_CODE[1:])
        )
        if "Correct." not in check:
            check += '\nprint("Correct.")'
        # nbgrader would take the value of a last expression for the mark.
        code = CodingExercise(starter, solution, check, f"{hidden_test}\npass")
    exercise = Exercise(
        label=path.stem,
        title=f"Extra exercise · {file.title} ({'in code' if is_coded else 'on paper'})",
        statement=Text(file.text("Question")),
        starter=file.text("Starter"),
        solution=Text(file.text("Solution")),
        marks=file.marks(),
    )
    return OwnExercise(path, chapters.get(chapter), exercise, code, file.images)


class _File:
    """The file's blocks (paragraphs, lists, fenced code and so on), under their headings."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines = read_text(path).split("\n")
        self.title = ""
        self.sections: dict[str, list[Token]] = {}
        self.images: dict[str, dict[str, str]] = {}
        section = None
        tokens = MarkdownIt().parse("\n".join(self.lines))
        for block, following in zip(tokens, [*tokens[1:], None], strict=True):
            if block.level or block.map is None or block.content.startswith("<!--"):
                continue  # part of another block, or a comment, which is for the lecturer alone
            if DELIMITER.search(self._source(block)):
                raise self.mistake(block, "Leave out nbgrader's BEGIN and END lines.")
            words = following.content if following and block.type == "heading_open" else ""
            name = words.rstrip(":.s").capitalize()
            heading = next((h for h in HEADINGS if h.rstrip("s") == name), None)
            if heading in self.sections:
                raise self.mistake(block, f"{heading!r} comes twice. A file holds one exercise.")
            if heading:
                section = self.sections[heading] = []
            elif words and not self.title and section is None:
                self.title = words
            elif section is None or block.tag in ("h1", "h2"):
                hint = nearest(words, HEADINGS)
                message = f"Expected a title, and then these headings: {', '.join(HEADINGS)}.{hint}"
                raise self.mistake(block, message)
            else:
                section.append(block)
        self.title = self.title or path.stem

    def text(self, heading: str) -> str:
        return "\n\n".join(map(self._with_images, self.sections.get(heading, [])))

    def code(self, heading: str) -> str:
        """All of a part's Python. Only the solution may have words too."""
        pieces = []
        for block in self.sections[heading]:
            if block.type == "fence" and block.info.strip().lower() in ("python", "py"):
                try:
                    ast.parse(block.content)
                except SyntaxError as error:
                    message = f"This is not valid Python: {error.msg}."
                    raise self.mistake(block, message, below=error.lineno or 0) from None
                pieces.append(block.content.strip())
            elif heading != "Solution":
                raise self.mistake(
                    block, f"{heading!r} takes only code, between ```python and ```."
                )
        if not pieces:
            message = "The solution needs its code, between ```python and ```."
            raise self.mistake(self.sections[heading][0], message)
        return "\n\n\n".join(pieces)

    def marks(self) -> list[tuple[int, str]]:
        marks = []
        for block in self.sections["Marks"]:
            below = 0
            for item in re.split(r"(?m)^(?=[-*+] )", self._source(block)):
                if mark := re.fullmatch(r"(?s)[-*+] +([1-9]\d*): +(.+)", item):
                    marks.append((int(mark[1]), " ".join(mark[2].split())))
                elif item:
                    message = "Write whole numbers of marks, in lines like '- 2: what earns them'."
                    raise self.mistake(block, message, below)
                below += item.count("\n")
        return marks

    def mistake(self, block: Token, message: str, below: int = 0) -> BookError:
        assert block.map
        return BookError(f"{self.path}, line {block.map[0] + 1 + below}: {message}")

    def _source(self, block: Token) -> str:
        assert block.map
        return "\n".join(self.lines[slice(*block.map)]).rstrip()

    def _with_images(self, block: Token) -> str:
        """A block without its comments, and with each picture as an attachment."""

        def attach(match: re.Match[str]) -> str:
            file = self.path.parent / unquote(match[2])
            kind = mimetypes.guess_type(file)[0]
            if kind not in ("image/png", "image/jpeg") or not file.is_file():
                raise self.mistake(block, f"A picture must be a PNG or JPEG file: {file} is not.")
            name = hashlib.sha256(file.read_bytes()).hexdigest() + file.suffix.lower()
            self.images[name] = {kind: base64.b64encode(file.read_bytes()).decode()}
            return f"{match[1]}(attachment:{name})"

        if block.type == "fence":
            return self._source(block)
        source = re.sub(r"(?s)<!--.*?-->", "", self._source(block))
        if tex := re.search(r"\\begin\{|\\\[|\\\(", MATHS_OR_CODE.sub("", source)):
            raise self.mistake(block, f"Put $ or $$ round each formula: {tex[0]} is outside them.")
        return re.sub(r"(!\[[^]]*\])\(([^)]+)\)", attach, source)
