"""Students' answers to the coding exercises, to be tried on the checks.

``answers/CHAPTER.py`` has a cell for each, headed ``# %% LABEL right: how`` or
``# %% LABEL wrong: why``. It takes the place of the exercise's starter.
"""

import re
from pathlib import Path
from typing import NamedTuple

from nbformat.v4 import new_code_cell

from book.tools.chapters import chapters
from book.tools.kit.exercises import coding_exercises

HEADING = re.compile(r"(?m)^# %% (\S+) (right|wrong): (.+)\n")


class Answer(NamedTuple):
    label: str
    verdict: str
    remark: str
    source: str


def answers(name):
    text = (Path(__file__).parent / "answers" / f"{name}.py").read_text(encoding="utf-8")
    parts = HEADING.split(text)[1:]
    return [Answer(*parts[k : k + 4]) for k in range(0, len(parts), 4)]


def trials(name):
    """Cells to run after the chapter: each answer and its tests, undone before the next."""
    exercises = coding_exercises(chapters()[name])
    cells = [new_code_cell("_names = dict(globals())")]
    ours = [
        Answer(label, "right", "the book's", each.solution) for label, each in exercises.items()
    ]
    for answer in [*answers(name), *ours]:
        exercise = exercises[answer.label]
        steps = {"answer": answer.source, "check": exercise.check}
        if answer.verdict == "right":
            steps["hidden test"] = exercise.hidden_test
        for step, source in steps.items():
            cells.append(new_code_cell(source, metadata={"trial": [step, *answer[:3]]}))
        cells.append(new_code_cell("globals().update(_names)"))
    return cells


def outcomes(cells):
    """For each step that was run: what it was and what it raised, and whether it should have."""
    for cell in cells:
        if "trial" in cell.metadata:
            step, label, verdict, remark = cell.metadata["trial"]
            error = next((out for out in cell.outputs if out.output_type == "error"), None)
            if verdict == "wrong" and step == "check":
                is_good = bool(error and error.ename == "AssertionError" and error.evalue)
            else:
                printed = "".join(out.get("text", "") for out in cell.outputs)
                is_good = error is None and (step != "check" or "Correct.\n" in printed)
            said = f"{error.ename}: {error.evalue}" if error else "passed"
            yield f"{label}, {verdict} ({remark}), {step}: {said}", is_good
