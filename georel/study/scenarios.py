"""Turns a study's shaking into a list of scenarios: one, several, or a sweep over PGA."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.damage import DamageSettings
from georel.core.settings.shaking import REFINES, SOURCES, ShakingSettings
from georel.core.settings.study import SCENARIO, Given, SweepSettings, flag, names
from georel.damage.earthquake import load_earthquake
from georel.study.stages import Watcher, stage
from hazard.base import EventSet, Shaking

Earthquake = Shaking | EventSet
_WAYS = (*SOURCES, "sweep", "scenario")


@dataclass(frozen=True, eq=False)
class Scenario:
    """One earthquake and the models of damage to use with it."""

    name: str
    earthquake: Earthquake | None
    """None where the layers give their own chances."""
    damage: DamageSettings
    notes: Notes
    swept_pga: float | None = None


def override(flags: Given, study: Given) -> Given:
    """Flags over a study file. An earthquake among the flags takes the place of the file's."""
    if not any(way in flags.values for way in _WAYS):
        return flags.over(study)
    modelled = any(way in flags.values for way in ("quake", "rupture", "events"))
    kept = {"vs30", "ground_motion"} if modelled else set()
    return flags.over(study.without(*_WAYS, *(set(ShakingSettings.model_fields) - kept)))


def load_scenarios(given: Given, watcher: Watcher) -> list[Scenario]:
    """The scenarios that the settings describe, with their earthquakes read."""
    ways = [way for way in _WAYS if way in given.values]
    if len(ways) > 1 and ways[-1] not in SOURCES:
        both = " and ".join("[[scenario]]" if way == "scenario" else flag(way) for way in ways)
        raise InputError(f"{both} each say which earthquake strikes. Give only one.")
    if (sweep := given.group(SweepSettings).sweep) is not None:
        return [
            replace(
                _load(f"{pga:g} g", Given.directly({"pga": pga}).over(given), watcher),
                swept_pga=pga,
            )
            for pga in sorted(set(sweep))
        ]
    if "scenario" not in given.values:
        return [_load("", given, watcher)]
    scenarios, listed = [], given.values["scenario"]
    for values in listed:
        own = Given(values, frozenset(values) if given.file is None else frozenset(), given.file)
        own.allow_only(SCENARIO, "name")
        shared = given.without(*_for_others(values, listed))
        typed = Given.directly({name: shared.values[name] for name in shared.typed})
        scenarios.append(_load(str(values.get("name", "")), typed.over(own.over(shared)), watcher))
    return _distinct(scenarios)


def _for_others(scenario: dict[str, Any], scenarios: list[dict[str, Any]]) -> list[str]:
    """The settings, such as `vs30`, that refine other scenarios' earthquakes but not this one's."""
    return [
        name
        for name, sources in REFINES.items()
        if scenario.keys().isdisjoint(sources)
        and any(not other.keys().isdisjoint(sources) for other in scenarios)
    ]


def scenarios_of(earthquake: Earthquake | Mapping[str, Any], given: Given) -> list[Scenario]:
    """The scenarios for earthquakes made in Python: one, or several by name."""
    named = earthquake if isinstance(earthquake, Mapping) else {"": earthquake}
    if not named or not all(isinstance(item, Earthquake) for item in named.values()):
        raise InputError(
            "The earthquake must come from the hazard package, such as "
            'hazard.read_shakemap("grid.xml"), or be a dict of such by name. '
            'For a file, write shakemap="grid.xml".'
        )
    for name in [*names((ShakingSettings, SweepSettings)), "scenario"]:
        if name in given.values:
            raise InputError(f"{name}= does not apply to an earthquake that is already made.")
    damage = given.group(DamageSettings)
    scenarios = []
    for name, item in named.items():
        notes = Notes(files=list(item.files), given={"earthquake": item})
        notes.use(damage)
        scenarios.append(Scenario(str(name) or item.name, item, damage, notes))
    return _distinct(scenarios)


def _load(name: str, given: Given, watcher: Watcher) -> Scenario:
    notes = Notes()
    shaking, damage = given.group(ShakingSettings), given.group(DamageSettings)
    notes.use(shaking)
    notes.use(damage)
    with stage("earthquake", notes, watcher):
        try:
            earthquake = load_earthquake(shaking, notes)
        except InputError as error:
            if given.file is None or shaking.model_fields_set <= given.typed:
                raise
            raise InputError(f"{given.file}: {error}") from None
    return Scenario(name or (earthquake.name if earthquake else ""), earthquake, damage, notes)


def _distinct(scenarios: list[Scenario]) -> list[Scenario]:
    seen = [scenario.name for scenario in scenarios]
    for name in seen:
        if seen.count(name) > 1:
            raise InputError(f"Two scenarios are called '{name}'. Give each a name of its own.")
    return scenarios


def merge_notes(notes: Notes, scenarios: list[Scenario]) -> None:
    """Add the scenarios' notes; a message that is not true of all names those it is true of."""
    for kind, add in (("warnings", notes.warn), ("assumptions", notes.assume)):
        owners: dict[str, list[str]] = {}
        for scenario in scenarios:
            for message in getattr(scenario.notes, kind):
                owners.setdefault(message, []).append(scenario.name)
        for message, some in owners.items():
            add(message if len(some) == len(scenarios) else f"{', '.join(some)}: {message}")
    _merge_settings(notes, scenarios)
    for scenario in scenarios:
        for model in scenario.notes.models:
            notes.cite(model)
        notes.files += scenario.notes.files
        notes.found += scenario.notes.found
        for name, seconds in scenario.notes.seconds.items():
            notes.seconds[name] = notes.seconds.get(name, 0.0) + seconds


def _merge_settings(notes: Notes, scenarios: list[Scenario]) -> None:
    """Record the scenarios' settings as a study file would give them."""
    for kind in ("settings", "given"):
        merged, each = getattr(notes, kind), [getattr(one.notes, kind) for one in scenarios]
        if scenarios[0].swept_pga is not None:
            merged |= {name: value for name, value in each[0].items() if name != "pga"}
            merged["sweep"] = [one.swept_pga for one in scenarios]
        elif len(scenarios) == 1:
            merged |= each[0]
        else:
            pairs = zip(scenarios, each, strict=True)
            merged["scenario"] = [{"name": one.name} | own for one, own in pairs]
