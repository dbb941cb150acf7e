"""Reads the table of what may be strengthened, and finds each candidate among the components."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Floats, Ints
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.layers.columns import Table
from georel.layers.tables import read_table

EFFECTS = ("median_factor", "rate_factor", "new_class", "new_survival", "new_failure")
_KINDS = {kind: kind for kind in ("pipe", "bridge", "facility", "link", "node", "component", "")}
_KINDS |= {"tunnel": "facility", "road": "link"}
_CURRENCY = "[$€£¥₹₺₩]"
_OTHER_CURRENCY = "is in another currency than the rows above. Give all costs in that of --budget."


@dataclass(frozen=True, eq=False)
class CandidateTable:
    """The candidates that are in the network, in the order of the file."""

    table: Table
    frame: pd.DataFrame
    """`id`, `cost`, `median_factor`, `rate_factor`, `new_failure` (NaN) and `new_class` ("")."""
    of_row: Ints
    """Each component's candidate; -1 if it has none. A whole line may be many components."""


def read_candidates(source: Any, components: pd.DataFrame, notes: Notes) -> CandidateTable:
    """Read the table; `components` has `kind`, `id` and, for a layer, `feature_id`."""
    table = _priced(read_table(source, notes, expect=("kind", "id", "cost", *EFFECTS)), notes)
    frame = _effects(table).assign(cost=_costs(table))
    frame["id"], pairs = _match(table, components)
    found = np.isin(np.arange(len(table)), pairs["candidate"])
    if not found.any():
        raise InputError(
            f"{table.name}: no row names anything in this network that can fail. Give ids as in "
            f"components.csv, such as {some(components['id'], 3)}."
        )
    if not found.all():
        notes.warn(
            f"{table.name}: {(~found).sum():,} of {len(found):,} candidates are not in the network "
            f"or cannot fail, and are left out: {some(frame['id'][~found])}."
        )
    of_row = np.full(len(components), -1)
    of_row[pairs["row"]] = (np.cumsum(found) - 1)[pairs["candidate"]]
    return CandidateTable(table.take(found), frame[found].reset_index(drop=True), of_row)


def _priced(table: Table, notes: Notes) -> Table:
    """The rows that are filled in, so that importance.csv with a few costs added will do."""
    effects = [column for name in EFFECTS if (column := table.find(name))]
    if not effects:
        raise InputError(
            f"{table.name} does not say what a retrofit does. Add one of the columns "
            f"{', '.join(EFFECTS)}."
        )
    cells = [table.text(column) != "" for column in (table.require("cost"), *effects)]
    filled = np.any(cells, axis=0)
    if not filled.any():
        raise InputError(f"{table.name} has no candidates. Give some rows a cost and an effect.")
    if not filled.all():
        notes.assume(f"{table.name}: rows with no cost and no effect are not candidates.")
    count = np.sum(cells[1:], axis=0)
    if (odd := filled & (count != 1)).any():
        raise InputError(
            f"{table.name}, row {some(table.rows[odd])}: fill in exactly one of "
            f"{', '.join(effects)}."
        )
    return table.take(filled)


def _costs(table: Table) -> Floats:
    """Costs, which may all carry the sign of one currency."""
    column = table.require("cost")
    signs = table.text(column).str.extract(f"({_CURRENCY})")[0]
    if signs.nunique() > 1:
        table.refuse(signs.notna() & (signs != signs.dropna().iloc[0]), column, _OTHER_CURRENCY)
    if signs.notna().any():
        bare = table.text(column).str.replace(f"^{_CURRENCY}|{_CURRENCY}$", "", regex=True)
        table = replace(table, frame=table.frame.assign(**{column: bare}))
    return table.numbers(column, low=0)


def _effects(table: Table) -> pd.DataFrame:
    frame = pd.DataFrame(np.nan, range(len(table)), ["median_factor", "rate_factor", "new_failure"])
    for name in EFFECTS:
        if (column := table.find(name)) is None or name == "new_class":
            continue
        filled = (table.text(column) != "").to_numpy()
        if not filled.any():
            continue
        rows = table.take(filled)
        if name == "median_factor":
            frame.loc[filled, name] = rows.numbers(column, low=1, high=100)
        elif name == "rate_factor":
            frame.loc[filled, name] = rows.numbers(column, low=0, high=1)
        else:
            frame.loc[filled, "new_failure"] = rows.chances(column, complement="survival" in name)
    return frame.assign(new_class=_text(table, "new_class"))


def _text(table: Table, *names: str) -> pd.Series:
    column = table.find(*names)
    return pd.Series("", range(len(table)), str) if column is None else table.text(column)


def _match(table: Table, components: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Each candidate's name, and pairs of `candidate` and `row`."""
    column = table.require("id", "feature_id")
    ids, features = _text(table, "id"), _text(table, "feature_id")
    names = ids.where(ids != "", features)
    table.refuse(names == "", column, "is not an id. Give every candidate one.")
    kind = table.find("kind")
    asked = pd.DataFrame({"name": names, "wanted": table.choices(kind, _KINDS) if kind else ""})
    asked["candidate"] = np.arange(len(table))
    known = pd.DataFrame({name: components.get(name, "") for name in ("kind", "id", "feature_id")})
    known["row"] = np.arange(len(known))
    by_id = asked[ids != ""].merge(known, left_on="name", right_on="id")
    by_line = asked[(ids == "") | (features == "")].merge(
        known, left_on="name", right_on="feature_id"
    )
    pairs = pd.concat([by_id, by_line]).query("wanted == '' or wanted == kind")
    pairs = pairs.drop_duplicates(["candidate", "row"]).sort_values("candidate", ignore_index=True)

    def refuse(candidates: pd.Series, problem: str) -> None:
        table.refuse(asked["candidate"].isin(candidates), column, problem)

    def varied(name: str) -> pd.Series:
        return pairs["candidate"][pairs.groupby("candidate")[name].transform("nunique") > 1]

    refuse(varied("kind"), "is the id of things of several kinds. Say which in a column `kind`.")
    refuse(
        varied("feature_id"),
        "is both a link_id and the id of one of your lines. For the line, write it under "
        "feature_id; for the link, fill in both id and feature_id as in components.csv.",
    )
    refuse(
        pairs["candidate"][pairs.duplicated("row")],
        "names what another row does. Keep one retrofit for each.",
    )
    return names, pairs
