"""The headline figures of a run or a check, in words."""

import math
from collections.abc import Callable
from typing import Any

from georel.results.answers import loosely_bound
from georel.results.tables import Tables

Figure = dict[str, str]


def amount(value: float) -> str:
    """A count or a mean to three digits or its whole part, with thousands separators."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def chance(failure: float) -> str:
    """A reliability, given its failure chance, with enough digits to tell it from 1."""
    if failure <= 0:
        return "1"
    if failure < 1e-6:
        return f"1 − {failure:.1e}"
    return f"{1 - failure:.{max(3, math.ceil(-math.log10(failure)) + 1)}f}"


def run_figures(record: dict[str, Any]) -> list[Figure]:
    """What a run record says first: the loss, the targets, mean reliability and the damage."""
    figures = _loss(record) if record.get("loss", {}).get("share") is not None else []
    if record.get("failure") is not None:
        limits = _limits(record, lambda reliability: chance(1 - reliability))
        met = "every threshold met" if "networks" in record else "all targets supplied"
        figures.append(_figure(chance(record["failure"]), f"chance of {met}", limits))
    for name, network in record.get("networks", {}).items():
        note = f"of a demand of {amount(network['demand'])}"
        figures.append(_figure(amount(network["threshold"]), f"threshold for {name}", note))
    if record.get("mean_reliability") is not None:
        width = record.get("widest_half_width")
        note = f"each within ±{width:.2g}" if width else ""
        targeted = record.get("settings", {}).get("target")
        text = "mean reliability" + (" of the targets" if targeted else "")
        figures.append(_figure(chance(1 - record["mean_reliability"]), text, note))
    expected = record.get("expected") or {}
    return figures + [
        _figure(amount(expected[key]), text) for key, text in _DAMAGE.items() if expected.get(key)
    ]


def check_figures(tables: Tables) -> list[Figure]:
    """How much of the network is supplied with nothing broken, and how much there is to look at."""
    links, nodes = tables.links, tables.nodes
    km = links["length_m"].sum() / 1000
    figures = [
        _figure(f"{amount(km)} km", f"in {len(links):,} links", f"{len(nodes):,} nodes"),
        _figure(f"{len(tables.extra.get('findings', [])):,}", "findings"),
    ]
    if not nodes["source"].any():
        return figures
    dry = links.loc[~links["supplied"].astype(bool), "length_m"]
    # Rounded down, so that 100% means every link.
    share = min(math.floor(1000 - dry.sum() / km) / 10, 99.9) if len(dry) and km else 100
    note = f"{amount(dry.sum() / 1000)} km never supplied" if len(dry) else ""
    return [_figure(f"{share:g}%", "of the length is supplied with nothing broken", note), *figures]


_DAMAGE = {
    "breaks": "pipe breaks expected",
    "bridges_closed": "bridges expected to close",
    "facilities_failed": "facilities expected to fail",
}


def loss_is_loose(record: dict[str, Any]) -> bool:
    """Whether the loss has bounds so far apart that a value between them would mislead."""
    lower, upper = (record.get("loss", {}).get(end) for end in ("lower", "upper"))
    return bool(upper and loosely_bound(record["guarantee"], lower, upper))


def _loss(record: dict[str, Any]) -> list[Figure]:
    loss = record["loss"]
    notes = [f"{amount(100 * loss['share'])}% of {amount(loss['total'])}", _limits(loss, amount)]
    text = f"{loss['unit']} cut off, on average"
    figures = [_figure(amount(loss["mean"]), text, " · ".join(filter(None, notes)))]
    if loss_is_loose(record):
        ends = " to ".join(amount(loss[end]) for end in ("lower", "upper"))
        figures = [_figure(ends, text, f"of {amount(loss['total'])}")]
    if loss.get("annual") is not None:
        figures.append(_figure(amount(loss["annual"]), f"{loss['unit']} cut off a year"))
    if loss.get("p95") is not None:
        note = f"median {amount(loss['p50'])}" if "p50" in loss else ""
        figures.append(_figure(amount(loss["p95"]), "cut off, 95th percentile", note))
    return figures


def _limits(record: dict[str, Any], write: Callable[[float], str]) -> str:
    """Nothing for an exact value, or for an estimate that has no limits."""
    lower, upper = record.get("lower"), record.get("upper")
    if lower is None or upper is None or lower == upper:
        return ""
    return f"limits {write(lower)} to {write(upper)}"


def _figure(value: str, label: str, note: str = "") -> Figure:
    return {"value": value, "label": label, "note": note}
