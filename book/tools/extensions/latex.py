"""Sphinx extension: arrange the pages as a printed book, numbered as the site is."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.typing import ExtensionMetadata
from sphinx_exercise.nodes import exercise_latex_number_reference

from book.tools.chapters import APPENDIX

#: In characters: the width of the page, and the space between two columns of a table.
LINE, PADDING = 92, 4

#: LaTeX's counter for each kind of thing that Sphinx numbers.
COUNTERS = {"displaymath": "equation", "figure": "figure", "table": "table"}


class NameChapters(SphinxPostTransform):
    """Name each chapter by its title as printed, curly apostrophes and all.

    sphinx-proof and sphinx-exercise find a box's chapter by that name, or leave it unnumbered.
    """

    default_priority = 1
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for page in self.document.findall(addnodes.start_of_file):
            section = next(page.findall(nodes.section))
            section["names"].append(self.env.titles[page["docname"]].astext().lower())


class SiteNumbers(SphinxPostTransform):
    """Dictate each number to LaTeX, which would count in the order of printing."""

    default_priority = 790
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for page in self.document.findall(addnodes.start_of_file):
            numbers = self.env.toc_fignumbers.get(page["docname"], {})
            for node in list(page.findall(nodes.Element)):
                kind = "displaymath" if isinstance(node, nodes.math_block) else node.tagname
                if kind in COUNTERS and node["ids"] and node["ids"][0] in numbers.get(kind, {}):
                    number = ".".join(map(str, numbers[kind][node["ids"][0]]))
                    command = _raw(rf"\gdef\the{COUNTERS[kind]}{{{number}}}")
                    # Inline, or it would end the paragraph that leads up to an equation.
                    node.parent.insert(node.parent.index(node), nodes.inline("", "", command))


class PrintedBook(SphinxPostTransform):
    """Make a preface of the landing page and parts of the captions; fit tables to the page."""

    default_priority = 800  # after Sphinx has moved the citations to the end
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        self._drop_bibliography_heading()
        self._mend_links()
        self._divide()
        for group in self.document.findall(nodes.tgroup):
            _share_out_columns(group)
            for cell in group.findall(nodes.entry):
                if not cell.astext():
                    cell.clear()  # an empty paragraph would double the row's height

    def _drop_bibliography_heading(self) -> None:
        # LaTeX sets the bibliography last, under a heading of its own.
        for page in self.document.findall(addnodes.start_of_file):
            if page["docname"].endswith("/bibliography"):
                label = rf"\phantomsection\label{{\detokenize{{{page['docname']}::doc}}}}"
                page.children = []
                page += _raw(rf"\clearpage{label}")

    def _mend_links(self) -> None:
        # sphinx-exercise only handles a link from the exercise's own page.
        exercises = getattr(self.env, "sphinx_exercise_registry", {})
        for link in list(self.document.findall(addnodes.number_reference)):
            label = link.get("refuri", "").partition("#")[2]
            if label in exercises:
                link.replace_self(exercise_latex_number_reference("", link.astext(), refid=label))
        # sphinx-proof sets no anchor, so a link to a theorem would land on the heading before it.
        for box in list(self.document.findall(nodes.Element)):
            if "realtype" in box:
                box.parent.insert(box.parent.index(box), _raw(r"\phantomsection"))

    def _divide(self) -> None:
        top = next(self.document.findall(nodes.section))
        title, *rest = top.children
        parts = [
            node
            for node in rest
            if isinstance(node, nodes.compound) and "toctree-wrapper" in node["classes"]
        ]
        preface = nodes.section("", nodes.title(text="Preface"))
        preface += [node for node in rest if node not in parts]
        top.children = [title]
        top += [
            _raw(r"\setcounter{secnumdepth}{-1}"),
            preface,
            _raw(r"\setcounter{secnumdepth}{0}"),
        ]
        for entry, part in zip(self.config.external_site_map.root.subtrees, parts, strict=True):
            appendix = r"\appendix" if entry.caption == APPENDIX else ""
            top += [_raw(rf"\part{{{entry.caption}}}{appendix}"), part]


def _share_out_columns(group: nodes.tgroup) -> None:
    """Give a table too wide for the page columns that wrap, and let it run over several pages."""
    rows = [[_as_printed(cell) for cell in row.children] for row in group.findall(nodes.row)]
    columns = list(zip(*rows, strict=False))
    widest = [max(map(len, column)) + PADDING for column in columns]
    if sum(widest) <= LINE:
        return
    # Each column gets room for its longest word, and the rest goes to those with most text.
    least = [max(map(len, " ".join(column).split()), default=0) + PADDING for column in columns]
    share = max(LINE - sum(least), 0) / max(sum(widest) - sum(least), 1)
    for spec, low, high in zip(group.findall(nodes.colspec), least, widest, strict=False):
        spec["colwidth"] = round(low + share * (high - low))
    classes = [name for name in group.parent["classes"] if name != "colwidths-auto"]
    group.parent["classes"] = [*classes, "colwidths-given", "longtable"]


def _as_printed(cell: nodes.Node) -> str:
    """Return text about as long as the cell will be, counting a TeX command as one letter."""
    return re.sub(r"\\[a-zA-Z]+", "x", cell.astext()).translate(str.maketrans("", "", "{}^"))


def _raw(latex: str) -> nodes.raw:
    return nodes.raw("", latex, format="latex")


def setup(app: Sphinx) -> ExtensionMetadata:
    """Register the extension."""
    app.add_post_transform(NameChapters)
    app.add_post_transform(SiteNumbers)
    app.add_post_transform(PrintedBook)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
