"""Finding, measuring and unpacking the files that users name."""

import bz2
import gzip
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from georel.core.errors import InputError

MAX_FILE_BYTES = 2 * 2**30
MAX_UNZIPPED_BYTES = 4 * 2**30
MAX_ZIP_MEMBERS = 10_000
MAX_ROWS = 5_000_000
COMPRESSED = {".gz": gzip.open, ".bz2": bz2.open}


class Address(NamedTuple):
    """A file, and perhaps one layer or sheet of it and a condition on its rows."""

    path: Path
    layer: str | None = None
    subset: str | None = None


def address(source: str | Path) -> Address:
    """Split `file:layer`, or QGIS's `file|layername=layer|subset=condition`. It must exist."""
    text = str(source)
    if re.match(r"(https?|ftp|s3|gs):[/\\]|[/\\]vsi", text, re.IGNORECASE):
        raise InputError(f"{text} is not a local file. Download it first, or use `georel fetch`.")
    if _exists(text):
        return Address(Path(text))
    rest, _, subset = text.partition("|subset=")
    name, *options = rest.split("|")
    layer = None
    for option in options:
        word, _, layer = option.partition("=")
        if word.lower() != "layername":
            raise InputError(f"{name}: '|{option}' is not understood. Use |layername= or |subset=.")
    if not _exists(name) and _exists(name.rpartition(":")[0]):
        name, _, layer = name.rpartition(":")
    if not _exists(name):
        raise InputError(f"{name} does not exist. Check its name and folder.")
    return Address(Path(name), layer or None, subset or None)


def _exists(name: str) -> bool:
    try:
        return bool(name) and Path(name).exists()
    except (OSError, ValueError):
        return False


@contextmanager
def reading(name: str, form: str) -> Iterator[None]:
    """Turn whatever a parser raises for a damaged file into one InputError."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except PermissionError:
        raise InputError(f"{name} may not be read. Is it open in another program?") from None
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise InputError(
            f"{name} cannot be read as {form} ({cause}). "
            "It may be damaged or cut short; save or download it again."
        ) from error


def check_file(path: Path) -> None:
    """Refuse a file that is missing, empty or past the limit."""
    if not path.is_file():
        state = "is a folder, where a file is needed" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {state}. Check its name and folder.")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path.name} is empty. Save or download it again.")
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{path.name} holds {size / 2**30:.1f} GB; the limit is {MAX_FILE_BYTES / 2**30:g} GB. "
            "Clip it to the area of the study first."
        )


def check_rows(name: str, count: int) -> None:
    """Refuse more rows or lines than the limit."""
    if count > MAX_ROWS:
        raise InputError(
            f"{name} has more than {MAX_ROWS:,} rows or lines, which is the limit. "
            "Clip it to the area of the study first."
        )


def check_zip(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse an archive that would unpack to more than the limits."""
    members = archive.infolist()
    if len(members) > MAX_ZIP_MEMBERS:
        raise InputError(f"{name} holds more than {MAX_ZIP_MEMBERS:,} files. Zip only the layer.")
    check_unzipped(name, sum(member.file_size for member in members))


def check_unzipped(name: str, size: int) -> None:
    """Refuse content that would unpack to more bytes than the limit."""
    if size > MAX_UNZIPPED_BYTES:
        raise InputError(
            f"{name} unpacks to more than {MAX_UNZIPPED_BYTES / 2**30:g} GB, which is the limit. "
            "Clip it to the area of the study first."
        )


def unzip(path: Path, folder: Path) -> None:
    """Unpack a zip archive, less the hidden files that macOS adds."""
    with reading(path.name, "a zip archive"), zipfile.ZipFile(path) as archive:
        check_zip(archive, path.name)
        for member in archive.infolist():
            if not PurePosixPath(member.filename).name.startswith("._"):
                archive.extract(member, folder)


def decompress(path: Path, folder: Path) -> Path:
    """Unpack a .gz or .bz2 file, and give the new file."""
    target = folder / path.stem
    with (
        reading(path.name, "a compressed file"),
        COMPRESSED[path.suffix.lower()](path) as packed,  # type: ignore[operator]
        target.open("wb") as plain,
    ):
        _copy_within_limit(packed, plain, path.name)
    return target


def _copy_within_limit(packed: IO[bytes], plain: IO[bytes], name: str) -> None:
    while block := packed.read(2**20):
        check_unzipped(name, plain.tell() + len(block))
        plain.write(block)


def beside(path: Path, name: str) -> Path | None:
    """The file of that name, in any letter case, in the same folder."""
    return inside(path.parent, name)


def inside(folder: Path, name: str) -> Path | None:
    """The file of that name, in any letter case, in a folder."""
    if (folder / name).is_file():
        return folder / name
    return next((file for file in folder.iterdir() if file.name.lower() == name.lower()), None)
