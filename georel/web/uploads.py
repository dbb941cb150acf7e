"""The files that a user has added: one flat folder of plain files, within limits."""

import re
import tempfile
from collections.abc import AsyncIterable
from itertools import count
from pathlib import Path

from georel.core.errors import InputError
from georel.layers.files import COMPRESSED
from georel.layers.formats import FORMATS
from georel.web.fences import check_upload

MOST_FILE_BYTES = 2**30
MOST_BYTES = 4 * 2**30
MOST_FILES = 500
_LONGEST_NAME = 200
SIDE_FILES = (".shx", ".dbf", ".prj", ".cpg", ".tfw", ".hdr")
_ENDINGS = {
    *FORMATS,
    *COMPRESSED,
    *(".zip", ".kmz", ".toml", ".covjson"),
    *SIDE_FILES,
    *(".sbn", ".sbx", ".qix", ".qmd", ".qpj"),
    *(".tif", ".tiff", ".geotiff", ".asc", ".bil", ".flt"),
} - {".gdb"}
"""None is a side file, such as .ovr or .msk, that GDAL would open as whatever it holds."""
_NOT_A_NAME = re.compile(r"[\x00-\x1f\x7f/\\:|]|^[.~\s]")


def too_large(what: str, most: int) -> str:
    """The message for something past a limit in bytes."""
    return f"{what} is over the limit of {most / 2**20:,.0f} MB. Clip it to the study's area first."


class Uploads:
    """Each file appears whole or not at all, and takes the place of one of its name."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder, self._scratch = folder, scratch
        self.numbers: dict[str, int] = {}
        """By name; a file that is added again has a new one."""
        self._sizes: dict[str, int] = {}
        self._count = count(1)

    async def add(self, name: str, blocks: AsyncIterable[bytes], stated_size: int) -> None:
        """Take in a file as it arrives."""
        _check_name(name)
        self._check_room(name, stated_size)
        try:
            with tempfile.TemporaryDirectory(dir=self._scratch) as folder:
                part = Path(folder, "part")
                with part.open("wb") as file:
                    async for block in blocks:
                        self._check_room(name, file.tell() + len(block))
                        file.write(block)
                check_upload(part, name)
                self._sizes[name] = part.replace(self.folder / name).stat().st_size
                self.numbers[name] = next(self._count)
        except OSError as error:
            raise InputError(f"{name} could not be stored: {error.strerror}.") from None

    def path(self, name: str) -> Path:
        """Where a file that was added lies."""
        if name not in self.numbers:
            raise InputError(f"'{name}' is not one of the files that were added.")
        return self.folder / name

    def remove(self, name: str) -> None:
        """Delete a file that was added."""
        self.path(name).unlink(missing_ok=True)
        del self.numbers[name], self._sizes[name]

    def _check_room(self, name: str, size: int) -> None:
        others = [held for other, held in self._sizes.items() if other != name]
        if len(others) >= MOST_FILES or sum(others) + size > MOST_BYTES:
            raise InputError(
                f"There is no room for {name}: the limit is {MOST_FILES:,} files and "
                f"{MOST_BYTES / 2**20:,.0f} MB in all. Remove some."
            )


def _check_name(name: str) -> None:
    if _NOT_A_NAME.search(name) or len(name.encode(errors="replace")) > _LONGEST_NAME:
        raise InputError(
            f"'{name}' cannot be used as a name. Rename the file: at most {_LONGEST_NAME} "
            "characters, none of / \\ : |, and no dot, ~ or space in front."
        )
    if Path(name).suffix.lower() not in _ENDINGS:
        raise InputError(
            f"{name} is not a kind of file that `georel serve` takes. Save a layer as a GeoPackage "
            "and a raster as a GeoTIFF; zip a folder such as a geodatabase."
        )
