"""The short summary that ends a command."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from georel.cli.rank import decision_rows
from georel.results.answers import loosely_bound
from georel.study.result import Result

_RARE = 1e-3
"""A failure chance below this is easier to read than its reliability."""
_UNITS = {"m": " m", "percent": "%"}
"""By the ending of a figure's name."""
_GUARANTEES = {
    "exact": "exact",
    "bounds": "certain bounds",
    "confidence": "95% intervals",
    "estimate": "an estimate with no error bound",
}


def closing_lines(result: Result, folder: Path) -> Iterator[str]:
    """What was built, what was found and where it is."""
    summary = result.summary
    yield " under ".join(filter(None, [summary["title"], summary.get("earthquake")]))
    if summary["command"] == "flow":
        rows = list(_flow(result))
    else:
        rows = [
            *_network(result),
            *(_check(result) if summary["command"] == "check" else _answer(summary)),
            *decision_rows(result),
        ]
    width = max(len(label) for label, _ in rows)
    yield from (f"  {label:<{width}}  {text}" for label, text in rows)
    for name in ("scenarios", "methods"):
        if name in result.tables:
            yield from ["", *_comparison(result.tables[name])]
    if not (folder / "results.xlsx").exists():
        yield "The tables are too large for results.xlsx. Import the CSV files with ids as text."
    page = "; open map.html" if (folder / "map.html").exists() else ""
    record = "report.html" if (folder / "report.html").exists() else "summary.json"
    yield f"Written to {folder}{page}. {record} lists every assumption."


def _network(result: Result) -> Iterator[tuple[str, str]]:
    summary = result.summary
    if not summary["links"]:
        return
    supplied = 1 - summary["never_supplied"] / summary["nodes"]
    sources = int(result.nodes["source"].sum())
    size = f"{summary['nodes']:,} nodes, {summary['links']:,} links"
    if (metres := result.links["length_m"].sum()) > 0:
        size += f", {metres / 1000:,.1f} km"
    yield (
        "Network",
        size
        + (
            f"; {supplied:.1%} of nodes supplied with nothing broken" if sources else "; no sources"
        ),
    )


def _check(result: Result) -> Iterator[tuple[str, str]]:
    for topic, figures in result.summary["tally"].items():
        yield topic.replace("_", " ").capitalize(), _tally(figures)
    findings = result.tables.get("findings")
    counts = {} if findings is None else findings["kind"].value_counts().to_dict()
    yield "Findings", _figures(counts) or "none"


def _tally(figures: dict[str, Any]) -> str:
    if "balanced" not in figures:
        return _figures(figures)
    dropped = {why: n for why, n in figures.items() if why not in ("in", "out", "balanced")}
    text = f"{_amount(figures['in'])} read, {_amount(figures['out'])} used"
    text += f"; left out: {_figures(dropped)}" if dropped else ""
    return text if figures["balanced"] else f"{text}; these do not add up"


def _expected(expected: dict[str, Any]) -> str:
    """Such as "13.4 leaks, 3.35 breaks, 3.34 of 2,024 pipes failed"."""
    totals = {name: value for name, value in expected.items() if not isinstance(value, dict)}
    wholes = {name: name.rpartition("_")[0] for name in totals}
    return ", ".join(
        _amount(totals[name])
        + (f" of {_amount(totals[whole])} " if whole in totals else " ")
        + name.replace("_", " ")
        for name, whole in wholes.items()
        if name not in wholes.values()
    )


def _answer(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if expected := summary.get("expected"):
        prior = ", before the reports" if summary.get("evidence") else ""
        yield "Expected", f"{_expected(expected)} ({summary['causes']}{prior})"
    if evidence := summary.get("evidence"):
        yield "Reports", _evidence(evidence)
    if "reliability" in summary:
        yield "System", _system(summary)
    if summary["links"] and summary["mean_reliability"] is not None:
        whose = "the targets" if summary["settings"]["target"] else "supplied nodes"
        if summary["settings"].get("direction") == "from-sources":
            whose += " of the network oriented from its sources"
        yield (
            "Reliability",
            f"{_chance(summary['mean_reliability'])} on average over {whose} (connectivity only)",
        )
    if (loss := summary.get("loss")) and loss["total"]:
        yield "Cut off", _loss(loss, summary["guarantee"])
    if losses := summary.get("connectivity_loss"):
        yield "Connectivity", _connectivity(losses)
    work = f", {summary['samples']:,} samples" if summary["samples"] else ""
    width = summary["widest_half_width"]
    within = f" within ±{width:.2g}" if width else ""
    yield "Method", f"{_method(summary)}{within}{work}"
    if summary["reason"]:
        yield "Why", summary["reason"]


def _flow(result: Result) -> Iterator[tuple[str, str]]:
    summary = result.summary
    yield "Model", _figures({name: summary[name] for name in ("nodes", "links", "needs")})
    for name, network in summary["networks"].items():
        served = result.nodes.loc[result.nodes["network"] == name, "reliability"].dropna()
        mean = f"; a customer is served with chance {served.mean():.3f}" if len(served) else ""
        yield name, f"must deliver {network['threshold']:g} of {network['demand']:g}{mean}"
    yield "System", _system(summary)
    if rate := summary.get("annual_rate"):
        yield (
            "Annual",
            f"{rate * summary['failure']:.3g} failures a year; chances are for one event",
        )
    work = f"{summary['work']['steps']:,} steps, {summary['samples']:,} samples"
    yield "Method", f"{_method(summary)}, {work}"
    ranked = result.tables["importance"].query("sensitivity_of_component > 0")
    if len(ranked):
        yield "Matter most", ", ".join(ranked["component"].unique()[:5])


def _method(summary: dict[str, Any]) -> str:
    method, promise = summary["method"], _GUARANTEES[summary["guarantee"]]
    return promise if method == promise else f"{method}: {promise}"


def _evidence(evidence: dict[str, Any]) -> str:
    text = f"{evidence['reports']:,} taken in; given them, "
    text += f"{_amount(evidence['components_failed'])} components are expected to have failed"
    size = evidence["effective_sample_size"]
    return text if size is None else f"{text} (effective sample size {size:,})"


def _system(summary: dict[str, Any]) -> str:
    if summary["reliability"] is None:
        return "not answered"
    text = f"reliability {_chance(summary['reliability'])}, failure {summary['failure']:.4g}"
    least, most = summary.get("failure_lower"), summary.get("failure_upper")
    if most is not None and least != most and most < _RARE:
        return f"{text}; failure from {least:.4g} to {most:.4g}"
    if summary["lower"] in (None, summary["upper"]):
        return text
    return f"{text}; reliability from {_chance(summary['lower'])} to {_chance(summary['upper'])}"


def _loss(loss: dict[str, Any], guarantee: str) -> str:
    whole = f"of {_amount(loss['total'])} {loss['unit']}"
    if "annual" in loss:
        return f"{_amount(loss['annual'])} {whole} a year on average"
    if "p05" not in loss:
        return f"{_amount(loss['mean'])} {whole} on average"
    spread = ", ".join(_amount(loss[name]) for name in ("p05", "p50", "p95"))
    mean = _amount(loss["mean"])
    if loss["lower"] is not None and loosely_bound(guarantee, loss["lower"], loss["upper"]):
        mean = f"{_amount(loss['lower'])} to {_amount(loss['upper'])}"
    return f"{mean} {whole} on average (5th, 50th, 95th percentiles: {spread})"


def _connectivity(losses: dict[str, Any]) -> str:
    complete, partial = (
        f"{losses[name]:.3g} ({losses[f'{name}_lower']:.3g} to {losses[f'{name}_upper']:.3g})"
        for name in ("ccl", "pcl")
    )
    return f"loss: complete {complete}, partial {partial}; demand nodes: {losses['demand_nodes']:,}"


def _comparison(table: pd.DataFrame) -> list[str]:
    shown = ["scenario", "method", "guarantee", "seconds", "mean_reliability", "widest_half_width"]
    shown += ["reliability", "lower", "upper"] if "mean" not in table else ["mean", "p95"]
    ran = table[table["guarantee"] != ""]
    text = ran[[name for name in shown if name in table]].rename(
        columns={"mean": "mean_cut_off", "p95": "p95_cut_off"}
    )
    lines = text.to_string(index=False, na_rep="-", float_format="{:.6g}".format).splitlines()
    refused = table[table["guarantee"] == ""].get("note", [])
    return [f"  {line}" for line in [*lines, *refused]]


def _figures(figures: dict[str, Any]) -> str:
    shown = []
    for name, value in figures.items():
        stem, _, unit = name.rpartition("_")
        words = (stem if unit in _UNITS else name).replace("_", " ")
        shown.append(f"{words} {_amount(value)}{_UNITS.get(unit, '')}")
    return ", ".join(shown)


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _chance(value: float) -> str:
    """Enough digits that a chance short of 1 never shows as 1."""
    digits = next((n for n in range(4, 16) if 1 - value > 10.0 ** (1 - n)), 4 if value == 1 else 16)
    return f"{value:.{digits}f}"
