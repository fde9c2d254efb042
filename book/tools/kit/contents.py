"""The notebook that a student opens first, which lists the chapters in reading order."""

import re
from collections.abc import Collection
from pathlib import Path

import yaml
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from book.tools.chapters import numbers, read
from book.tools.running.normalise import normalise

#: The one reference page that goes with the chapters, and its name as a notebook.
NOTATION_PAGE, NOTATION = "book/reference/notation", "notation.ipynb"

WELCOME = """\
# Start here

These are the chapters of *{title}*, in reading order. Click one to open it."""
HOW_TO = """\
Run a chapter from the top, a cell at a time, with **Shift+Enter**. Its exercises are at the end.
For one in code, complete the cell that is begun for you, run it, and then run the check below.
The check prints `Correct.`, or raises an `AssertionError` that says what is wrong. So until you
have answered, *Run All Cells* stops there. The book's site has the solutions."""


def contents(root: Path, files: Collection[str]) -> NotebookNode:
    """Return the first notebook, which lists these files, numbered as in the book."""
    title = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))["title"]
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    number = numbers(root)
    texts = [WELCOME.format(title=title), HOW_TO]
    for part in (part for part in toc["parts"] if part.get("numbered")):
        lines = []
        for page in part["chapters"]:
            source = root / f"{page['file']}.ipynb"
            if source.name in files:
                lines.append(f"- [{number[source.stem]}. {_title(source)}]({source.name})")
        if lines:
            texts.append("\n".join([f"## {part['caption']}", "", *lines]))
    if NOTATION in files:
        texts.append(f"## Reference\n\n- [Notation and glossary]({NOTATION})")
    notebook = new_notebook(cells=[new_markdown_cell("\n\n".join(texts))])
    normalise(notebook)
    return notebook


def _title(chapter: Path) -> str:
    prose = "\n".join(cell.source for cell in read(chapter).cells if cell.cell_type == "markdown")
    return str(re.findall(r"^# (.+)", prose, flags=re.MULTILINE)[0])
