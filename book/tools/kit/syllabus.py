"""The notebook that the students of a lecturer's own course open first."""

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from book.tools.kit.contents import HOW_TO, NOTATION
from book.tools.kit.markdown_text import escape
from book.tools.kit.material import BOOK, Material
from book.tools.kit.weeks import Course, Week
from book.tools.running.normalise import normalise

SET_WORK = """\
These notebooks are for reading and practice. **Do not hand them in.** The exercises that are set
are listed below, and your lecturer gives them out each week, in notebooks whose names begin with
`week-`. Put those in this folder, and write your answers in them."""


def syllabus(material: Material, course: Course) -> NotebookNode:
    """Each week's reading and exercises, and then the chapters that no week has."""
    texts = [f"# {escape(course.title)}", escape(course.lecturer)]
    texts += [
        f"The chapters are from *{BOOK}*, and keep its numbers. Click one to open it.",
        HOW_TO,
    ]
    texts += [SET_WORK]
    for week in course.weeks:
        texts += _week(material, week)
    rest = [name for name in material.with_exercises() if name not in course.chapters]
    links = [*(_link(material, name) for name in rest), f"[Notation and glossary]({NOTATION})"]
    texts += ["## For reference", "\n".join(f"- {link}" for link in links)]
    notebook = new_notebook(cells=[new_markdown_cell("\n\n".join(filter(None, texts)))])
    normalise(notebook)
    return notebook


def _week(material: Material, week: Week) -> list[str]:
    lines = [f"- Read {_link(material, name)}" for name in week.chapters]
    for part in week.parts:
        exercises = material.exercises(part.chapter, part.labels)
        lines += [f"- {each.title}" for each in exercises + [own.exercise for own in part.own]]
    return [
        f"## Week {week.number}{week.title and ': '}{escape(week.title)}",
        escape(week.notes),
        "\n".join(lines),
        week.due and f"**Due:** {escape(week.due)}",
    ]


def _link(material: Material, name: str) -> str:
    return f"[{material.pages[name].heading}]({name}.ipynb)"
