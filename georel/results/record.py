"""The run record: what was asked, read, assumed and used, as plain data."""

import hashlib
import math
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from georel.core.notes import Notes
from georel.results.tables import FORMAT

_PACKAGES = ("georel", "numpy", "scipy", "numba", "pandas", "shapely", "pyproj", "pyogrio")
IN_MEMORY = "(given in memory)"
MEANING = (
    "Reliability is the chance of a working path from a source. It is connectivity, and says "
    "nothing of pressure, valve closures or traffic."
)


def run_record(command: str, figures: dict[str, Any], notes: Notes) -> dict[str, Any]:
    """The whole of summary.json but for the list of files."""
    meaning = [] if command in ("check", "flow") else [MEANING]
    return as_data(
        {
            "format": FORMAT,
            "command": command,
            **figures,
            "warnings": notes.warnings,
            "assumptions": [*meaning, *notes.assumptions],
            "models": notes.models,
            "settings": notes.settings,
            "given": notes.given,
            "inputs": [{"path": path, "sha256": checksum(path)} for path in _files(notes)],
            "versions": {"python": platform.python_version()} | {p: version(p) for p in _PACKAGES},
            "seconds": {name: round(seconds, 3) for name, seconds in notes.seconds.items()},
        }
    )


def as_data(value: Any) -> Any:
    """A value as JSON and TOML can hold it: paths in full, and None for NaN."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): as_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_data(item) for item in value]
    if isinstance(value, Path):
        return value.resolve().as_posix()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else IN_MEMORY


def _files(notes: Notes) -> list[Path]:
    """The files read, each once; a folder such as a geodatabase stands for those in it."""
    paths = [item for path in notes.files for item in [path, *sorted(path.glob("*"))]]
    return list(dict.fromkeys(path.resolve() for path in paths if path.is_file()))


def checksum(path: Path) -> str:
    """A file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
