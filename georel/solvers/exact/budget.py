"""Stops a build before it takes too much memory or time."""

import os
from contextlib import suppress
from pathlib import Path

from georel.batches.run import Deadline
from georel.core.errors import TooLargeError
from georel.solvers.exact.forecast import Size

_SHARE_OF_MACHINE = 0.6
_SHARE_COUNTED = 0.9
"""The rest is for the small arrays and the objects that a budget does not count."""


class Budget:
    """Bytes and seconds, and the size of what has been built with them."""

    def __init__(self, memory: float, seconds: float | None = None) -> None:
        self.memory = memory
        self.size = Size()
        self._deadline = Deadline(seconds)

    def check(self, working_bytes: float = 0) -> None:
        """Raise unless there is time left, and room for this as well as for one evaluation."""
        if self.size.table_bytes + max(working_bytes, self.size.field_bytes) > self.memory:
            raise TooLargeError(f"it needs more than {in_units(self.memory)} of memory")
        if self._deadline.passed():
            raise TooLargeError("it needs more than the time limit")


def usable_memory(allowed: int) -> int:
    """Nearly all that is allowed, but well short of what the machine or its container has."""
    limits = []
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(
        [
            int(_SHARE_COUNTED * allowed),
            *(int(_SHARE_OF_MACHINE * limit) for limit in limits if limit > 0),
        ]
    )


def in_units(size: float) -> str:
    """Bytes for a message."""
    unit, name = (2**30, "GB") if size >= 2**30 else (2**20, "MB")
    return f"{float(f'{size / unit:.2g}'):,.12g} {name}"
