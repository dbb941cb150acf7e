"""The `rank` command, and the closing lines on ranking, retrofit and recovery."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from georel.cli.flags import with_flags
from georel.core.settings.study import RANK

if TYPE_CHECKING:
    from georel.study.result import Result

_SHOWN = 5


@with_flags(RANK)
def rank(
    study: Annotated[
        str,
        typer.Argument(
            metavar="LAYER|STUDY.toml|FOLDER",
            help="What `run` or `solve` takes, or the folder that one of them wrote.",
        ),
    ],
    **flags: Any,
) -> None:
    """Say what to inspect or strengthen first, and plan retrofits within a budget."""
    from georel.cli.session import carry_out

    carry_out("rank", study, flags)


def decision_rows(result: "Result") -> Iterator[tuple[str, str]]:
    """Labels and texts for whichever of these the result holds."""
    summary, tables = result.summary, result.tables
    if "recovery" in tables:
        column = "cut_off" if "cut_off" in tables["recovery"] else "failure"
        days = tables["recovery"][["day", column]].itertuples(index=False)
        shown = ", ".join(f"day {day:g}: {_figure(value)}" for day, value in days)
        yield "Recovery", f"{column.replace('_', ' ')} on {shown}"
    if summary["command"] == "rank":
        about, leaders = summary["importance"], tables["importance"].head(_SHOWN).query("gain > 0")
        work = f"{about['samples']:,} samples" if about["samples"] else "exact"
        yield (
            "Largest gain",
            f"in {about['unit']}, if made safe ({work})" if len(leaders) else "none",
        )
        for row in leaders.itertuples():
            limits = f" ({_figure(row.gain_lower)} to {_figure(row.gain_upper)})"
            line = getattr(row, "feature_id", "")
            name = f"{row.id} (line {line})" if isinstance(line, str) and line else row.id
            yield "", f"{row.kind} {name}: {_figure(row.gain)}{limits * bool(about['samples'])}"
    if plan := summary.get("retrofit"):
        yield (
            "Retrofit",
            f"{plan['chosen']:,} of {plan['candidates']:,} candidates for {plan['cost']:,.10g} "
            f"gain {_figure(plan['benefit'])} ({_figure(plan['benefit_lower'])} to "
            f"{_figure(plan['benefit_upper'])}) in {plan['unit']}; the weakest first would gain "
            f"{_figure(plan['weakest_first'])}",
        )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
