"""A result as one archive that stands alone: its folder, its inputs, and the study file."""

import os
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from georel.core.errors import InputError, some
from georel.layers.formats import FORMATS
from georel.results.tables import Tables
from georel.study.result import Result
from georel.web.messages import Outcome
from georel.web.uploads import SIDE_FILES, Uploads

INPUTS = "inputs"


def portable(tables: Tables, uploads: Path) -> Tables:
    """The result with its paths as they will be in the archive."""
    prefixes = {f"{uploads.as_posix()}/", f"{uploads}{os.sep}"}
    return replace(tables, summary=_moved(tables.summary, prefixes))


def _moved(value: Any, prefixes: set[str]) -> Any:
    if isinstance(value, dict):
        return {key: _moved(item, prefixes) for key, item in value.items()}
    if isinstance(value, list):
        return [_moved(item, prefixes) for item in value]
    for prefix in prefixes if isinstance(value, str) else ():
        value = value.replace(prefix, f"{INPUTS}/")
    return value


def write_archive(outcome: Outcome, uploads: Uploads, scratch: Path) -> Path:
    """Write the archive of a portable result in an empty folder."""
    folder = Result(outcome.tables).save(scratch / "result")
    inputs, path = _inputs(outcome), scratch / "result.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for file in sorted(folder.iterdir()):
            archive.write(file, file.name)
        for name in inputs:
            with suppress(FileNotFoundError):  # It was removed, which is told below.
                archive.write(uploads.folder / name, f"{INPUTS}/{name}")
    then, now = outcome.job.files, uploads.numbers
    if changed := [name for name in inputs if then.get(name) != now.get(name)]:
        raise InputError(
            "These inputs have changed since this result was made, so its study file would not "
            f"repeat it: {some(changed)}. Run again, then download."
        )
    return path


def _inputs(outcome: Outcome) -> list[str]:
    """The files that were read, with their side files, which GDAL reads without saying."""
    read = [Path(item["path"]) for item in outcome.tables.summary["inputs"]]
    rasters = [path for path in read if path.suffix.lower() not in FORMATS]
    sides = {f"{path.stem}{ending}".lower() for path in rasters for ending in SIDE_FILES}
    beside = [name for name in outcome.job.files if name.lower() in sides]
    return sorted({*(path.name for path in read), *beside})
