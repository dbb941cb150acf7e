"""The tables after the first page, each for the results that have it."""

from collections.abc import Iterator

import pandas as pd

from georel.results.comparisons import MOVED
from georel.results.tables import Tables
from georel.views.report.listing import MOST_ROWS, Listing, numbers, rest_in, texts
from georel.views.report.names import component_column
from georel.views.report.words import exactly, percent, reliability
from georel.views.wording import label

_CUTS_EACH = 3


def details(tables: Tables) -> Iterator[Listing]:
    """The result's further tables."""
    extra, summary = tables.extra, tables.summary
    unit = summary.get("loss", {}).get("unit", "").capitalize()
    if networks := summary.get("networks"):
        rows = pd.DataFrame(networks.values())
        columns = [texts("Network", networks), *numbers("Threshold", rows, "threshold", exactly)]
        yield Listing("Networks", "", columns + numbers("Demand", rows, "demand", exactly))
    if "scenarios" in extra:
        yield _scenarios(extra["scenarios"], unit)
    if "recovery" in extra:
        yield _recovery(extra["recovery"], unit)
    if tables.components is not None and "posterior_failure" in tables.components:
        yield _posterior(tables, tables.components)
    if len(extra.get("cuts", ())):
        yield _cuts(extra["cuts"], tables.nodes)
    if "methods" in extra:
        yield _methods(extra["methods"])
    if losses := summary.get("connectivity_loss"):
        rows = pd.DataFrame([losses])
        columns = numbers("Demand nodes", rows, "demand_nodes", exactly)
        columns += numbers("Complete", rows, "ccl") + numbers("Partial", rows, "pcl")
        yield Listing("Connectivity loss", "", columns)


def findings(tables: Tables) -> Listing:
    """What the network check found, by kind."""
    title = "Findings of the network check"
    if (found := tables.extra.get("findings")) is None:
        return Listing(title, "The check found nothing to look at.")
    kinds = found.groupby("kind")["message"].agg(["size", "first"])
    kinds = kinds.sort_values("size", ascending=False, kind="stable")
    columns = [
        texts("Kind", map(label, kinds.index)),
        *numbers("Count", kinds, "size", exactly),
        texts("For example", kinds["first"]),
    ]
    return Listing(title, "findings.csv lists each, and map.html shows where.", columns)


def sensitivity(tables: Tables) -> Listing:
    """How far other readings of doubtful joins and bridge matches move the answer."""
    title, untried = "Sensitivity to doubtful input", "The choice of models was not varied."
    if not (readings := tables.summary.get("sensitivity")):
        return Listing(title, f"No other reading of the network was tried. {untried}")
    rows, signed = pd.DataFrame(readings), "{:+.3f}".format
    columns = [
        texts("Other reading", rows["label"]),
        *numbers("Mean change", rows, "mean_change", signed),
        *numbers("Largest", rows, "largest_change", signed),
        *numbers("Nodes moved", rows, "nodes_moved", exactly),
        *numbers("Lost", rows, "nodes_lost", exactly),
        *numbers("Gained", rows, "nodes_gained", exactly),
    ]
    note = (
        f"Changes are in reliability, on the same random draws; moved means by over {MOVED}. "
        f"Lost and gained count nodes supplied before any earthquake. {untried}"
    )
    return Listing(title, note, columns)


def _scenarios(rows: pd.DataFrame, unit: str) -> Listing:
    columns = [
        texts("Scenario", rows["scenario"]),
        texts("Guarantee", rows["guarantee"]),
        *numbers("Reliability", rows, "reliability", reliability, limits=""),
        *numbers(f"{unit} cut off", rows, "mean", limits=""),
        *numbers("95th percentile", rows, "p95"),
        *numbers("A year", rows, "annual"),
        *numbers("Mean reliability", rows, "mean_reliability", reliability),
    ]
    return Listing("Scenarios", "The rest of this report shows the first.", columns)


def _recovery(rows: pd.DataFrame, unit: str) -> Listing:
    columns = [
        texts("Day", map(exactly, rows["day"])),
        *numbers(f"{unit} cut off", rows, "cut_off"),
        *numbers("95th percentile", rows, "cut_off_p95"),
        *numbers("Mean reliability", rows, "mean_reliability", reliability),
        *numbers("All targets supplied", rows, "reliability", reliability, limits=""),
    ]
    return Listing("Recovery by day", "", columns)


def _posterior(tables: Tables, components: pd.DataFrame) -> Listing:
    rows = components.nlargest(MOST_ROWS, "posterior_failure")
    columns = [
        component_column(tables, rows),
        *numbers("Before the reports", rows, "failure", percent),
        *numbers("Given the reports", rows, "posterior_failure", percent, limits="posterior_"),
    ]
    note = "Each one's own chance of having failed, which says nothing of how much it matters."
    more = rest_in("components", len(components))
    return Listing("Likeliest to have failed", note, columns, more=more)


def _cuts(cuts: pd.DataFrame, nodes: pd.DataFrame) -> Listing:
    rows = cuts[cuts["rank"] <= _CUTS_EACH].merge(nodes, on="node_id", how="left")
    columns = [
        texts("Target", rows["node_id"], rows["name"]),
        *numbers("Its chance cut off", rows, "failure", percent),
        texts("Cut off if all these fail", rows["members"]),
        *numbers("Chance of that", rows, "chance", percent),
    ]
    note = (
        "Each target's likeliest cuts; cuts.csv has more. Cuts overlap, so chances do not add up."
    )
    return Listing("Why the targets fail", note, columns)


def _methods(rows: pd.DataFrame) -> Listing:
    columns = [
        texts("Method", rows["method"], rows["note"]),
        texts("Guarantee", rows["guarantee"]),
        *numbers("Mean reliability", rows, "mean_reliability", reliability),
        *numbers("Widest half-width", rows, "widest_half_width"),
        *numbers("Seconds", rows, "seconds"),
    ]
    return Listing("Methods side by side", "", columns)
