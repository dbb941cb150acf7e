"""What reports changed, and why the targets fail, as the tables that users read."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Bools, Floats, Ints
from georel.core.estimate import Estimate
from georel.decisions.evidence import Reports, Things, Updated
from georel.decisions.evidence.diagnosis import Cut
from georel.solvers.intervals import Z

_POSTERIOR = ("posterior_failure", "posterior_lower", "posterior_upper")
_CUT_COLUMNS = ["node_id", "rank", "chance", "size", "members"]


def with_posterior(components: pd.DataFrame, estimate: Estimate) -> pd.DataFrame:
    """The components' table, with each one's chance given the reports if there were any."""
    if not isinstance(estimate, Updated):
        return components
    table, start = components.copy(), list(components.columns).index("failure") + 1
    for place, (name, values) in enumerate(zip(_POSTERIOR, estimate.things, strict=True), start):
        table.insert(place, name, values)
    return table


def evidence_figures(reports: Reports, estimate: Estimate, counted: Bools) -> dict[str, Any]:
    """The summary's `evidence`; nothing if there were no reports."""
    if not isinstance(estimate, Updated):
        return {}
    figures = {
        "reports": len(reports.each),
        "components_failed": estimate.things[0].sum(),
        "effective_sample_size": effective_sample_size(estimate, counted),
    }
    return {"evidence": figures}


def effective_sample_size(estimate: Updated, counted: Bools) -> int | None:
    """The independent worlds from the posterior that would give limits as narrow as the widest."""
    if estimate.guarantee != "confidence":
        return None
    nodes = np.array([estimate.failure, estimate.lower, estimate.upper])[:, counted]
    _, lower, upper = nodes if (nodes[2] > nodes[1]).any() else estimate.things
    width = np.nan_to_num(upper - lower)
    if not width.any():
        return estimate.samples
    widest = width.argmax()
    middle = (lower[widest] + upper[widest]) / 2
    return int(min(middle * (1 - middle) * (2 * Z / width[widest]) ** 2, estimate.samples))


def diagnosis_table(components: pd.DataFrame, columns: Mapping[str, Floats]) -> pd.DataFrame:
    """diagnosis.csv: first the components on which the system's state tells most."""
    own = [name for name in ("kind", "id", "failure", _POSTERIOR[0]) if name in components]
    table = pd.DataFrame(components[own]).assign(**columns)
    failed = columns["failure_if_system_failed"]
    telling = failed - np.nan_to_num(columns["failure_if_system_works"])
    order = np.argsort(-telling.round(12), kind="stable")
    return table.iloc[order].reset_index(drop=True)


def cut_table(
    cuts: Mapping[str, Sequence[Cut]], components: pd.DataFrame, component_rows: Ints
) -> pd.DataFrame:
    """cuts.csv, from each target's cuts by its id."""
    names = (components["kind"] + " " + components["id"]).to_numpy(object)[component_rows]
    collapse = Things.of(component_rows).collapse
    names[collapse[collapse >= 0]] += " (collapse)"
    rows = [
        (node, rank, cut.chance, len(cut.members), " + ".join(names[sorted(cut.members)]))
        for node, own in cuts.items()
        for rank, cut in enumerate(own, 1)
    ]
    return pd.DataFrame(rows, columns=_CUT_COLUMNS)
