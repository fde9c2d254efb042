"""What the slides, sheets and assignments are made from: each page's parts, as plain Markdown.

The extension `kit.gather` writes one of these records for each page as the site is rendered.
"""

import base64
import pickle
import re
from dataclasses import dataclass, field
from pathlib import Path

from book.tools.chapters import BookError, pages

#: Beside the rendered site: the folders of these records, and of the plain notebooks.
FOLDER, PLAIN = "material", "plain"
BOOK = "Monte Carlo Maximum Likelihood"
#: Stands for an excerpt, such as a figure, in the place where it is to be shown.
SHOWN = re.compile(r"<!-- show (\S+) -->")


@dataclass(frozen=True)
class Text:
    """Markdown, and the address (``page#anchor``) of everything in the book that it refers to."""

    markdown: str = ""
    links: tuple[str, ...] = ()


@dataclass(frozen=True)
class Excerpt:
    """An equation, a theorem, a figure or the like, which can be shown away from its page."""

    text: Text
    caption: Text = Text()  # a figure's

    @property
    def captioned(self) -> str:
        return f"{self.text.markdown}\n\n{self.caption.markdown}".strip()


@dataclass(frozen=True)
class Slide:
    title: str
    body: str
    notes: str
    is_question: bool


@dataclass
class Exercise:
    label: str
    title: str  # with its number
    statement: Text
    starter: str = ""  # only an exercise in code has one
    solution: Text = Text()
    marks: list[tuple[int, str]] = field(default_factory=list)  # how many, and for what

    @property
    def total(self) -> int:
        if not self.marks:
            raise BookError(f"{self.label} has no marks: give it a {{marks}} directive.")
        return sum(count for count, _ in self.marks)

    @property
    def worth(self) -> str:
        return "1 mark" if self.total == 1 else f"{self.total} marks"

    @property
    def scheme(self) -> str:
        """The marks as a list. The first of an exercise in code are awarded by its tests."""
        lines = [f"- **{count}:** {reason}" for count, reason in self.marks]
        if self.starter:
            lines[0] += " *(All or nothing, if the tests mark it.)*"
        return "\n".join(lines)


@dataclass
class Page:
    number: str
    title: str
    slides: list[Slide] = field(default_factory=list)
    background: Text = Text()
    exercises: list[Exercise] = field(default_factory=list)
    excerpts: dict[str, Excerpt] = field(default_factory=dict)  # by address
    images: dict[str, dict[str, str]] = field(default_factory=dict)  # as a notebook's attachments

    @property
    def heading(self) -> str:
        return f"{self.number}. {self.title}" if self.number else self.title


class Material:
    """Every page of the book in `root`, from the folder beside its rendered site."""

    def __init__(self, root: Path, rendered: Path) -> None:
        self.root, self.rendered, self.plain = root, rendered, rendered / PLAIN
        records = [rendered / FOLDER / f"{Path(page).name}.pickle" for page in pages(root)]
        self.pages: dict[str, Page] = {p.stem: pickle.loads(p.read_bytes()) for p in records}
        self.excerpts = {k: v for page in self.pages.values() for k, v in page.excerpts.items()}
        self.images = {k: v for page in self.pages.values() for k, v in page.images.items()}

    def with_exercises(self) -> list[str]:
        """The chapters that have exercises."""
        return [name for name, page in self.pages.items() if page.exercises]

    def exercises(self, chapter: str | None, labels: list[str]) -> list[Exercise]:
        """Some of a chapter's exercises."""
        return [e for e in self.pages[chapter].exercises if e.label in labels] if chapter else []

    def excerpt(self, address: str) -> Excerpt:
        if address not in self.excerpts:
            raise BookError(
                f"{address} cannot be shown. A reference that stands alone must be to an equation, "
                "a numbered box, a figure, a table, an exercise or a named cell."
            )
        return self.excerpts[address]

    def with_images(self, markdown: str, folder: Path) -> str:
        """Write the images that the text uses to ``folder``/images, and point the text at them."""

        def write(match: re.Match[str]) -> str:
            [content] = self.images[match[1]].values()
            (folder / "images").mkdir(parents=True, exist_ok=True)
            (folder / "images" / match[1]).write_bytes(base64.b64decode(content))
            return f"](images/{match[1]})"

        return re.sub(r"\]\(attachment:([^)]+)\)", write, markdown)
