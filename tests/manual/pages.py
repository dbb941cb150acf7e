"""Finds the examples in the README and the manual."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


class Block(NamedTuple):
    language: str
    file: str
    """The word after the language, if the block is the text of a file that a command reads."""
    text: str


def blocks(page):
    fenced = r"^```(\w*) ?(\S*)\n(.*?)^```$"
    return [Block(*parts) for parts in re.findall(fenced, page.read_text("utf-8"), re.M | re.S)]


def commands(page):
    """The words of each `georel` command that stands on a line of its own."""
    lines = re.findall(r"^ *georel [a-z]+\b.*", page.read_text("utf-8").replace("\\\n", ""), re.M)
    known = ["demo", "check", "run", "solve", "rank", "flow", "fetch", "models", "serve"]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.split()[1] in known]
