"""Solves the network again for each day of its repair."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from georel.core.arrays import Bools, Floats
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.core.settings.decisions import RecoverySettings, repair_time
from georel.core.settings.solving import SolveSettings
from georel.decisions.recovery import Repairs
from georel.results import answers, comparisons
from georel.study.answering import answer
from georel.study.case import Additions, Case
from georel.study.stages import Watcher
from hazard import restoration
from hazard.curves import STATES

_LOSSES = {"": "mean", "_lower": "lower", "_upper": "upper", "_share": "share", "_p95": "p95"}
_ASSUMED = (
    "Recovery: every repair starts at once with unlimited crews, and ends independently of the "
    "others. Day 0 is the moment after the earthquake. A component is out until its repair ends, "
    "and so is any road under a collapsed bridge. There are no aftershocks or temporary bypasses."
)


def recovered(
    case: Case, settings: RecoverySettings, solving: SolveSettings, notes: Notes, watcher: Watcher
) -> Additions:
    """recovery.csv and recovery_nodes.csv."""
    repairs, system, rows = _repairs(case, settings, notes), case.system, case.rows
    notes.assume(_ASSUMED)
    question = case.question
    weights = system.supplied * (1.0 if question.weights is None else question.weights)
    counted = answers.counted(system.supplied, question.targets)
    by_day, records = {}, []
    for day in settings.days or ():
        own = Notes()
        chances = repairs.on(day, rows, case.chances)
        by_day[f"{day:g}"] = found = answer(
            system, chances, question, solving, own, watcher
        ).estimate
        for warning in own.warnings:
            notes.warn(warning if warning in notes.warnings else f"Recovery: {warning}")
        notes.seconds["recovery"] = notes.seconds.get("recovery", 0) + sum(own.seconds.values())
        headline = answers.headline(found, counted)
        record = {"day": day} | {k: v for k, v in headline.items() if k not in ("reason", "work")}
        if system.cut_sets is None:
            loss = answers.loss_figures(found, weights, case.unit)
            record |= {f"cut_off{end}": loss[name] for end, name in _LOSSES.items()}
        records.append(record)
    tables = {"recovery": pd.DataFrame(records)}
    if system.cut_sets is None:
        tables["recovery_nodes"] = comparisons.node_comparison(case.nodes, by_day)
    return Additions(tables)


def _repairs(case: Case, settings: RecoverySettings, notes: Notes) -> Repairs:
    count = len(case.components)
    if (damage := case.damage) is None:
        outcome = np.full((count, len(STATES)), -1)
        outcome[:, 0] = np.arange(count)
        days = _days(case.components, np.zeros(count, np.bool_), settings, notes)
        return Repairs(case.chances, outcome, np.zeros(count), days)
    parts = damage.parts.iloc[damage.layout.part]
    graded = damage.survey.exposure.worst_state(len(damage.parts))[damage.layout.part] >= 0
    by_state, outcome = damage.by_state()
    outcome = np.where(np.arange(len(STATES)) >= parts[["fails_at"]].to_numpy(), outcome, -1)
    days = _days(case.components, graded, settings, notes)
    return Repairs(by_state, outcome, parts["given"].fillna(0).to_numpy(), days)


def _days(table: pd.DataFrame, graded: Bools, settings: RecoverySettings, notes: Notes) -> Floats:
    """Each row's repair times: the user's by class, else by kind, else Hazus's by damage state."""
    stated = {name.casefold(): times for name, *times in map(repair_time, settings.repair_days)}
    days = np.zeros((len(table), len(STATES), 2))
    used, lacking = set(), []
    groups = table[["kind", "class"]].assign(graded=graded, can_fail=table["failure"] > 0)
    for (kind, name, has_states, can_fail), rows in groups.groupby(list(groups)).indices.items():
        keys = [key for key in (name.casefold(), kind) if key in stated]
        used |= set(keys)
        if keys:
            days[rows] = mean, sd = stated[keys[0]]
            notes.assume(f"Recovery: as given, a {keys[0]} takes {mean:g} ± {sd:g} days to repair.")
        elif has_states and (hazus := restoration.repair_days(kind, name)) is not None:
            days[rows] = hazus
            _cite(name, notes)
        elif can_fail:
            lacking.append(name if kind == "facility" and name else kind)
    if unused := sorted(set(stated) - used):
        names = some(dict.fromkeys([*table["kind"], *filter(None, table["class"])]), 12)
        raise InputError(f"--repair-days: no component is a {some(unused)}. There are: {names}.")
    if lacking:
        raise InputError(
            f"--days needs a repair time for {some(dict.fromkeys(lacking))}, for which georel has "
            "no published curve or no state of damage. State your own mean and standard deviation "
            f"in days, as --repair-days {lacking[0]}=MEAN,SD."
        )
    return days


def _cite(class_name: str, notes: Notes) -> None:
    notes.cite(asdict(restoration.MODEL))
    notes.assume(
        "Recovery: the Hazus restoration curves give a share of function by day, which is read "
        "here as the chance of being back in service."
    )
    if class_name == "gas_compressor":
        notes.warn(
            "Compressor stations are repaired as Hazus's pumping plants are (an unverified rule). "
            "Give your own time with --repair-days gas_compressor=MEAN,SD."
        )
