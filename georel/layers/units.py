"""Lengths and their units, which a column's name or its cells may state."""

import re

METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "km": 1000.0}
METRES |= {"in": 0.0254, "ft": 0.3048, "mi": 1609.344}
_SPELLINGS = {
    **{unit: unit for unit in METRES},
    **dict.fromkeys(("mt", "metre", "metres", "meter", "meters"), "m"),
    **dict.fromkeys(("inch", "inches", '"', "''", "″", "”", "nps"), "in"),
    **dict.fromkeys(("feet", "foot"), "ft"),
    **dict.fromkeys(("mile", "miles"), "mi"),
    "dn": "mm",
}


def unit_named(word: str) -> str | None:
    """The unit that a word or a sign stands for."""
    return _SPELLINGS.get(word.lower())


def unit_of_column(name: str) -> str | None:
    """The unit in a name such as diameter_mm, "Length (km)", DiamIn or MAX_SPAN_LEN_MT_048."""
    words = re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)
    if words and words[0].lower() in ("dn", "nps"):
        return unit_named(words[0])
    return unit_named(words[-1]) if len(words) > 1 else None


def with_units(*stems: str) -> list[str]:
    """The names that state a unit after one of the stems."""
    return [f"{stem}_{unit}" for stem in stems for unit in _SPELLINGS if unit.isalpha()]
