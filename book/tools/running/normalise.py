"""Remove from an executed notebook all that differs between two equally good runs."""

import base64
import hashlib
import io
import re

import numpy as np
from nbformat import NotebookNode, from_dict
from PIL import Image

KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
LANGUAGE = {"file_extension": ".py", "name": "python", "pygments_lexer": "ipython3"}


def normalise(notebook: NotebookNode) -> None:
    """Drop times and versions, merge split streams, and give each cell a lasting id."""
    for key in ("papermill", "jupytext", "widgets"):
        notebook.metadata.pop(key, None)
    notebook.metadata.update(from_dict({"kernelspec": KERNEL, "language_info": LANGUAGE}))
    notebook.nbformat_minor = 5
    taken: set[str] = set()
    for cell in notebook.cells:
        # A new cell's random id gives way to a hash of its source, which later edits leave alone.
        copy = 0
        while cell.get("id") in taken or not re.fullmatch("[0-9a-f]{10}", cell.get("id", "")):
            copy += 1
            cell.id = hashlib.sha256(f"{copy} {cell.source}".encode()).hexdigest()[:10]
        taken.add(cell.id)
        for key in ("papermill", "execution", "lines_to_next_cell"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        if cell.cell_type == "code":
            cell.outputs = _merge_streams(cell.outputs)


def keep_unchanged_pictures(notebook: NotebookNode, before: NotebookNode) -> None:
    """Put back each earlier PNG that differs from its successor only by round-off.

    Another processor may shade a few edge pixels differently, or compress the same pixels to
    other bytes. Neither is a change to the book, so neither should show in ``git status``.
    """
    for cell, old_cell in zip(notebook.cells, before.cells, strict=True):
        for new, old in zip(_pictures(cell), _pictures(old_cell), strict=False):
            if _look_alike(new["image/png"], old["image/png"]):
                new["image/png"] = old["image/png"]


def _merge_streams(outputs: list[NotebookNode]) -> list[NotebookNode]:
    # The kernel flushes on a timer, so where printed text is split depends on the machine's load.
    merged: list[NotebookNode] = []
    for output in outputs:
        if output.output_type == "stream" and merged and merged[-1].get("name") == output.name:
            merged[-1].text += output.text
        else:
            merged.append(output)
    return merged


def _pictures(cell: NotebookNode) -> list[NotebookNode]:
    return [out.data for out in cell.get("outputs", []) if "image/png" in out.get("data", {})]


def _look_alike(first: str, second: str) -> bool:
    """Tell whether under 1% of the pixels differ, and none by more than 8 levels in 255."""
    a, b = (
        np.asarray(Image.open(io.BytesIO(base64.b64decode(png))).convert("RGBA"), dtype=np.int16)
        for png in (first, second)
    )
    if a.shape != b.shape:
        return False
    difference = np.abs(a - b).max(axis=-1)
    return bool(difference.max() <= 8 and np.mean(difference > 0) < 0.01)
