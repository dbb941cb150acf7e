"""What a flow study is about: its lifelines, from a model or from layers, and its thresholds."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Floats
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.core.settings.base import path_from
from georel.core.settings.flow import EVERY_NETWORK, FlowSettings, amount_of, thresholds_of
from georel.core.settings.network import NetworkSettings
from georel.core.settings.study import FLOW, Given, names
from georel.flow.from_layers import POWER, lifelines_of
from georel.layers.flow_models import read_flow_model
from georel.layers.lifelines import Lifelines
from georel.network.model import Network
from georel.results.record import IN_MEMORY
from georel.study.building import build
from georel.study.scenarios import override
from georel.study.stages import Watcher, stage
from georel.study.study_file import read_study

_NETWORK_KEYS = [key for key in names((NetworkSettings,)) if key != "title"] + ["name", "layer"]
_SPECK = 1e-8
"""The least threshold or need, as a share of its network's demands and needs."""


def gather_flow(path: Path, flags: Given) -> tuple[Any, Given]:
    """A study file's model, or else each network's settings; and the other settings."""
    flags.allow_only(FLOW)
    study = read_study(path)
    single = _NETWORK_KEYS if "layer" in study.values else []
    study.allow_only(FLOW, "model", "network", "scenario", *single)
    tables = study.values.get("network", [])
    if single:
        tables = [{name: value for name, value in study.values.items() if name in single}]
    given = override(flags, study.without("model", "network", *single))
    if "threshold" in flags.values and "threshold" in study.values:
        both = (one.group(FlowSettings).threshold for one in (study, flags))
        given = replace(given, values={**given.values, "threshold": _over(*both)})
    if sum(key in study.values for key in ("model", "network", "layer")) == 1:
        if isinstance(model := study.values.get("model"), str):
            return path_from(path.parent, model), given
        if isinstance(tables, list) and tables and all(isinstance(one, dict) for one in tables):
            return [Given(table, frozenset(), path) for table in tables], given
    raise InputError(
        f'{path} must name its input in one way: model = "FILE", layer = "FILE", or a '
        "[[network]] table for each network."
    )


def _over(older: dict[str, str], newer: dict[str, str]) -> dict[str, str]:
    """Newer thresholds in the place of older ones for the same networks."""
    replaced = {name.casefold() for name in newer}
    kept = {name: text for name, text in older.items() if name.casefold() not in replaced}
    return thresholds_of(newer if EVERY_NETWORK in replaced else kept | newer)


def read_lifelines(
    source: Any, settings: FlowSettings, notes: Notes, watcher: Watcher
) -> Lifelines:
    """The networks and needs that the settings keep."""
    if isinstance(source, list) and source and isinstance(source[0], Given):
        networks = _built(source, notes, watcher)
        with stage("read", notes, watcher):
            lifelines = lifelines_of(some(networks, 9), networks, settings.dependencies, notes)
    else:
        named_as = source if isinstance(source, Path) else IN_MEMORY
        notes.settings["model"] = notes.given["model"] = named_as
        with stage("read", notes, watcher):
            lifelines = read_flow_model(source, settings.dependencies, notes)
    asked = _over(lifelines.thresholds, settings.threshold)
    named = {
        name
        if name.casefold() == EVERY_NETWORK
        else lifelines.network_named(name, "--threshold"): text
        for name, text in asked.items()
    }
    lifelines = replace(lifelines, thresholds=named)
    if settings.only:
        lifelines = lifelines.only([lifelines.network_named(n, "--only") for n in settings.only])
        notes.assume(f"Only {some(lifelines.networks, 9)} count; needs on others are taken as met.")
    if settings.independent:
        notes.assume("The needs between networks are left out.")
        return replace(lifelines, needs=lifelines.needs.iloc[:0])
    _tell_of_loose_ends(lifelines, notes)
    return lifelines


def _built(tables: list[Given], notes: Notes, watcher: Watcher) -> dict[str, tuple[Network, str]]:
    networks: dict[str, tuple[Network, str]] = {}
    record = []
    for table in tables:
        table.allow_only((), *_NETWORK_KEYS)
        assert table.file is not None
        if not isinstance(layer := table.values.get("layer"), str):
            raise InputError(f'{table.file}: each [[network]] needs a line layer = "FILE".')
        name = str(table.values.get("name") or Path(layer).stem)
        if name.casefold() in map(str.casefold, networks):
            raise InputError(f"{table.file}: two networks are called '{name}'. Give each a `name`.")
        is_power = str(table.values.get("kind")).strip().lower() == POWER
        read_as = replace(table, values={**table.values, "kind": "pipeline"}) if is_power else table
        built = build(path_from(table.file.parent, layer), read_as.group(NetworkSettings), watcher)
        networks[name] = built, POWER if is_power else built.kind
        record.append(built.notes.given | {"name": name, "kind": networks[name][1]})
        for message in built.notes.warnings:
            notes.warn(f"{name}: {message}")
        for message in built.notes.assumptions:
            notes.assume(f"{name}: {message}")
        notes.files += built.notes.files
        notes.found += built.notes.found
    notes.settings["network"] = notes.given["network"] = record
    return networks


def _tell_of_loose_ends(lifelines: Lifelines, notes: Notes) -> None:
    links, of_node = lifelines.links, lifelines.nodes.set_index("node_id")["network"]
    crossing = links[links["to"].map(of_node) != links["network"]]
    fed = set(zip(crossing["to"], crossing["network"], strict=True))
    needs = set(zip(lifelines.needs["node"], lifelines.needs["network"], strict=True))
    if unfed := sorted(needs - fed):
        listed = some(f"{node} needs {network}" for node, network in unfed)
        notes.warn(f"No link brings these needs, so their nodes never run: {listed}.")
    if idle := sorted(fed - needs):
        listed = some(f"{network} to {node}" for node, network in idle)
        notes.warn(f"These links lead to another network's node that has no such need: {listed}.")


def thresholds_for(lifelines: Lifelines, notes: Notes) -> Floats:
    """What each network must deliver, in its own unit."""
    demands = lifelines.nodes.groupby("network", sort=False)["demand"].sum()
    if not demands.any():
        raise InputError(f"{lifelines.name}: no node has a demand. Give the customers one.")
    given = {name.casefold(): text for name, text in lifelines.thresholds.items()}
    if not given:
        notes.warn("No --threshold is given, so every network must meet all of its demand.")
    usual = given.get(EVERY_NETWORK, "0" if given else "100%")
    silent = [name for name, total in demands.items() if total and name.casefold() not in given]
    if silent and given and EVERY_NETWORK not in given:
        notes.warn(f"No --threshold is given for {some(silent)}, so it is taken as 0.")
    thresholds = []
    for name, total in demands.items():
        text = given.get(name.casefold(), usual)
        if (amount := amount_of(text, total)) > total * (1 + 1e-9):
            raise InputError(
                f"The threshold {name}={text} is above that network's total demand of "
                f"{total:.10g}. Give at most that, or a share such as 80%."
            )
        thresholds.append(min(amount, total))
    _refuse_specks(lifelines, pd.Series(thresholds, demands.index), demands)
    return np.array(thresholds)


def _refuse_specks(lifelines: Lifelines, thresholds: pd.Series, demands: pd.Series) -> None:
    """An amount that is lost in its network's rounding would count as met by nothing at all."""
    needs = lifelines.needs
    least = _SPECK * demands.add(needs.groupby("network")["amount"].sum(), fill_value=0)
    asked = [("The threshold", name, amount) for name, amount in thresholds.items()]
    asked += [(f"The need of {row.node}", row.network, row.amount) for row in needs.itertuples()]
    for what, network, amount in asked:
        if 0 < amount < least[network]:
            raise InputError(
                f"{what} for {network}, {amount:g}, is too small beside that network's demand to "
                f"be told from 0. Check its unit, or give more than {least[network]:.2g}."
            )
