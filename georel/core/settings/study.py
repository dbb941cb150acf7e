"""The settings that each command takes, and how they are checked."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, ValidationError

from georel.core.errors import InputError
from georel.core.settings.base import Settings, numbers, setting
from georel.core.settings.damage import DamageSettings
from georel.core.settings.decisions import RankSettings, RecoverySettings
from georel.core.settings.evidence import EvidenceSettings
from georel.core.settings.flow import FlowSettings
from georel.core.settings.network import NetworkSettings
from georel.core.settings.shaking import ShakingSettings
from georel.core.settings.solving import OutputSettings, ProblemSettings, SolveSettings

S = TypeVar("S", bound=Settings)
Groups = tuple[type[Settings], ...]


class SweepSettings(Settings):
    """Many strengths of uniform shaking."""

    sweep: Annotated[tuple[float, ...], BeforeValidator(numbers)] | None = setting(
        None, "Run at each of these PGAs, for fragility curves.", "G,G,...", min_length=2
    )


SCENARIO: Groups = (ShakingSettings, DamageSettings)
ASSESS: Groups = (
    ShakingSettings,
    SweepSettings,
    DamageSettings,
    EvidenceSettings,
    RecoverySettings,
    SolveSettings,
)
RUN: Groups = (NetworkSettings, *ASSESS, OutputSettings)
CHECK: Groups = (NetworkSettings, OutputSettings)
FLOW: Groups = (FlowSettings, ShakingSettings, SweepSettings, DamageSettings, OutputSettings)
SOLVE: Groups = (ProblemSettings, EvidenceSettings, RecoverySettings, SolveSettings, OutputSettings)
RANK: Groups = (RankSettings, *RUN[:-1], ProblemSettings, OutputSettings)


def names(groups: Groups) -> list[str]:
    """The keys of some groups."""
    return [name for group in groups for name in group.model_fields]


def flag(name: str) -> str:
    """A key's flag."""
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Given:
    """Settings as the user gave them, not yet checked."""

    values: Mapping[str, Any]
    typed: frozenset[str]
    """The keys that came as flags or arguments, whose paths start at the working folder."""
    file: Path | None = None
    """The study file that holds the others."""

    @classmethod
    def directly(cls, values: Mapping[str, Any]) -> "Given":
        """Flags or Python arguments; None stands for one not given."""
        values = {name: value for name, value in values.items() if value is not None}
        return cls(values, frozenset(values))

    def over(self, other: "Given") -> "Given":
        """These settings, and the other's where these are silent."""
        typed = self.typed | (other.typed - set(self.values))
        return Given({**other.values, **self.values}, typed, self.file or other.file)

    def without(self, *keys: str) -> "Given":
        """These settings less some keys."""
        values = {name: value for name, value in self.values.items() if name not in keys}
        return replace(self, values=values, typed=self.typed - set(keys))

    def allow_only(self, groups: Groups, *more: str) -> None:
        """Refuse any key that is in none of the groups."""
        known = [*names(groups), *more]
        for name in self.values:
            if name not in known:
                misspelt = name not in names((*RANK, *FLOW))
                close = difflib.get_close_matches(name, known, 1) if misspelt else []
                cure = f"Did you mean {close[0]}?" if close else f"Use: {', '.join(known)}."
                place = "" if name in self.typed else f"{self.file}: "
                raise InputError(f"{place}'{name}' is not a setting here. {cure}")

    def group(self, kind: type[S]) -> S:
        """Check one group's settings."""
        values = {
            name: _tidy(value, field.json_schema_extra)
            for name, field in kind.model_fields.items()
            if (value := self.values.get(name)) is not None
        }
        context = {"folder": self.file.parent if self.file else Path(), "typed": self.typed}
        try:
            return kind.model_validate(values, context=context)
        except ValidationError as error:
            raise InputError(self._explain(error.errors()[0], set(values))) from None

    def _explain(self, error: Mapping[str, Any], keys: set[str]) -> str:
        message = error["msg"].removeprefix("Value error, ").rstrip(".")
        if not error["loc"]:
            return f"{self.file}: {message}." if keys - self.typed else f"{message}."
        name = str(error["loc"][0])
        if error["type"] != "value_error":
            message = f"{message.replace('Input should', 'it should')}, not {self.values[name]!r}"
        return f"{flag(name) if name in self.typed else f'{self.file}, key {name}'}: {message}."


def _tidy(value: Any, declared: Any) -> Any:
    """Forgive the case of a choice, and a single value where several may be given."""
    if isinstance(value, str):
        value = value.strip() if declared["form"] else value.strip().lower()
    pair = isinstance(value, tuple | list) and any(isinstance(item, float) for item in value)
    return [value] if declared["repeats"] and (pair or isinstance(value, str)) else value
