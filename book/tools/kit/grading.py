"""A chapter as an nbgrader assignment: its text locked, and a marked cell for each answer."""

from pathlib import Path

from nbformat import NotebookNode, from_dict
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from book.tools.chapters import BookError, read, write
from book.tools.kit.material import Exercise, Material
from book.tools.kit.notebooks import PLAIN, CodingExercise, coding_exercises, tags
from book.tools.running.claims import is_removed
from book.tools.running.normalise import normalise

CONFIG = '''"""nbgrader reads this when it is run in this folder."""

c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "mcml"
# The starter stays, so the usual "raise NotImplementedError" is not needed.
c.ClearSolutions.code_stub = {"python": "# Complete the code above."}
# Seconds for one cell. One that takes longer is interrupted, and the marking goes on.
c.Execute.timeout = 180
# Put back any cell of ours that a student has deleted.
c.OverwriteCells.add_missing_cells = True
'''


def assignment(
    solved: NotebookNode, exercises: list[Exercise], coded: dict[str, CodingExercise]
) -> NotebookNode:
    """The source of an assignment, from a chapter's plain notebook."""
    cells = []
    waiting = iter(exercises)
    for cell in solved.cells:
        if "exercise" in tags(cell):
            exercise = next(waiting)
            cell.source += f"\n\n*{exercise.total} marks.*"
            cells += [_marked(cell, f"{exercise.label}-question", locked=True)]
            cells += _answers(exercise, coded.get(exercise.label))
        elif not ({"starter", "solution", "check"} & set(tags(cell)) or is_removed(cell)):
            if cell.cell_type == "code":  # the checks rest on it
                cell.outputs, cell.execution_count = [], None
                _marked(cell, f"chapter-{cell.id}", locked=True)
            cells.append(cell)
    notebook = new_notebook(cells=cells)
    normalise(notebook)
    return notebook


def _answers(exercise: Exercise, code: CodingExercise | None) -> list[NotebookNode]:
    """nbgrader removes the solutions and hidden tests as it releases the assignment."""
    label, cells = exercise.label, []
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


def require_unused(folder: Path) -> None:
    """New sources would no longer match what a class has been given."""
    if (folder / "gradebook.db").exists():
        raise BookError(
            f"{folder} has a gradebook, so a course is using it. Move the whole folder somewhere "
            "safe, outside _build, and then run this again."
        )


def write_assignments(material: Material, book: Path, folder: Path) -> list[Path]:
    """Write an nbgrader course from the rendered ``book``, and return its sources."""
    require_unused(folder)
    paths = []
    for name in material.with_exercises():
        solved = read(book / "_build" / PLAIN / f"{name}.ipynb")
        coded = coding_exercises(read(book / "book" / f"{name}.ipynb"))
        paths.append(folder / "source" / name / f"{name}.ipynb")
        write(assignment(solved, material.pages[name].exercises, coded), paths[-1])
    if not (config := folder / "nbgrader_config.py").exists():
        config.write_text(CONFIG, encoding="utf-8")
    return paths
