"""A lecturer's course.yml and own exercises: what they mean, and what a mistake is told."""

import re
import shutil

import pytest

from book.tools.chapters import ROOT, BookError, chapters
from book.tools.kit.course_file import read_course
from book.tools.kit.own_exercise import read_exercise
from book.tools.kit.trying import try_exercise

TEMPLATE = ROOT / "courses/four-weeks/exercises/weighted-mean.md"
WEEKS = "title: T\nweeks:\n  - chapters: [newton]\n"


@pytest.fixture
def course(tmp_path):
    shutil.copytree(TEMPLATE.parent, tmp_path / "exercises")

    def course(text, encoding="utf-8"):
        (tmp_path / "course.yml").write_text(text, encoding=encoding)
        return read_course(tmp_path, ROOT)

    return course


def test_the_shipped_courses_are_valid_and_the_full_one_has_every_chapter():
    assert len(read_course(ROOT / "courses/four-weeks", ROOT).weeks) == 4
    assert sorted(read_course(ROOT / "courses/full", ROOT).chapters) == sorted(chapters())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_words_stay_as_they_were_typed(course, encoding):
    found = course(f"lecturer: No\n{WEEKS}    title: 1.10\n    due: Zoë's day  # or so", encoding)
    assert (found.lecturer, found.weeks[0].title, found.weeks[0].due) == ("No", "1.10", "Zoë's day")


def test_exercises_are_chosen_by_label_number_chapter_or_file(course):
    text = (
        "    exercises: [9.5, ex-mcl-bias, weighted-mean, 9.5, A]\n  - chapters: 1\n  - title: Rest"
    )
    first, second, third = course(WEEKS + text).weeks
    newton, likelihood, martingales = first.parts
    assert (newton.notebook, newton.labels) == ("week-1-newton", ["ex-nw-iterated"])
    assert likelihood.labels == ["ex-mcl-bias"] and likelihood.own[0].path.stem == "weighted-mean"
    assert martingales.chapter == "martingales" and len(martingales.labels) == 6
    assert len(second.parts[0].labels) == 5 and third.parts == []


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ("  - chapters: [consistancy]", "line 4: .* Did you mean 'consistency'?"),
        ("    exercises:\n      - 9.1\n      - ex-nw-halfing", "line 6: .*'ex-nw-halving'?"),
        ("    exercises: [weighted_mean]", "line 4: .* Did you mean 'weighted-mean'?"),
        ("    exercises: 9.1, 9.2", r"line 4: .*\[square brackets\]"),
        ("    exercise: [9.1]", "line 4: .* Did you mean 'exercises'?"),
        ("lectuer: Me", "line 4: .* Did you mean 'lecturer'?"),
        ("    chapters: [annealing]", "line 4: 'chapters' is given twice"),
        ("    due: 2027-02-30", "line 4: 2027-02-30 is no date"),
        ("    title: Part one: chains", "line 4: .*single quotes"),
        ("    title: Sheet #2", "line 4: .*comment"),
        ("    title: [draft]", "line 4: Expected a text"),
        ("    exercises: [9.1\n    due: soon", "line 4: .*bracket"),
        ("  - newton", "line 4: Expected lines like"),
    ],
)
def test_a_mistake_gets_its_line_and_the_nearest_name(course, more, said):
    with pytest.raises(BookError, match=said):
        course(WEEKS + more)


def edited(tmp_path, *changes):
    """The template with no chapter before it, so that it runs at once."""
    text = re.sub(r"(?s)## Chapter.*?(?=## Question)", "", TEMPLATE.read_text(encoding="utf-8"))
    text = text.replace(
        "## Starter\n\n```python\n", "## Starter\n\n```python\nimport numpy as np\n"
    )
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "mine.md").write_text(text, encoding="utf-8")
    return read_exercise(tmp_path / "mine.md", {"newton": "newton"})


def test_a_heading_of_another_level_or_a_comment_gives_no_secret_away(tmp_path):
    own = edited(
        tmp_path,
        ("## Solution", "#### solution:"),
        ("## Hidden test", "### Hidden tests"),
        ("held fixed?", "held fixed? <!-- the largest -->"),
    )
    assert "largest" not in own.exercise.statement.markdown and "2002" not in own.code.check
    assert "2002" in own.code.hidden_test and own.exercise.total == 6


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("## Solution", "## Solutoin", r"line \d+: .* Did you mean 'Solution'?"),
        ("## Solution", "**Solution**", "needs a part headed '## Solution'"),
        ("## Hidden test", "", "needs a part headed '## Hidden test'"),
        ("## Question", "## Chapter\nnewtn\n## Question", "line 10: .* Did you mean 'newton'?"),
        ("- 2: the limit", "- 1.5: the limit", "whole numbers of marks"),
        ("    return None", "    return (", r"line 2\d: This is not valid Python"),
        ("    return None", "    ### END SOLUTION\n    pass", "BEGIN and END"),
        ("held fixed?", r"held fixed? \begin{align}x\end{align}", "round each formula"),
        ("held fixed?", "held fixed? ![](lost.png)", "lost.png"),
    ],
)
def test_a_mistake_in_an_exercise_is_refused(tmp_path, old, new, said):
    with pytest.raises(BookError, match=said):
        edited(tmp_path, (old, new))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ([("(theta - psi) * t", "theta * t")], "the solution fails the hidden test"),
        ([(" - exponents.max()", "")], "the solution fails the check"),
        ([("    return None", "    return t[0] + 0.75")], "the starter passes the check"),
        ([("import numpy as np\n", "")], "name a chapter"),
        ([("weights.sum()", "weights.sum()\nSHARE = 4 / 7"), (", 4 / 7", ", SHARE")], "use SHARE"),
    ],
)
def test_an_exercise_is_run_before_it_is_set(tmp_path, changes, said):
    with pytest.raises(BookError, match=said):
        try_exercise(edited(tmp_path, *changes), ROOT, tmp_path / "passed")
