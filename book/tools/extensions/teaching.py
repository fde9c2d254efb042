"""Sphinx extension: what a page holds for lecturers, and shows to no reader.

Slides, marking schemes and a problem sheet's background are in ``book/teaching/CHAPTER.md``. They
are read as part of the chapter, so that their numbers and references are the book's. `kit.gather`
takes them out again.
"""

import json
from pathlib import Path
from typing import ClassVar

from docutils import nodes
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective, SphinxRole
from sphinx.util.typing import ExtensionMetadata

from book.tools.chapters import teaching_file


class Untitled(SphinxDirective):
    """``{background}``: what a problem sheet must say before its first exercise."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        box = nodes.container(for_teachers=self.name)
        self.set_source_info(box)
        for argument in self.arguments:
            box += nodes.paragraph("", "", *self.state.inline_text(argument, self.lineno)[0])
        self.state.nested_parse(self.content, self.content_offset, box)
        return [box]


class Titled(Untitled):
    """``{slide} TITLE``, ``{question} TITLE``, or ``{marks} EXERCISE``."""

    required_arguments: ClassVar[int] = 1
    final_argument_whitespace: ClassVar[bool] = True


class CellPart(SphinxRole):
    """``{cell-source}`` or ``{cell-output}``: a part of the cell whose metadata has this name."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        return [nodes.inline(self.rawtext, self.text, excerpt=f"{self.name}-{self.text}")], []


def include_teaching(app: Sphinx, docname: str, source: list[str]) -> None:
    """Give a chapter a last cell, which includes its file for lecturers."""
    chapter = Path(app.env.doc2path(docname))
    if chapter.suffix == ".ipynb" and (path := teaching_file(chapter, ".md")).exists():
        notebook = json.loads(source[0])
        address = path.relative_to(chapter.parent).as_posix()
        notebook["cells"].append(new_markdown_cell(f"```{{include}} {address}\n```"))
        source[0] = json.dumps(notebook)


def setup(app: Sphinx) -> ExtensionMetadata:
    """Register the extension."""
    app.connect("source-read", include_teaching)
    app.add_directive("background", Untitled)
    for name in ("slide", "question", "marks"):
        app.add_directive(name, Titled)
    for name in ("cell-source", "cell-output"):
        app.add_role(name, CellPart())
    return {"parallel_read_safe": True, "parallel_write_safe": True}
