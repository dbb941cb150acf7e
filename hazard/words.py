"""Recognising users' words for materials, joints and classes."""

import re
from collections.abc import Mapping

from hazard.tables import keyed


def plain(text: object) -> str:
    """Lower-case words with single spaces between them."""
    return " ".join(re.findall(r"[^\W_]+", str(text).lower().replace(".", "")))


def vocabulary(table: str, column: str = "words") -> dict[str, str]:
    """Each phrase in a table's column, with the name of its row."""
    return {
        phrase: name
        for name, row in keyed(table).items()
        for phrase in row[column].split(";")
        if phrase
    }


def recognise(text: object, phrases: Mapping[str, str]) -> str | None:
    """The one name whose phrases occur in the text; None if there is none, or several.

    Longer phrases go first, so "ductile cast iron" is not also cast iron.
    """
    rest, found = f" {plain(text)} ", set()
    for phrase in sorted(phrases, key=len, reverse=True):
        if f" {phrase} " in rest:
            found.add(phrases[phrase])
            rest = rest.replace(f" {phrase} ", " | ")
    negated = re.search(r" (non|not|no) ", rest)
    return found.pop() if len(found) == 1 and not negated else None
