"""Keeps a study that came from a browser to the files of the working folder."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from georel.core.errors import InputError

_CONFINED = ContextVar("confined", default=False)
_ELSEWHERE = re.compile(r"[/\\\0]|^[.~]|^[A-Za-z]:")
_FILE_IN_CRS = re.compile(
    r"(init|grids?|file|model)\s*=\s*(\"[^\"]*|\S*)[/\\]"
    r"|(PARAMETERFILE|EXTENSION)\s*[\[(]\s*\"[^\"]*\"\s*,\s*\"[^\"]*[/\\]",
    re.IGNORECASE,
)


@contextmanager
def confined() -> Iterator[None]:
    """Within this, a setting or a table's cell may name a file only by its bare name."""
    token = _CONFINED.set(True)
    try:
        yield
    finally:
        _CONFINED.reset(token)


def check_path(written: str) -> None:
    """If confined, refuse a path before anything is asked of the disk."""
    if _CONFINED.get() and _ELSEWHERE.search(written):
        raise InputError(
            f"'{written}' is not one of the files that were added. Add the file, and give its "
            "name alone, with no folder."
        )


def check_crs(definition: str, what: str) -> None:
    """If confined, refuse a coordinate system that would have PROJ open a path or an address."""
    if _CONFINED.get() and _FILE_IN_CRS.search(definition):
        raise InputError(
            f"{what}: a coordinate system may not name a file. Use a code such as EPSG:4326."
        )
