"""What the page says in words: its title, caveats, warnings and run record."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from georel.results.tables import Tables
from georel.views.figures import amount, check_figures

GUARANTEES = {
    "exact": "Exact for the models used.",
    "bounds": "True bounds: the model's value lies between the limits.",
    "confidence": "Sampled: the limits are a 95% confidence interval.",
    "estimate": "An estimate, with no guarantee on its error.",
}

_LABELS = {
    "annual_rate": "Cut-offs a year",
    "annual_rate_lower": "Cut-offs a year, lower limit",
    "annual_rate_upper": "Cut-offs a year, upper limit",
    "breaks": "Expected breaks",
    **{
        f"damage_{s}": f"Chance of {s} damage"
        for s in ("slight", "moderate", "extensive", "complete")
    },
    "damage_none": "Chance of no damage",
    "failure_at_median": "Failure chance at median shaking",
    "in_full": "Chance of its whole demand",
    "leaks": "Expected leaks",
    "distance_m": "Distance (m)",
    "feature_id": "Feature",
    "if_cautious": "Reliability, cautious reading",
    "if_generous": "Reliability, generous reading",
    "length_m": "Length (m)",
    "pga_g": "Median PGA (g)",
    "pgv_cm_s": "Median PGV (cm/s)",
    "posterior_failure": "Failure chance, given the reports",
    "posterior_lower": "Given the reports, lower limit",
    "posterior_upper": "Given the reports, upper limit",
    "sa10_g": "Median Sa 1.0 s (g)",
    "snap_m": "Widest gap to close (m)",
    "survival": "Own chance of working",
}
_NAMES = ("name", "user_name", "fullname", "facility_carried_007")
_RECORD = ("method", "guarantee", "reason", "samples", "seed", "nodes", "links", "never_supplied")


def is_check(tables: Tables) -> bool:
    """Whether the tables describe the network alone, with no earthquake."""
    return "reliability" not in tables.nodes


def label(key: object) -> str:
    """One of georel's own column names or keys, in words."""
    text = str(key).replace("_", " ")
    return _LABELS.get(str(key), text[:1].upper() + text[1:])


def name_column(table: pd.DataFrame) -> Any:
    """The column that holds what people call a table's rows, or None."""
    by_lower_case = {str(column).lower(): column for column in table}
    return next((by_lower_case[name] for name in _NAMES if name in by_lower_case), None)


def page_text(tables: Tables) -> dict[str, Any]:
    """The parts of the page that are the same in every scenario."""
    summary, check = tables.summary, is_check(tables)
    network = {"pipeline": "Pipeline", "road": "Road"}.get(summary.get("kind", ""), "Network")
    return {
        "heading": "Network check" if check else f"{network} reliability",
        "kind": summary.get("kind"),
        "title": str(summary.get("title") or "Network"),
        "earthquake": str(summary.get("earthquake") or ""),
        "figures": check_figures(tables) if check else [],
        "caveat": "" if check else _caveat(summary),
        "warnings": [str(warning) for warning in summary.get("warnings", [])],
        "record": [section for section in _record(summary) if section["rows"]],
    }


def importance_words(summary: dict[str, Any]) -> dict[str, dict[str, str]]:
    """The name, heading and meaning of each column that can hold an importance."""
    unit = (summary.get("importance") or {}).get("unit", "nodes")
    words = {
        "gain": ("Gain if made safe", "Gain", f"More {unit} served, on average, if it cannot fail"),
        "birnbaum": ("Loss if it fails", "At stake", f"Fewer {unit} served with it down than up"),
        "reveals": (
            "What a visit reveals",
            "Reveals",
            f"Likely move in the {unit} thought cut off",
        ),
        "sensitivity": ("Sensitivity", "Sensitivity", "Reliability gained from its lowest level"),
    }
    return {k: dict(zip(("label", "short", "note"), v, strict=True)) for k, v in words.items()}


def _caveat(summary: dict[str, Any]) -> str:
    causes = {
        "shaking only": " Shaking only: ground failure is not included.",
        "given chances": " Failure chances are as given in the layer.",
    }
    what = "Connectivity, not pressure or traffic."
    if "networks" in summary:
        what = (
            "Capacity, not pressure. Needs come first, and customers behind one bottleneck share "
            "alike; one is served if it gets the threshold's share of its demand."
        )
    text = what + causes.get(summary.get("causes", ""), "")
    if evidence := summary.get("evidence"):
        reports = f"{evidence['reports']:,} report{'s' * (evidence['reports'] != 1)}"
        text += f" Given {reports} from the field; the expected damage is that before any."
    if summary.get("annual_rate") is not None:
        text += " Chances and averages are for one event of the set, drawn by its rate."
    return text


def _record(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """Sections of rows; a row is a label and a value, or a paragraph."""
    readings = [
        [f"{row['label']}: mean reliability changes by {row['mean_change']:+.3f}"]
        for row in summary.get("sensitivity") or []
        if row.get("mean_change") is not None
    ]
    sections = {
        "Summary": _rows({key: summary.get(key) for key in _RECORD}),
        "Reports": _rows(summary.get("evidence") or {}),
        "Expected damage": _rows(summary.get("expected") or {}),
        "Other readings of doubtful input": readings,
        **{label(topic): _rows(counts) for topic, counts in (summary.get("tally") or {}).items()},
        "Assumptions": [[str(text)] for text in summary.get("assumptions", [])],
        "Models": [[f"{m['name']}: {m['citation']}"] for m in summary.get("models", [])],
    }
    return [{"title": title, "rows": list(rows)} for title, rows in sections.items()]


def _rows(values: dict[str, Any], within: str = "") -> Iterator[list[str]]:
    for key, value in values.items():
        name = f"{within}: {str(key).replace('_', ' ')}" if within else label(key)
        if isinstance(value, dict):
            yield from _rows(value, name)
        elif isinstance(value, bool):
            yield [name, "yes" if value else "no"]
        elif isinstance(value, float):
            yield [name, amount(value)]
        elif value not in (None, ""):
            yield [name, f"{value:,}" if type(value) is int and key != "seed" else str(value)]
