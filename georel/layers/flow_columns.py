"""The columns of a flow model's tables: levels, and references to networks and nodes."""

import re

import numpy as np
import pandas as pd

from georel.core.arrays import Floats, Ints
from georel.core.errors import InputError, some
from georel.layers.columns import Table, key

MOST_LEVELS = 100
_NO_LIMIT = ("inf", "infinity", "null", "none", "unlimited", "unbounded")
_SUM_TOLERANCE = 1e-6


def amounts(table: Table, column: str | None, blank: float) -> Floats:
    """A column of amounts of 0 or more, in which "inf" is no limit."""
    values = np.full(len(table), blank)
    if column is not None:
        unlimited = table.text(column).str.casefold().isin(_NO_LIMIT).to_numpy(bool)
        values[unlimited] = np.inf
        if not unlimited.all():
            given = table.take(~unlimited).numbers(column, low=0, blank=True)
            values[~unlimited] = np.where(np.isnan(given), blank, given)
    return values


def level_columns(table: Table, ids: pd.Series) -> dict[str, object]:
    """`capacity`, `capacities` and `probabilities`: from lists, or a capacity and a chance."""
    capacity = amounts(table, table.find("capacity"), np.inf)
    levels, chances = np.full((2, len(table)), None, object)
    if column := _chance_column(table):
        rows = np.flatnonzero(~table.unknown(column))
        failure = table.take(rows).chances(column, complement=key(column) != "failure")
        for row, chance in zip(rows[failure > 0], failure[failure > 0], strict=True):
            levels[row], chances[row] = np.array([0, capacity[row]]), np.array([chance, 1 - chance])
    if table.find("capacities", "probabilities"):
        lists = [table.text(table.require(name)) for name in ("capacities", "probabilities")]
        for row in np.flatnonzero((lists[0] != "") | (lists[1] != "")):
            place = f"{table.name}, row {table.rows[row]} ({ids.iloc[row]})"
            if levels[row] is not None or np.isfinite(capacity[row]):
                raise InputError(
                    f"{place}: give `capacities`, or one capacity and chance; not both."
                )
            listed, odds = _levels(place, lists[0].iloc[row], lists[1].iloc[row])
            capacity[row] = listed[-1]
            if len(listed) > 1:
                levels[row], chances[row] = listed, odds
    return {"capacity": capacity, "capacities": levels, "probabilities": chances}


def _chance_column(table: Table) -> str | None:
    """A column that only looks like a chance is refused, lest its rows never fail in silence."""
    stems, known = ("surviv", "reliab", "fail", "probab"), ("survival", "reliability", "failure")
    found = [name for name in table.columns if key(name) in known]
    alike = [name for name in table.columns if any(stem in key(name) for stem in stems)]
    if len(found) > 1:
        raise InputError(f"{table.name} has more than one chance ({some(found)}). Keep one.")
    if alike and not found and not table.find("probabilities"):
        raise InputError(
            f"{table.name}: is '{alike[0]}' a chance? Name it survival, failure or probabilities."
        )
    return found[0] if found else None


def _levels(place: str, capacities: str, probabilities: str) -> tuple[Floats, Floats]:
    levels, chances = _numbers(place, capacities), _numbers(place, probabilities)
    if len(levels) != len(chances) or not 0 < len(levels) <= MOST_LEVELS:
        raise InputError(
            f"{place}: it has {len(levels)} capacities and {len(chances)} probabilities. Give one "
            f"of each for every level, up to {MOST_LEVELS}."
        )
    if (levels[1:] < levels[:-1]).any():
        raise InputError(f"{place}: list the capacities ({capacities}) from lowest to highest.")
    if abs(chances.sum() - 1) > _SUM_TOLERANCE:
        raise InputError(
            f"{place}: the probabilities of its levels ({probabilities}) sum to "
            f"{chances.sum():.7g}. They must sum to 1."
        )
    return levels, chances / chances.sum()


def _numbers(place: str, cell: str) -> Floats:
    """Numbers parted by ; or |, and then perhaps with decimal commas; or by commas or spaces."""
    text = cell.strip("[]() ").casefold()
    parted = re.search(r"[;|]", text)
    words = re.split(r"[;|]", text.replace(",", ".")) if parted else re.findall(r"[^,\s]+", text)
    try:
        values = np.array([np.inf if word.strip() in _NO_LIMIT else float(word) for word in words])
    except ValueError:
        values = np.array([np.nan])
    if not (values >= 0).all():
        raise InputError(f"{place}: '{cell[:60]}' is not numbers of 0 or more, such as 0;5;10.")
    return values


def known_networks(table: Table, column: str, networks: pd.Series) -> pd.Series:
    """A column of networks' names, spelt as the nodes spell them; "" where it is empty."""
    names = {name.casefold(): name for name in networks.unique()}
    found = table.text(column).str.casefold().map(names | {"": ""})
    problem = (
        f"is not a network: no node belongs to it. The networks are {some(names.values(), 9)}."
    )
    table.refuse(found.isna(), column, problem)
    return found.astype(str)


def node_positions(table: Table, column: str, names: pd.DataFrame, networks: pd.Series) -> Ints:
    """The nodes that a column names: by id in the row's network, or else by an id that is unique.

    `names` has each `id` by which a `node` of a `network` is known.
    """
    ids = table.text(column)
    names = names.drop_duplicates(["network", "id", "node"])
    own = names.drop_duplicates(["network", "id"], keep=False).set_index(["network", "id"])["node"]
    unique = names.drop_duplicates("id", keep=False).set_index("id")["node"]
    full = own.set_axis([f"{network}:{name}" for network, name in own.index])
    found = pd.Series(own.reindex(pd.MultiIndex.from_arrays([networks, ids])).to_numpy())
    found = found.fillna(ids.map(unique)).fillna(ids.map(full))
    shared = found.isna() & ids.isin(names["id"])
    table.refuse(shared, column, "is the id of more than one node. Write it as NETWORK:ID.")
    table.refuse(found.isna(), column, "is not the id of a node. Ids must match exactly.")
    return found.to_numpy(np.int64)
