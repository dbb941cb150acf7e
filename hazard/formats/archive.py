"""Files that may be loose, gzipped or zipped, read up to a limit on their unpacked size."""

import gzip
import io
import json
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from hazard.base import HazardError

MAX_BYTES = 256 * 2**20
"""About nine times the largest ShakeMap grid seen."""
_GZIP, _ZIP = b"\x1f\x8b", b"PK"
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)
_UNSUPPORTED = (RuntimeError, ValueError, KeyError, OverflowError)
"""What zipfile raises for a password, an unknown compression or a scrambled directory."""


@dataclass(frozen=True)
class Entry:
    """A file, or one member of a zip file."""

    path: Path
    member: str | None = None

    def __str__(self) -> str:
        return f"{self.member} in {self.path}" if self.member else str(self.path)

    @property
    def name(self) -> str:
        """The base name in lower case, without a final .gz."""
        name = PurePosixPath(self.member).name if self.member else self.path.name
        return name.lower().removesuffix(".gz")

    def read(self) -> bytes:
        """The unpacked content, which is never empty."""
        with _reading(self), ExitStack() as stack:
            stream: IO[bytes]
            if self.member:
                archive = stack.enter_context(zipfile.ZipFile(self.path))
                stream = stack.enter_context(archive.open(self.member))
            else:
                stream = stack.enter_context(self.path.open("rb"))
            content = self._bounded(stream)
            if content.startswith(_GZIP):
                content = self._bounded(stack.enter_context(gzip.open(io.BytesIO(content))))
        if not content.strip():
            raise HazardError(f"{self} is empty. Download or export it again")
        return content

    def beside(self) -> list["Entry"]:
        """The entries in the same folder, on disk or in the zip file, this one among them."""
        if not self.member:
            return list_entries(self.path.parent)
        folder = PurePosixPath(self.member).parent
        members = list_entries(self.path)
        return [entry for entry in members if PurePosixPath(entry.member or "").parent == folder]

    def _bounded(self, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        content = stream.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise HazardError(
                f"{self} unpacks to more than {MAX_BYTES // 2**20} MB, which is the limit. "
                "Cut it down to the area of the study"
            )
        return content


def holds_files(path: Path) -> bool:
    """Whether the path is a folder or a zip file."""
    with _reading(path):
        if path.is_dir():
            return True
        with path.open("rb") as stream:
            return stream.read(len(_ZIP)) == _ZIP and path.suffix.lower() != ".flt"


def list_entries(path: Path) -> list[Entry]:
    """The files in a folder or a zip file, without hidden ones."""
    with _reading(path):
        if path.is_dir():
            entries = [Entry(file) for file in sorted(path.iterdir()) if file.is_file()]
        else:
            with zipfile.ZipFile(path) as archive:
                names = sorted(item.filename for item in archive.infolist() if not item.is_dir())
            entries = [Entry(path, name) for name in names]
    return [entry for entry in entries if not entry.name.startswith(".")]


def unzipped(entry: Entry) -> list[Entry]:
    """The members of a zip file on disk; any other entry as it is."""
    is_zip = not entry.member and holds_files(entry.path)
    return list_entries(entry.path) if is_zip else [entry]


def first_character(content: bytes) -> bytes:
    """What a text starts with, after any byte-order mark and white space."""
    return content[:4096].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")[:1]


def parse_json(content: bytes, entry: Entry) -> Any:
    """The content as JSON."""
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise damaged(entry, f"it is not complete JSON ({error})") from None


def damaged(place: object, problem: str) -> HazardError:
    """The error for a file that is not as its writer left it."""
    return HazardError(f"{place} is damaged or cut short: {problem}. Download or export it again")


@contextmanager
def _reading(place: object) -> Iterator[None]:
    try:
        yield
    except HazardError:
        raise
    except FileNotFoundError:
        raise HazardError(f"{place} does not exist. Check the path") from None
    except _DAMAGE as error:
        raise damaged(place, f"it cannot be unpacked ({error})") from None
    except (OSError, *_UNSUPPORTED) as error:
        raise HazardError(f"{place} cannot be read ({error}). Give a readable copy") from None
