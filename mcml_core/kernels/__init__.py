"""Compiled loops. They know arrays and scalars, and nothing of models.

They check nothing, not even an index: whoever calls a kernel has checked its arguments.
"""

from collections.abc import Iterator

#: Site updates in one call of a kernel. Python sees Ctrl-C only between calls.
WORK_PER_CALL = 5_000_000


def slices(count: int, work_each: int) -> Iterator[slice]:
    """Cut ``range(count)`` into pieces that each take a small fraction of a second."""
    size = max(1, WORK_PER_CALL // work_each)
    return (slice(first, min(first + size, count)) for first in range(0, count, size))
