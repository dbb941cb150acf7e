"""Reading text, JSON and XML files in the encodings that people save them in."""

import codecs
import json
import re
from pathlib import Path
from typing import Any

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.layers.files import check_file, reading

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FENCED = re.compile(r"```[^\n]*(\n.*\n)```\s*", re.DOTALL)
"""Text that was copied with its Markdown fence. What is kept has the same line numbers."""


def read_text(path: Path, notes: Notes) -> str:
    """A file's text with plain line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    check_file(path)
    notes.read(path)
    with reading(path.name, "text"):
        text = _decode(path.read_bytes(), path.name, notes)
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file, or is damaged. Save it again as text.")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    fenced = _FENCED.fullmatch(text)
    return fenced[1] if fenced else text


def _decode(data: bytes, name: str, notes: Notes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    start = data[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.4 * len(start):
            return data.decode(encoding)
    try:
        return data.decode()
    except UnicodeDecodeError:
        notes.assume(f"{name} is not UTF-8, and was read as Windows-1252 (Western European).")
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def read_json(path: Path, notes: Notes, **options: Any) -> Any:
    """A JSON file's content; the options are those of `json.loads`."""
    text = read_text(path, notes)
    with reading(path.name, "JSON"):
        return json.loads(text, **options)


def xml_root(path: Path) -> str:
    """The name of an XML file's root element. A file that declares entities is refused.

    Entities can be declared only before the root, so any parser may read a file that passes.
    """
    with reading(path.name, "XML"), path.open("rb") as file:
        try:
            _, root = next(iterparse(file, events=("start",)))
        except DefusedXmlException:
            raise InputError(
                f"{path.name} declares XML entities, which are not read. Remove its DOCTYPE."
            ) from None
    return local_name(root.tag)


def local_name(tag: str) -> str:
    """An XML tag without its namespace."""
    return tag.rpartition("}")[2]
