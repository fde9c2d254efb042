"""Make a lecturer's slides, problem sheets, assignments or student pack, in ``_build``.

They are for the whole book; or, with --course, for the course in a folder, and go to its _build.
"""

import argparse
import shutil
import sys
from pathlib import Path

from book.tools.chapters import ROOT, BookError, unknown
from book.tools.kit.course_file import read_course
from book.tools.kit.decks import LECTURE, write_decks
from book.tools.kit.material import Material
from book.tools.kit.pack import write_course_pack
from book.tools.kit.problem_sheets import write_sheets
from book.tools.kit.rendering import rendered
from book.tools.kit.trying import try_exercise
from book.tools.kit.typeset import check_tex
from book.tools.kit.weeks import Course, Week, whole_book
from book.tools.marking.release import release, require_unused, write_sources

KINDS = "slides", "sheets", "assignments", "pack"


def make(kinds: list[str], course: Course, names: list[str]) -> None:
    """Write each kind of material: for the named chapters, or for all if none is named."""
    build = (course.folder or ROOT) / "_build"
    # Refuse now what would otherwise be refused in a minute.
    decks = _decks(course, names) if "slides" in kinds else []
    weeks = _weeks(course, names) if {"sheets", "assignments"} & set(kinds) else []
    if "sheets" in kinds:
        check_tex()
    if "assignments" in kinds and not course.folder:
        require_unused(build / "assignments")
    for own in (own for week in weeks for part in week.parts for own in part.own):
        try_exercise(own, ROOT, build / ".passed")

    material = Material(ROOT, rendered(ROOT))
    for kind in kinds:
        folder = build / kind
        if kind == "pack":
            print(f"Wrote {write_course_pack(material, course, build / 'pack.zip')}", flush=True)
            continue
        if kind == "slides":
            paths = write_decks(material, course, decks, folder)
        elif kind == "sheets":
            paths = write_sheets(material, course, weeks, folder)
        elif course.folder:
            paths = release(material, course, weeks, folder)
        else:
            paths = write_sources(material, course, weeks, folder)
        if course.folder and not names:
            _remove_stale(folder, paths, material)
        print(f"Wrote {len(paths)} file{'s' * (len(paths) != 1)} of {kind} to {folder}", flush=True)


def _decks(course: Course, names: list[str]) -> list[str]:
    known = course.chapters if course.folder else [*course.chapters, LECTURE]
    _require_known(names, known)
    return names or known


def _weeks(course: Course, names: list[str]) -> list[Week]:
    """Those that have exercises, and one of the named chapters."""
    weeks = [week for week in course.weeks if week.parts]
    _require_known(names, [name for week in weeks for name in week.every_chapter])
    return [week for week in weeks if not names or set(names) & set(week.every_chapter)]


def _require_known(names: list[str], known: list[str]) -> None:
    for name in names:
        if name not in known:
            raise unknown("chapter", name, dict.fromkeys(known))


def _remove_stale(folder: Path, written: list[Path], material: Material) -> None:
    """Remove what we once made for a week or a chapter that the course no longer has."""
    current = {path.relative_to(folder).parts[0] for path in written}
    ours = [*folder.glob("week-[0-9]*"), *(folder / f"{name}.html" for name in material.pages)]
    for path in ours:
        if path.name not in current and path.is_dir():
            shutil.rmtree(path)
        elif path.name not in current:
            path.unlink(missing_ok=True)


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m book.tools.teach", description=__doc__)
    parser.add_argument("kinds", nargs="+", choices=KINDS, metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--course", type=Path, metavar="FOLDER", help="which holds course.yml")
    parser.add_argument("--chapters", nargs="*", default=[], metavar="NAME", help="default: all")
    arguments = parser.parse_args()
    if "pack" in arguments.kinds and (arguments.chapters or not arguments.course):
        parser.error("a pack is for a whole --course; make pack writes that of the book")
    try:
        folder = arguments.course
        course = read_course(folder.resolve(), ROOT) if folder else whole_book(ROOT)
        make(arguments.kinds, course, arguments.chapters)
    except (BookError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run it again to write the rest.")


if __name__ == "__main__":
    main()
