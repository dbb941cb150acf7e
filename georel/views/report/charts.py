"""The report's charts, each for the results that have its table."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from georel.results.answers import loosely_bound
from georel.results.tables import Tables
from georel.views.figures import amount
from georel.views.plots import BLUE, GREY, ORANGE, Axis, Plot, flow_plots, share, short
from georel.views.report.words import class_names, percent
from georel.views.scales import INK, RISK, classes

_MOST_BARS = 12
_MOST_LETTERS = 56
_LIMITS = "The shaded band gives the limits."


class Chart(NamedTuple):
    """A plot as SVG, and what to know when reading it."""

    svg: str
    caption: str


def charts(tables: Tables) -> Iterator[Chart]:
    """Every chart that the result can give."""
    extra, summary = tables.extra, tables.summary
    unit = summary.get("loss", {}).get("unit", "").capitalize()
    if len(extra.get("exceedance", ())):
        yield _exceedance(extra["exceedance"], unit)
    elif "loss_samples" in extra and extra["loss_samples"]["loss"].any():
        yield _losses(extra["loss_samples"], summary["loss"], unit)
    if unit:
        yield from _by_class(extra.get("customers", tables.nodes), unit)
    if (scenarios := extra.get("scenarios")) is not None:
        swept = "pga_g" in scenarios and "share" in scenarios
        yield _sweep(scenarios, unit) if swept else _scenarios(scenarios, unit)
    if "cut_off" in extra.get("recovery", ()):
        yield _recovery(extra["recovery"], unit)
    if "retrofit_curve" in extra:
        yield _retrofit(extra["retrofit_curve"], summary["retrofit"])
    if plots := flow_plots(tables):
        yield Chart(plots["thresholds.svg"], f"The other thresholds stay as asked. {_LIMITS}")
        yield Chart(plots["bounds.svg"], "What lies between the bounds is sampled.")


def _losses(samples: pd.DataFrame, figures: dict, unit: str) -> Chart:
    ordered = samples.sort_values("loss")
    loss, weight = ordered["loss"].to_numpy(), ordered["weight"].to_numpy()
    tail = np.append(weight[::-1].cumsum()[::-1], 0)
    tail /= tail[0]

    def above(levels: np.ndarray) -> np.ndarray:
        return tail[np.searchsorted(loss, levels, "right")]

    any_loss = float(above(np.zeros(1))[0])
    # The rarest worlds would squeeze the rest against the axis.
    far = max(loss[above(loss) <= any_loss / 200][0], figures["p95"], figures["mean"])
    across = Axis.up_to(f"{unit} cut off", far)
    levels = np.linspace(0, max(across.ticks), 361)
    up = Axis.up_to("Chance of losing more", any_loss, share)
    plot = Plot("How large the loss may be", across, up)
    plot.band(levels, 0, above(levels), BLUE)
    plot.line(levels, above(levels), BLUE)
    for key, name, colour in _MARKS:
        value = figures[key]
        plot.dots(value, above(np.array([value])), colour, f"{name} {amount(value)}")
    weighed = " by weight" if np.ptp(weight) else ""
    return Chart(
        plot.svg(),
        f"From the {len(samples):,} sampled worlds of loss_samples.csv. Something is cut off in "
        f"{percent(any_loss)} of them{weighed}, and {amount(loss[-1])} in the worst.",
    )


_MARKS = (("p50", "median", GREY), ("mean", "mean", INK), ("p95", "95th percentile", ORANGE))


def _by_class(sites: pd.DataFrame, unit: str) -> Iterator[Chart]:
    sites = sites[sites["supplied"] == 1]
    if sites["failure"].isna().any():  # only the targets were answered
        return
    counts = np.bincount(classes(sites["failure"]), sites.get("weight"), len(RISK))
    across, up = Axis.up_to(unit, counts.max()), Axis("", {0: "", len(RISK): ""})
    plot = Plot(f"{unit} by reliability", across, up, 207)
    for place, (count, colour, name) in enumerate(zip(counts, RISK, class_names(), strict=True)):
        plot.bar(count, len(RISK) - place - 0.7, colour, f"{name}: {amount(count)}")
    yield Chart(plot.svg(), "Those that are supplied with nothing broken, in the map's colours.")


def _exceedance(curve: pd.DataFrame, unit: str) -> Chart:
    loss, rate = curve["loss"], curve["annual_rate"]
    across = Axis.decades(f"{unit} cut off, at least", loss.min(), loss.max())
    up = Axis.decades("Times a year", rate[rate > 0].min(), curve["upper"].max())
    plot = Plot("How often a loss is reached", across, up)
    plot.band(loss, curve["lower"], curve["upper"], BLUE)
    plot.line(loss, rate, BLUE)
    plot.dots(loss.iloc[[0, -1]], rate.iloc[[0, -1]], BLUE)
    return Chart(plot.svg(), f"From all the events: 0.01 a year is once in a century. {_LIMITS}")


def _sweep(rows: pd.DataFrame, unit: str) -> Chart:
    rows = rows.sort_values("pga_g")
    pga, lower, upper = rows["pga_g"], rows["lower"] / rows["total"], rows["upper"] / rows["total"]
    up = Axis.up_to(f"{unit} cut off", pd.concat([rows["share"], upper]).max(), share)
    plot = Plot(
        "The network's fragility", Axis.up_to("Peak ground acceleration (g)", pga.max()), up
    )
    plot.band(pga, lower, upper, BLUE)
    known = rows["share"].mask(loosely_bound(rows["guarantee"], lower, upper))
    plot.line(pga, known, BLUE)
    plot.dots(pga, known, BLUE)
    return Chart(plot.svg(), f"The mean share, with the same shaking everywhere. {_LIMITS}")


def _scenarios(every: pd.DataFrame, unit: str) -> Chart:
    rows = every.head(_MOST_BARS)
    if "mean" not in rows:
        value, title = rows["reliability"], "Reliability of the system"
    elif "annual" in rows and rows["annual"].notna().all():
        value, title = rows["annual"], f"{unit} cut off a year"
    else:
        value, title = rows["mean"], f"{unit} cut off in one earthquake (bars: the mean)"
    tail = rows["p95"] if value.name == "mean" and "p95" in rows else value * np.nan
    across = Axis.up_to(
        title, pd.concat([value, tail, rows["upper"] * (value.name != "annual")]).max()
    )
    places = np.arange(len(rows))[::-1] + 0.35
    plot = Plot("The scenarios", across, Axis("", {0: "", len(rows): ""}), 36 * len(rows))
    for name, length, place in zip(rows["scenario"], value, places, strict=True):
        label = name if len(name) <= _MOST_LETTERS else f"{name[: _MOST_LETTERS - 1]}…"
        plot.bar(length, place, RISK[1], label)
    if value.name != "annual":
        for lower, upper, place in zip(rows["lower"], rows["upper"], places, strict=True):
            plot.line([lower, upper], place, INK)
    if tail.notna().any():
        plot.dots(tail, places, ORANGE, "95th percentile")
    part = f"The first {len(rows)} of {len(every):,}. " if len(every) > len(rows) else ""
    return Chart(plot.svg(), f"{part}The table below gives the figures and their limits.")


def _recovery(rows: pd.DataFrame, unit: str) -> Chart:
    days, highest = rows["day"], rows[["cut_off", "cut_off_upper", "cut_off_p95"]].max(axis=None)
    up = Axis.up_to(f"{unit} cut off", float(np.asarray(highest)))
    plot = Plot("Recovery", Axis.up_to("Days after the earthquake", days.max()), up)
    plot.band(days, rows["cut_off_lower"], rows["cut_off_upper"], BLUE)
    for name, text, colour in (
        ("cut_off", "mean", BLUE),
        ("cut_off_p95", "95th percentile", ORANGE),
    ):
        plot.line(days, rows[name], colour, text)
        plot.dots(days, rows[name], colour)
    return Chart(plot.svg(), f"Only the marked days were solved; crews are unlimited. {_LIMITS}")


def _retrofit(rows: pd.DataFrame, plan: dict) -> Chart:
    budget = rows["budget"]
    most = max(rows["benefit_upper"].max(), rows["weakest_first_upper"].max())
    up = Axis.up_to(f"Gain in {plan['unit']}", most)
    plot = Plot("What a budget buys", Axis.up_to("Budget", budget.max()), up)
    for name, text, colour in (
        ("benefit", "best plan found", BLUE),
        ("weakest_first", "weakest first", GREY),
    ):
        plot.band(budget, rows[f"{name}_lower"], rows[f"{name}_upper"], colour)
        plot.line(budget, rows[name], colour, text)
    plot.dots(plan["budget"], plan["benefit"], ORANGE, f"your budget, {short(plan['budget'])}")
    return Chart(plot.svg(), f"Each budget has a plan of its own. {_LIMITS}")
