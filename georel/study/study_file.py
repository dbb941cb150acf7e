"""Reads and writes the study file: every flag as a key, in TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any, get_args

import tomli_w

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.study import FLOW, RANK, Given
from georel.layers.text import read_text

_HINTS = {
    r"\\": "Write paths with / in place of \\",
    "\u00a0": "The line has a no-break space, as in text from a web page. Type its spaces again",
    r"[“”‘’]": 'Use straight quotes (")',
    r"=\s*-?\d+,\d+\s*(#.*)?$": "Write numbers with a decimal point",
    r"": 'Write each line as key = value, with text in "quotes" and lists in [brackets]',
}
_IS_SWITCH = {
    name: bool in (field.annotation, *get_args(field.annotation))
    for group in (*RANK, *FLOW)
    for name, field in group.model_fields.items()
}


def is_study(source: object) -> bool:
    """Whether an argument names a study file."""
    return isinstance(source, str | Path) and Path(source).suffix.lower() == ".toml"


def read_study(path: Path) -> Given:
    """The settings in a study file, whatever the case and spacing of its keys."""
    text = read_text(path, Notes())
    try:
        values = _keys(tomllib.loads(text), path)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        hint = next(hint for sign, hint in _HINTS.items() if re.search(sign, line))
        raise InputError(f"{path} is not valid TOML: {error}. {hint}.") from None
    scenarios = values.get("scenario", [])
    if not isinstance(scenarios, list) or not all(isinstance(item, dict) for item in scenarios):
        raise InputError(f"{path}: start each scenario with a line [[scenario]].")
    if scenarios:
        values["scenario"] = [_keys(scenario, path) for scenario in scenarios]
    return Given(values, frozenset(), path)


def _keys(table: dict[str, Any], path: Path) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in table.items():
        name = re.sub(r"[\s-]+", "_", key.strip(" -").lower())
        if name in values:
            raise InputError(f"{path}: the key {name} is given twice. Keep one.")
        if name != "where" and isinstance(value, str) and re.search(r"[\x00-\x1f]", value):
            raise InputError(f"{path}, key {name}: write paths with / in place of \\.")
        if not _IS_SWITCH.get(name, True) and not _is_plain(value):
            raise InputError(
                f"{path}, key {name}: its value is of the wrong kind. Give a number, text in "
                '"quotes" or a list of them, as `georel run --help` shows for the flag.'
            )
        values[name] = value
    return values


def _is_plain(value: Any, depth: int = 2) -> bool:
    """Text, a number, or lists of them. True is not taken for 1, nor a date for its text."""
    if isinstance(value, dict):
        return depth == 2 and all(_is_plain(item, 1) for item in value.values())
    if isinstance(value, list):
        depth = 1 if depth and any(isinstance(item, float) for item in value) else depth
        return depth > 0 and all(_is_plain(item, depth - 1) for item in value)
    return type(value) in (str, int, float)


def study_text(settings: dict[str, Any]) -> str:
    """A study file that holds these settings."""
    return (
        "# The settings of this result. Give this file to georel to repeat it.\n"
        + tomli_w.dumps(settings)
    )
