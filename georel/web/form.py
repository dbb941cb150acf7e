"""The form: its fields, made from the settings' declarations, and a study file as its values."""

from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from georel.core.errors import InputError
from georel.core.settings.base import choices_of, setting
from georel.core.settings.decisions import RankSettings
from georel.core.settings.shaking import REFINES, SOURCES
from georel.core.settings.study import RANK, RUN, SCENARIO, Given, flag, names
from georel.study.study_file import read_study
from georel.web.offered import OFFERED
from hazard.rupture import built_in_names

Value = str | bool | list[str]
"""What a flag could hold."""
Values = dict[str, Value | list[dict[str, Value]]]
"""By the keys of a study file, with `layer` and `scenario`."""

_DECLARED = {name: field for group in RANK for name, field in group.model_fields.items()}
_DECLARED["layer"] = setting(None, "The pipes or roads.", "FILE")


class Mark(BaseModel):
    """A component or a node that the user has marked on the map."""

    kind: str
    id: str
    state: Literal["up", "down"]
    title: str
    lon: float
    lat: float


class Order(BaseModel):
    """What the page asks for."""

    model_config = ConfigDict(extra="forbid")

    command: Literal["check", "run", "rank"]
    settings: Values
    marks: list[Mark] = []

    def given(self) -> Given:
        """The settings but for the layer, if the form offers them all."""
        scenarios: object = self.settings.get("scenario", [{}])
        tables = (
            [one for one in scenarios if isinstance(one, dict)]
            if isinstance(scenarios, list)
            else []
        )
        if not tables:
            raise InputError("The scenarios must be a list of tables, as in a study file.")
        keys = (set(self.settings) - {"scenario"}) | (set().union(*tables) - {"name"})
        if barred := sorted(keys - set(OFFERED)):
            raise InputError(f"{flag(barred[0])} is not a setting that `georel serve` offers.")
        return Given.directly(self.settings).without("layer")


def describe() -> dict[str, Any]:
    """All that the page needs to draw the form."""
    return {
        "fields": {name: _field(name) for name in OFFERED},
        "ways": [*SOURCES, "sweep", "scenario"],
        "refines": REFINES,
        "ruptures": built_in_names(),
    }


def _field(name: str) -> dict[str, Any]:
    field = _DECLARED[name]
    return {
        "part": OFFERED[name],
        "text": field.description,
        "default": field.default if isinstance(field.default, str | int | float) else None,
        "choices": choices_of(field),
        **_declared(name),
    }


def _declared(name: str) -> Any:
    if name in _DECLARED:
        return _DECLARED[name].json_schema_extra
    return {"form": "", "repeats": False}


def study_values(path: Path) -> tuple[Values, list[str]]:
    """A study file as the form would hold it, and those of its keys that are not offered."""
    study = read_study(path)
    if "layer" not in study.values:
        raise InputError(
            f"{path.name} names no layer. `georel serve` opens studies for `run` and `rank`."
        )
    study.allow_only((*RUN, RankSettings), "layer", "scenario")
    for scenario in study.values.get("scenario", []):
        Given(scenario, frozenset(), path).allow_only(SCENARIO, "name")
    unused = [name for name in names(RUN) if name in study.values and name not in OFFERED]
    return _as_typed(study.without(*unused).values, {}), unused


def _as_typed(table: Mapping[str, Any], paths: dict[str, str]) -> Any:
    values: dict[str, Any] = {}
    for name, value in table.items():
        if name == "scenario":
            values[name] = [_as_typed(scenario, paths) for scenario in value]
        elif "FILE" in _declared(name)["form"] and isinstance(value, str):
            values[name] = _bare_name(value, paths)
        elif _declared(name)["repeats"]:
            values[name] = _each(value)
        else:
            values[name] = value if isinstance(value, bool) else _text(value)
    return values


def _bare_name(written: str, paths: dict[str, str]) -> str:
    """Uploads lose their folders, so two files of one name could not be told apart."""
    file, bar, options = written.partition("|")
    path = PureWindowsPath(file)
    if (other := paths.setdefault(path.name, path.as_posix())) != path.as_posix():
        raise InputError(f"The study names both {other} and {file}. Rename one of those files.")
    return path.name + bar + options


def _each(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [f"{key}={_text(item)}" for key, item in value.items()]
    several = isinstance(value, list) and not any(isinstance(item, float) for item in value)
    return [_text(item) for item in (value if several else [value])]


def _text(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)
