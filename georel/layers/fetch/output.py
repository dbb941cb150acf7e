"""Writing downloads whole or not at all."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from georel.core.errors import InputError


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` once all of them are written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as scratch:
            yield Path(scratch)
            for file in Path(scratch).iterdir():
                file.replace(folder / file.name)
    except (OSError, RuntimeError) as error:  # GDAL's errors are RuntimeErrors.
        raise InputError(f"Nothing could be written in {folder}: {error}") from None


def file_in(out: str | Path, default: str, *suffixes: str) -> Path:
    """`out` itself if it names a file of a fitting format, or else the default name inside it."""
    path = Path(out)
    if path.is_dir() or not path.suffix:
        return path / default
    if path.suffix.lower() not in suffixes:
        raise InputError(f"--out must be a folder, or a file ending in {' or '.join(suffixes)}.")
    return path
