"""A week's exercises as two PDFs: one for the class, and one with solutions and marks."""

import io
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import yaml
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace

from book.tools.chapters import BookError, digest
from book.tools.kit.markdown_text import escape_for_myst
from book.tools.kit.material import BOOK, SHOWN, Exercise, Material, Text
from book.tools.kit.typeset import check_tex, list_symbols, run_tex
from book.tools.kit.weeks import Course, Part, Week

STYLE = Path(__file__).parent / "mcmlsheet.sty"
ORPHAN = "---\norphan: true\n---\n"
RULE = "\n\n```{raw} latex\n\\quotedrule\n```\n\n"


def sheet(material: Material, course: Course, week: Week, *, solved: bool) -> str:
    """The Markdown of one sheet."""
    kind = "Solutions to sheet" if solved else "Problem sheet"
    titles = [material.pages[name].title for name in week.every_chapter]
    title = escape_for_myst(week.title) or "; ".join(titles)
    every = [exercise for part in week.parts for exercise in _exercises(material, part)]
    pieces = [Text(f"# {kind} {week.number}{title and ': '}{title}")]
    pieces += [Text(_opening(material, course, week, sum(each.total for each in every)))]
    for part in week.parts:
        if part.chapter and (page := material.pages[part.chapter]).background.markdown:
            heading = f"Background: {page.heading}" if course.folder else "Background"
            pieces += [Text(f"## {heading}"), _shown(material, page.background)]
        for exercise in _exercises(material, part):
            worth = exercise.worth.replace(" ", "&nbsp;")
            pieces += [Text(f"## {exercise.title} [{worth}]"), exercise.statement]
            pieces += _solution(exercise) if solved else [Text(exercise.starter)]
    if quoted := _quoted(material, {exercise.label for exercise in every}, pieces):
        pieces += [Text("## From the book"), Text(RULE.join(quoted))]
    return "\n\n".join(piece.markdown for piece in pieces)


def _exercises(material: Material, part: Part) -> list[Exercise]:
    return material.exercises(part.chapter, part.labels) + [own.exercise for own in part.own]


def _opening(material: Material, course: Course, week: Week, total: int) -> str:
    text = f"*{BOOK}*. "
    if course.folder:
        lines = [f"**{escape_for_myst(course.title)}**", escape_for_myst(course.lecturer)]
        lines += [week.due and f"Due: {escape_for_myst(week.due)}"]
        text = "\\\n".join(filter(None, lines)) + f"\n\nThe numbers refer to the book {text}"
    text += f"There are {total} marks in all." if total > 1 else "There is one mark."
    coded = [part for part in week.parts if any(e.starter for e in _exercises(material, part))]
    files = " and ".join(f"`{part.notebook}.ipynb`" for part in coded)
    if len(coded) > 1:
        text += f" Do the exercises in code at the ends of the notebooks {files}, which define"
        text += " the names that they use, and have a check for each."
    elif coded:
        text += f" Do the exercises in code at the end of the notebook {files}, which defines"
        text += " the names that they use, and has a check for each."
    return text


def _solution(exercise: Exercise) -> list[Text]:
    scheme = [Text("### Marking scheme"), Text(exercise.scheme)]
    return [Text("### Solution"), exercise.solution, *scheme]


def _shown(material: Material, text: Text) -> Text:
    """The text with its excerpts in place."""
    excerpts = [material.excerpt(address) for address in SHOWN.findall(text.markdown)]
    markdown = SHOWN.sub(lambda match: material.excerpt(match[1]).captioned, text.markdown)
    return Text(markdown, text.links + tuple(link for e in excerpts for link in e.text.links))


def _quoted(material: Material, own: set[str], parts: list[Text]) -> list[str]:
    """All that the parts refer to but do not hold, and whatever that refers to in its turn."""
    wanted = [link for part in parts for link in part.links]
    found: dict[str, str] = {}
    while wanted:
        address = wanted.pop()
        if address in found or address.partition("#")[2] in own:
            continue
        if excerpt := material.excerpts.get(address):  # a section or a term has none
            found[address] = excerpt.captioned
            wanted += excerpt.text.links
    # In the book's order. An equation may be on the sheet already, or inside a theorem.
    texts = list(dict.fromkeys(found[address] for address in material.excerpts if address in found))
    others = [*texts, *(part.markdown for part in parts)]
    return [text for text in texts if sum(text in other for other in others) == 1]


def write_sheets(material: Material, course: Course, weeks: list[Week], folder: Path) -> list[Path]:
    """Typeset the sheets that have changed. Only if all goes well, copy the PDFs to ``folder``."""
    check_tex()
    source, made = folder.with_name(".sheet-sources"), folder.with_name(".sheets-made")
    shutil.rmtree(source, ignore_errors=True)
    for each in (source, made, folder):
        each.mkdir(parents=True, exist_ok=True)
    for own in (own for week in weeks for part in week.parts for own in part.own):
        material.images |= own.images
    pdfs, changed = {}, []  # each sheet is kept under the digest of its text
    for week in weeks:
        for name, solved in (week.name, False), (f"{week.name}-solutions", True):
            text = material.with_images(sheet(material, course, week, solved=solved), source)
            pdfs[name] = made / f"{name}.{digest(text, material.rendered.name)[:16]}.pdf"
            if not pdfs[name].exists():
                (source / f"{name}.md").write_text(ORPHAN + text, encoding="utf-8")
                changed.append(name)
    if changed:
        latex = _to_latex(material.root, source, changed)
        list_symbols(latex)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            # A sheet has no cross-references, so one pass is enough.
            new = list(pool.map(lambda name: run_tex(latex, name, "xelatex"), changed))
        for name, pdf in zip(changed, new, strict=True):
            for older in made.glob(f"{name}.*"):
                older.unlink()
            pdf.replace(pdfs[name])
    return [shutil.copyfile(pdf, folder / f"{name}.pdf") for name, pdf in pdfs.items()]


def _to_latex(book: Path, source: Path, names: list[str]) -> Path:
    """A Sphinx project of its own, with the book's fonts and styles."""
    config = yaml.safe_load((book / "_config.yml").read_text(encoding="utf-8"))["sphinx"]["config"]
    styles = [str(book / name) for name in config["latex_additional_files"]]
    elements = {key: config["latex_elements"][key] for key in ("papersize", "fontpkg", "babel")}
    settings = {
        "extensions": ["myst_parser"],
        "myst_enable_extensions": ["dollarmath"],
        "myst_dmath_double_inline": True,
        "smartquotes": False,  # the book's text has them already, and a course's title is as typed
        "suppress_warnings": ["myst.header"],  # a lecturer's subheadings may skip a level
        "root_doc": names[0],
        "latex_engine": "xelatex",
        "latex_documents": [(name, f"{name}.tex", "", "", "howto") for name in names],
        "latex_additional_files": [*styles, str(STYLE)],
        "latex_elements": elements
        | {
            "sphinxsetup": config["latex_elements"]["sphinxsetup"] + ", hmargin=2cm, vmargin=2cm",
            "preamble": r"\usepackage{mcmlsheet}",
            "tableofcontents": "",
            "printindex": "",
        },
        "highlight_language": "none",
    }
    latex, warnings = source / "latex", io.StringIO()
    with docutils_namespace():
        app = Sphinx(source, None, latex, latex / "doctrees", "latex", settings, None, warnings)
        app.connect("doctree-read", _keep_tags)
        app.build()
    if warnings.getvalue():
        raise BookError(f"The sheets could not be written as LaTeX:\n{warnings.getvalue()}")
    return latex


def _keep_tags(app: Sphinx, doctree: nodes.document) -> None:
    """Sphinx would put each formula in ``split``, where the book's number cannot be its tag."""
    for formula in doctree.findall(nodes.math_block):
        tex = formula.astext().strip()
        if not tex.startswith((r"\begin{equation", r"\begin{align}", r"\begin{gather}")):
            tex = rf"\begin{{equation*}}{tex}\end{{equation*}}"
        formula["nowrap"] = True
        formula.children = [nodes.Text(tex)]
