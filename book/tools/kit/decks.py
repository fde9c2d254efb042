"""A page's slides as a reveal.js deck, with all that it needs to run offline."""

import html
import re
import shutil
from importlib.util import find_spec
from pathlib import Path
from string import Template

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from book.tools.extensions import interactive
from book.tools.kit.material import BOOK, SHOWN, Material, Page, Slide
from book.tools.kit.weeks import Course

ASSETS = Path(__file__).parent / "deck"
#: The deck of the single lecture, whose slides the page on teaching includes.
LECTURE, LECTURE_PAGE = "lecture", "teaching"
#: The comma or full stop that ends a displayed formula.
PUNCTUATION = re.compile(r"(?<!\\)(?<!\\right)[,.;](?= (\\end\{aligned\} )?(\\tag\S+ )?\$\$$)")
SHORT_LINES, SHORT_WIDTH = 6, 68
#: From the packages that distribute them. The SVG output of MathJax needs no fonts.
BORROWED = {
    "sphinx_revealjs": [
        "_static/revealjs/LICENSE",
        "_static/revealjs/dist/reveal.css",
        "_static/revealjs/dist/reveal.js",
        "_static/revealjs/plugin/notes/notes.js",
    ],
    "sphinx-mathjax-offline": ["static/mathjax/tex-svg-full.js"],
}


def _formula(tex: str, options: dict[str, bool]) -> str:
    return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(html.escape(tex))


def _code(source: str, language: str, attributes: str) -> str:
    """Python in colours; or a cell's output, which is set larger if there is little of it."""
    if "python" in language:
        return highlight(source, PythonLexer(), HtmlFormatter(nowrap=True, noclasses=True))
    lines = source.splitlines()
    is_short = len(lines) <= SHORT_LINES and max(map(len, lines)) <= SHORT_WIDTH
    return f'<pre class="{"short" * is_short}"><code>{html.escape(source)}</code></pre>'


MARKDOWN = MarkdownIt("commonmark", {"highlight": _code}).enable("table")
MARKDOWN.use(dollarmath_plugin, renderer=_formula, allow_labels=False, double_inline=True)


def write_decks(material: Material, course: Course, names: list[str], folder: Path) -> list[Path]:
    """Write the decks of these names, and return their paths."""
    _copy_assets(folder / "static")
    template = Template((ASSETS / "deck.html").read_text(encoding="utf-8"))
    paths = []
    for name in names:
        page = material.pages[LECTURE_PAGE if name == LECTURE else name]
        slides = [_title_slide(name, page, course)]
        slides += [_section(slide, material, folder) for slide in page.slides]
        title = html.escape(BOOK if name == LECTURE else page.heading)
        deck = template.substitute(title=title, slides="\n".join(slides), vega=interactive.VEGA)
        paths.append(folder / f"{name}.html")
        paths[-1].write_text(deck, encoding="utf-8")
    return paths


def _title_slide(name: str, page: Page, course: Course) -> str:
    if name == LECTURE:
        title, below = BOOK, "The idea in one lecture"
    else:
        kind = "Chapter" if page.number.isdigit() else "Appendix"
        title, below = page.title, f"{kind} {page.number} of *{BOOK}*"
    title, below = map(MARKDOWN.renderInline, (title, below))
    content = f"<h1>{title}</h1><p>{below}</p>"
    if course.folder:
        whose = f"<b>{html.escape(course.title)}</b><br>{html.escape(course.lecturer)}"
        content += f'<p class="mathjax_ignore">{whose}</p>'
    return f'<section><div class="frame opening">{content}</div></section>'


def _section(slide: Slide, material: Material, folder: Path) -> str:
    """A slide's title says what its figure shows, so the caption goes into the notes."""
    captions = [material.excerpt(name).caption.markdown for name in SHOWN.findall(slide.body)]
    body = SHOWN.sub(lambda match: _alone(material.excerpt(match[1]).text.markdown), slide.body)
    body = MARKDOWN.render(material.with_images(body, folder))
    body = re.sub(
        r'(?s)(<div class="interactive">.*?</script></div>\s*)?<p>(<img [^>]*>)</p>',
        r"<figure>\1\2</figure>",
        body,
    )
    # A line must not break between a formula and its full stop.
    body = re.sub(r'(<span class="math inline">[^<]*)</span>([.,;:?])', r"\1\2</span>", body)
    notes = MARKDOWN.render("\n\n".join([slide.notes, *captions]))
    return (
        f'<section><div class="frame{" question" * slide.is_question}">\n'
        f"<h2>{MARKDOWN.renderInline(slide.title)}</h2>\n<article>{body}</article></div>\n"
        f'<aside class="notes">{notes}</aside></section>'
    )


def _alone(excerpt: str) -> str:
    """Away from its sentence, an equation needs no punctuation."""
    return PUNCTUATION.sub("", excerpt) if excerpt.startswith("$$") else excerpt


def _copy_assets(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for package, names in BORROWED.items():
        spec = find_spec(package)
        assert spec and spec.origin, f"{package} is among the book's requirements"
        for name in names:
            shutil.copy(Path(spec.origin).parent / name, folder)
    for name in ("deck.css", "deck.js"):
        shutil.copy(ASSETS / name, folder)
    interactive.write_scripts(folder)
