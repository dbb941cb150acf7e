"""Importances, the inspection list and a retrofit plan as the tables that users read."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from georel.decisions.importance import Importance
from georel.decisions.limits import Limited
from georel.decisions.retrofit import Retrofit
from georel.decisions.retrofit.candidates import Candidates
from georel.results.network_tables import with_points

_ABOUT = ["class", "feature_id", "lon", "lat"]
_KNOWN = 1e-9
"""A chance this near to 1 leaves nothing to find out."""


def importance_table(
    components: pd.DataFrame, found: Importance, rate: float | None
) -> pd.DataFrame:
    """Every component, the largest gain first."""
    columns = {"birnbaum": found.birnbaum.value, "gain": found.gain.value}
    columns |= found.birnbaum.columns("birnbaum") | found.gain.columns("gain")
    columns |= {"failure": found.failure} | found.given_loss.columns("failure_given_loss")
    if rate is not None:
        columns["annual_gain"] = rate * found.gain.value
    return _placed(_named(components, columns), ["gain", "birnbaum"])


def inspection_table(components: pd.DataFrame, found: Importance, aim: str) -> pd.DataFrame:
    """The components that may be down, with the most rewarding visit first."""
    doubtful = found.failure < 1 - _KNOWN
    columns = {"failure": found.failure} | found.gain.columns("restores")
    table = _named(components, columns | {"reveals": found.reveals * doubtful})
    keys = ["restores", "reveals"] if aim == "restore" else ["reveals", "restores"]
    table = _placed(
        table[(found.failure > 0) & (doubtful | (aim == "restore"))], [*keys, "failure"]
    )
    table.insert(2, "order", np.arange(1, len(table) + 1))
    return table


def importance_comparison(each: Mapping[str, tuple[pd.DataFrame, Importance]]) -> pd.DataFrame:
    """A row per component, and its measures under each name; empty where it cannot fail."""
    columns = {}
    for name, (table, found) in each.items():
        keys = [table["kind"], table["id"], table.groupby(["kind", "id"]).cumcount()]
        for column, values in (
            {"birnbaum": found.birnbaum.value} | found.gain.columns("gain")
        ).items():
            columns[f"{column}:{name}"] = pd.Series(values, pd.MultiIndex.from_arrays(keys))
    return pd.concat(columns, axis=1).droplevel(2).reset_index()


def plan_table(
    found: Retrofit, candidates: Candidates, ids: pd.Series, components: pd.DataFrame
) -> pd.DataFrame:
    """The candidates chosen for the budget given; a line is placed at its first link."""
    chosen = np.array(sorted(found.plans[found.asked]), int)
    numbers, first_row = np.unique(candidates.of_row, return_index=True)
    rows = components.iloc[first_row[numbers >= 0][chosen]].assign(id=ids.to_numpy()[chosen])
    columns = {"cost": candidates.cost[chosen], "failure": candidates.failure[chosen]}
    return _placed(_named(rows, columns | found.verdict.worth.columns("worth")), ["worth"])


def curve_table(
    found: Retrofit, candidates: Candidates, ids: pd.Series, rate: float | None
) -> pd.DataFrame:
    """A row per budget."""
    ours, weakest = map(Limited._make, np.split(np.array(found.verdict.benefit), 2, axis=1))
    columns = {
        "budget": found.budgets,
        "cost": [candidates.price(plan) for plan in found.plans],
        "chosen": [len(plan) for plan in found.plans],
        **ours.columns("benefit"),
        **({} if rate is None else {"annual_benefit": rate * ours.value}),
        **weakest.columns("weakest_first"),
        "ids": ["; ".join(ids.iloc[sorted(plan)]) for plan in found.plans],
    }
    return pd.DataFrame(columns)


def _named(components: pd.DataFrame, columns: dict) -> pd.DataFrame:
    about = {name: components[name].to_numpy() for name in _ABOUT if name in components}
    return pd.DataFrame(
        {name: components[name].to_numpy() for name in ("kind", "id")} | columns | about
    )


def _placed(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Sorted by some columns, largest first, and as points if there are places."""
    table = table.sort_values(keys, ascending=False, kind="stable", ignore_index=True)
    return with_points(table) if table["lon"].notna().any() else table
