"""Run the tests on what students have handed in, and write ``marks.csv`` beside it."""

import argparse
import sys
from pathlib import Path

from book.tools.chapters import ROOT, BookError
from book.tools.kit.course_file import FILE
from book.tools.marking.folder import MARKING
from book.tools.marking.table import mark_all, write_table
from book.tools.running import kernel


def mark(course: Path) -> None:
    """Mark a course's folder, or a folder that is nbgrader's own."""
    folder = course / MARKING if (course / FILE).exists() else course
    if not (folder / "gradebook.db").exists():
        raise BookError(
            f"{folder} has no gradebook, so nothing has been released from it. Name your course "
            "with COURSE=FOLDER, and make its assignments first."
        )
    kernel.prepare_environment()
    rows = mark_all(folder)
    if not rows:
        raise BookError(f"Nothing is in {folder / 'submitted'}, under STUDENT/ASSIGNMENT.")
    write_table(rows, folder / "marks.csv")
    blank = [row for row in rows if row.mark is None]
    for row in blank:
        print(f"{row.student}, {row.assignment}: {row.reason}")
    print(f"Wrote {folder / 'marks.csv'}: {len(rows) - len(blank)} final, {len(blank)} blank")


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m book.tools.marks", description=__doc__)
    default = ROOT / "_build" / "assignments"
    parser.add_argument("--course", type=Path, default=default, metavar="FOLDER")
    try:
        mark(parser.parse_args().course.resolve())
    except (BookError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run it again: it will go on from where it stopped.")


if __name__ == "__main__":
    main()
