"""What to strengthen or inspect. Only a ranking can say: the weakest is seldom the best fix."""

from georel.results.tables import Tables
from georel.views.figures import amount
from georel.views.report.listing import MOST_ROWS, Listing, numbers, rest_in, texts
from georel.views.report.names import component_column
from georel.views.report.words import between, counted, exactly, percent

_UNRANKED = Listing(
    "Best fixes",
    "This run did not rank them, and the components likeliest to fail are seldom the best to "
    "strengthen. To find those, give this folder or its study to",
    command="georel rank",
)


def fixes(tables: Tables) -> list[Listing]:
    """The lists that the result has, the one for the first page first."""
    if "networks" in tables.summary:
        return [_sensitive(tables)]
    if "importance" not in tables.extra:
        return [_UNRANKED]
    plan = [_plan(tables)] if "retrofit" in tables.extra else []
    visits = [_visits(tables)] if len(tables.extra.get("inspection", ())) else []
    return [*plan, _gains(tables, "Largest gains" if plan else "Best fixes"), *visits]


def _per(tables: Tables, unit: str) -> str:
    return unit + (" in one event" if tables.summary.get("annual_rate") is not None else "")


def _plan(tables: Tables) -> Listing:
    plan, chosen = tables.summary["retrofit"], tables.extra["retrofit"]
    title, budget = "Best fixes", exactly(plan["budget"])
    if chosen.empty:
        return Listing(title, f"No candidate within the budget of {budget} was seen to help.")
    rows, limits = chosen.head(MOST_ROWS), between(plan["benefit_lower"], plan["benefit_upper"])
    note = (
        f"The plan's {counted(plan['chosen'], 'retrofit')}, for {exactly(plan['cost'])} of "
        f"{budget}, gain {amount(plan['benefit'])}{f' ({limits})' if limits else ''} "
        f"{_per(tables, plan['unit'])}. Worth is what the plan would lose without that one."
    )
    columns = [
        component_column(tables, rows),
        *numbers("Chance of failing", rows, "failure", percent, minor=True),
        *numbers("Cost", rows, "cost", exactly),
        *numbers("Worth", rows, "worth"),
    ]
    return Listing(title, note, columns, more=rest_in("retrofit", len(chosen)))


def _gains(tables: Tables, title: str) -> Listing:
    ranked = tables.extra["importance"]
    ranked = ranked[ranked["gain"] > 0]
    if ranked.empty:
        return Listing(title, "No one component was seen to gain anything by being made safe.")
    rows = ranked.head(MOST_ROWS)
    note = (
        f"Gain is what making that one safe would add, in "
        f"{_per(tables, tables.summary['importance']['unit'])}. Gains do not add up, and where "
        "limits overlap the order is not settled."
    )
    columns = [
        component_column(tables, rows),
        *numbers("Fails", rows, "failure", percent),
        *numbers("Gain", rows, "gain"),
        *numbers("Gain a year", rows, "annual_gain", minor=True),
    ]
    return Listing(title, note, columns, more=rest_in("importance", len(ranked)))


def _visits(tables: Tables) -> Listing:
    visits = tables.extra["inspection"]
    rows = visits.head(MOST_ROWS)
    note = (
        f"In {_per(tables, tables.summary['importance']['unit'])}: what a visit is expected to "
        "reconnect if the crew mends what it finds, and how far its finding would move the "
        "expected loss. Each row is worked out as the next visit."
    )
    columns = [
        component_column(tables, rows),
        *numbers("Chance it is down", rows, "failure", percent),
        *numbers("Restores", rows, "restores"),
        *numbers("Reveals", rows, "reveals"),
    ]
    return Listing("Inspect first", note, columns, more=rest_in("inspection", len(visits)))


def _sensitive(tables: Tables) -> Listing:
    """A flow result ranks by sensitivity, which is not the gain of a retrofit."""
    title, levels = "Components that matter most", tables.extra["importance"]
    ranked = levels[(levels["level"] == 1) & (levels["sensitivity_of_component"] > 0)]
    if ranked.empty:
        return Listing(title, "No one component was seen to change the system's reliability.")
    rows = ranked.head(MOST_ROWS).rename(columns={"component": "id"})
    note = (
        "Sensitivity is the reliability that its higher levels of capacity add to its lowest. It "
        "ignores how likely that lowest is, so it is not the gain of a retrofit."
    )
    columns = [
        component_column(tables, rows),
        texts("Network", rows["network"], minor=True),
        *numbers("Sensitivity", rows, "sensitivity_of_component", limits="sensitivity_"),
    ]
    return Listing(title, note, columns, more=rest_in("importance", len(ranked)))
