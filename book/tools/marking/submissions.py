"""Find a student's notebook among what they handed in, and put it in a form that can be marked."""

import copy
from collections import defaultdict
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from book.tools.chapters import BookError, read
from book.tools.marking.folder import grade_id, is_answer

#: What the marker finds in the place of an answer that may be somewhere else.
LOOK_NEARBY = "The cell for this answer was deleted or left empty. Look for the answer nearby."


def find_notebook(folder: Path, released: Path) -> NotebookNode:
    """The student's version of a ``released`` notebook, whatever its file is called."""
    template = read(released)
    ours = set(map(grade_id, template.cells)) - {None}
    found: dict[str, NotebookNode] = {}
    others = []
    for path in files_in(folder):
        name = path.relative_to(folder).as_posix()
        if ".ipynb" not in path.suffixes:
            others.append(f"{name} is not a notebook")
            continue
        try:
            notebook = read(path)
        except BookError:
            raise BookError(f"{name} is damaged, or is not a notebook. Ask for it again.") from None
        ids = set(map(grade_id, notebook.cells)) - {None}
        # Two chapters may have a cell of code in common, so ask for most of them.
        if 2 * len(ids & ours) > min(len(ids), len(ours)):
            found[name] = repaired(notebook, template)
        elif not ids:
            others.append(f"{name} is a practice notebook, or the student's own")
        elif not (released.parent / name).exists():
            others.append(f"{name} is another notebook")
    if not found:
        missing = f"The notebook that was handed out as {released.name} is not here"
        raise BookError("; ".join([missing, *others]) + ".")
    if len({tuple(cell.source for cell in each.cells) for each in found.values()}) > 1:
        raise BookError(f"{' and '.join(found)} differ. Remove all but the one to be marked.")
    return next(iter(found.values()))


def files_in(folder: Path) -> list[Path]:
    """All but those that a system leaves behind, such as Jupyter's checkpoints."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not any(part.startswith((".", "__")) for part in path.relative_to(folder).parts)
    ]


def repaired(notebook: NotebookNode, template: NotebookNode) -> NotebookNode:
    """Each of the template's marked cells once and in order, with the student's work among them."""
    ours = {name: cell for cell in template.cells if (name := grade_id(cell))}
    answers: dict[str, list[str]] = defaultdict(list)
    after: dict[str | None, list[NotebookNode]] = defaultdict(list)  # the cells that follow ours
    seen, place = set(), None
    for cell in notebook.cells:
        name = grade_id(cell)
        if name is None or name not in ours:
            after[place].append(_unmarked(cell))
            continue
        if name not in seen:
            seen.add(name)
            place = name
        if not is_answer(ours[name]) or cell.source in (ours[name].source, *answers[name]):
            continue
        if answers[name] and ours[name].cell_type == "code":
            after[place].append(_unmarked(cell))  # a second version, which runs where it stands
        else:
            answers[name].append(cell.source)

    prose = {cell.source for cell in template.cells} | {""}
    result = copy.deepcopy(template)
    result.cells, previous = after[None], None
    for name, cell in copy.deepcopy(ours).items():
        has_own_cells = any(own.source not in prose for own in after[previous] + after[name])
        if answers[name]:
            cell.source = "\n\n".join(answers[name])
            _attach_pictures(cell, [c for c in notebook.cells if grade_id(c) == name])
        elif is_answer(cell) and cell.cell_type == "code" and name not in seen:
            cell.source = f"# {LOOK_NEARBY}"  # the starter would undo the student's own definition
        elif is_answer(cell) and cell.cell_type != "code" and (has_own_cells or name not in seen):
            cell.source = f"*{LOOK_NEARBY}*"
        result.cells += [cell, *after[name]]
        previous = name
    for number, cell in enumerate(result.cells):  # a pasted cell may have another's id
        cell.id = f"cell-{number}"
    return result


def _unmarked(cell: NotebookNode) -> NotebookNode:
    if cell.cell_type == "code":
        return new_code_cell(cell.source)
    plain = new_markdown_cell(cell.source)
    _attach_pictures(plain, [cell])
    return plain


def _attach_pictures(cell: NotebookNode, originals: list[NotebookNode]) -> None:
    pictures = {k: v for old in originals for k, v in old.get("attachments", {}).items()}
    if pictures and cell.cell_type == "markdown":
        cell["attachments"] = pictures
