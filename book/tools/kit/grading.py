"""A week as an nbgrader assignment: its text locked, and a marked cell for each answer."""

from nbformat import NotebookNode, from_dict
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from book.tools.chapters import chapters, read, tags
from book.tools.kit.exercises import ROLES, CodingExercise, coding_exercises
from book.tools.kit.markdown_text import escape
from book.tools.kit.material import Exercise, Material
from book.tools.kit.own_exercise import OwnExercise
from book.tools.kit.weeks import Course, Part, Week
from book.tools.running.claims import is_removed
from book.tools.running.normalise import normalise

#: The id of each cell of the chapter's own code begins with this.
CHAPTER_CELL = "chapter-"


def assignment(material: Material, course: Course, week: Week, part: Part) -> NotebookNode:
    """The source of one notebook of an assignment."""
    own = [cell for exercise in part.own for cell in _own_cells(exercise)]
    cells = _chapter_cells(material, part.chapter, part.labels, own) if part.chapter else own
    if course.folder:
        cells.insert(0, new_markdown_cell(_heading(course, week)))
    notebook = new_notebook(cells=cells)
    normalise(notebook)
    return notebook


def _heading(course: Course, week: Week) -> str:
    files = " and ".join(f"`{part.notebook}.ipynb`" for part in week.parts)
    lines = [
        f"# {escape(course.title)}",
        escape(course.lecturer),
        f"**Week {week.number}{week.title and ': '}{escape(week.title)}**",
        week.due and f"Due: {escape(week.due)}",
        f"Hand in {files}. Run the notebook from the top, and write each answer in the cell that "
        "is provided for it, below its exercise.",
    ]
    return "\n\n".join(filter(None, lines))


def _chapter_cells(
    material: Material, name: str, labels: list[str], own: list[NotebookNode]
) -> list[NotebookNode]:
    """The chapter's plain notebook with only these of its exercises, and then the ``own`` cells."""
    coded = coding_exercises(chapters(material.root)[name])
    waiting = iter(material.pages[name].exercises)
    cells: list[NotebookNode] = []
    end_of_exercises = 0
    for cell in read(material.plain / f"{name}.ipynb").cells:
        if "exercise" in tags(cell):
            exercise = next(waiting)
            if exercise.label in labels:
                cells += _exercise_cells(cell, exercise, coded.get(exercise.label))
            end_of_exercises = len(cells)
        elif not (ROLES & set(tags(cell)) or is_removed(cell)):
            if cell.cell_type == "code":  # the checks rest on it
                cell.outputs, cell.execution_count = [], None
                _marked(cell, CHAPTER_CELL + cell.id, locked=True)
            cells.append(cell)
    return cells[:end_of_exercises] + own + cells[end_of_exercises:]


def _own_cells(own: OwnExercise) -> list[NotebookNode]:
    question = new_markdown_cell(f"### {own.exercise.title}\n\n{own.exercise.statement.markdown}")
    if shown := {name: image for name, image in own.images.items() if name in question.source}:
        question.attachments = from_dict(shown)
    return _exercise_cells(question, own.exercise, own.code)


def _exercise_cells(
    question: NotebookNode, exercise: Exercise, code: CodingExercise | None
) -> list[NotebookNode]:
    """nbgrader removes the solutions and hidden tests as it releases the assignment."""
    label = exercise.label
    question.source += f"\n\n*{exercise.worth}.*"
    cells = [_marked(question, f"{label}-question", locked=True)]
    by_hand = exercise.total
    model = f"**Marking scheme**\n\n{exercise.scheme}"
    if code:
        automatic = exercise.marks[0][0]
        by_hand -= automatic
        answer = f"{code.starter}\n\n\n### BEGIN SOLUTION\n{code.solution}\n### END SOLUTION"
        test = f"{code.check}\n### BEGIN HIDDEN TESTS\n{code.hidden_test}\n### END HIDDEN TESTS"
        cells += [
            _marked(new_code_cell(answer), f"{label}-code", solution=True),
            _marked(new_code_cell(test), f"{label}-test", locked=True, points=automatic),
        ]
    else:
        model = f"{exercise.solution.markdown}\n\n{model}"
    if by_hand:
        cells += [_marked(new_markdown_cell(model), label, solution=True, points=by_hand)]
    return cells


def _marked(
    cell: NotebookNode, name: str, *, solution: bool = False, locked: bool = False, points: int = 0
) -> NotebookNode:
    roles = {"grade": points > 0, "solution": solution, "locked": locked, "task": False}
    marks = {"points": points} if points else {}
    cell.metadata.nbgrader = from_dict({"schema_version": 3, "grade_id": name, **roles, **marks})
    return cell
