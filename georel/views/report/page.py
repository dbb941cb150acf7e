"""report.html: one page for the manager, then what a reviewer needs. It has no script."""

import base64
import json
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, StrictUndefined

from georel.results.comparisons import MOVED
from georel.results.tables import Tables
from georel.views.figures import amount, loss_is_loose, run_figures
from georel.views.report import details
from georel.views.report.charts import charts
from georel.views.report.fixes import fixes
from georel.views.report.listing import FIRST_ROWS, Listing
from georel.views.report.pen import CORNERS, as_png
from georel.views.report.picture import Picture
from georel.views.report.sites import critical_sites, expected_repairs
from georel.views.report.words import counted, scale_title, subject
from georel.views.wording import GUARANTEES, is_check, label, page_text

_MOST_FIGURES = 5
_BADGE = 27
"""The radius of a site's number on the picture."""


def report_page(tables: Tables, picture: Picture | None) -> str:
    """The whole file. Users' text reaches the template only as values, which it escapes."""
    text, summary = page_text(tables), tables.summary
    content = _check(tables, text) if is_check(tables) else _answers(tables, picture)
    templates = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return templates.from_string(_static("report.html")).render(
        content,
        style=_static("report.css"),
        text=text,
        subject=subject(tables),
        summary=summary,
        warning_count=counted(len(text["warnings"]), "warning"),
        picture=picture,
        image=picture and base64.b64encode(as_png(picture.image.reduce(2))).decode(),
        scale_title=scale_title(tables),
        corners=CORNERS,
        badge=_BADGE,
        record=_record(summary, text["record"]),
    )


def _static(name: str) -> str:
    return (files("georel.views.report") / name).read_text(encoding="utf-8")


def _check(tables: Tables, text: dict[str, Any]) -> dict[str, Any]:
    found = details.findings(tables)
    return {
        "figures": text["figures"],
        "repairs": [],
        "front": [found.brief()],
        "badges": [],
        "method": "This is the network alone, with no earthquake.",
        "cautions": {},
        "charts": [],
        "listings": [found] if len(found) else [],
        "doubts": [],
    }


def _answers(tables: Tables, picture: Picture | None) -> dict[str, Any]:
    summary = tables.summary
    (sites, rows), lists = critical_sites(tables), fixes(tables)
    figures = run_figures(summary | {"expected": {}})  # The damage has a line of its own.
    if len(figures) > _MOST_FIGURES and "networks" in summary:  # And these have a table.
        figures = run_figures(summary | {"expected": {}, "networks": {}})
    cautions = _doubt(summary.get("sensitivity") or [])
    if loss_is_loose(summary):
        cautions["Wide bounds"] = (
            "Trust the limits, not the values, colours or order between them. A smaller "
            "--tolerance, or --method sample, will say more."
        )
    doubts: list[Listing] = [details.sensitivity(tables)]
    if "findings" in tables.extra:
        doubts.append(details.findings(tables))
    return {
        "figures": figures[:_MOST_FIGURES],
        "repairs": expected_repairs(tables),
        "front": [sites.brief(), lists[0].brief()],
        "badges": _badges(picture, rows.head(FIRST_ROWS)) if picture else [],
        "method": _method(summary),
        "cautions": cautions,
        "charts": list(charts(tables)),
        "listings": [one for one in (*details.details(tables), sites, *lists) if len(one)],
        "doubts": doubts,
    }


def _doubt(readings: list[dict[str, Any]]) -> dict[str, str]:
    """What other readings of the input do to the answer, if it is worth the manager's time."""
    if not (moved := max((reading["nodes_moved"] for reading in readings), default=0)):
        return {}
    changes = [0, *(reading["mean_change"] or 0 for reading in readings)]
    return {
        "Doubtful input": f"Other readings of it move mean reliability by {min(changes):+.3f} to "
        f"{max(changes):+.3f}, and up to {counted(moved, 'node')} by over {MOVED}."
    }


def _method(summary: dict[str, Any]) -> str:
    text = GUARANTEES[summary["guarantee"]]
    if summary["guarantee"] != "confidence":
        if summary.get("loss", {}).get("p95") is not None:
            text += " The percentiles are sampled."
        if summary.get("work", {}).get("service_samples"):
            text += " The sites' own chances are sampled."
    return f"{text} No limit covers the error of the models or of the input."


def _badges(picture: Picture, sites: pd.DataFrame) -> list[list[float]]:
    """Each site's place, and a free place nearby for its number."""
    frame = picture.frame
    points = frame.pixels(sites[["lon", "lat"]])
    turns = np.exp(1j * (np.arange(12) * np.pi / 6 - np.pi / 4))
    offsets = np.outer([2.4, 4.6, 6.8, 9], turns).ravel() * _BADGE
    offsets = np.column_stack([offsets.real, offsets.imag])
    taken, badges = list(points), []
    for point in points:
        tries = np.clip(point + offsets, _BADGE, np.array([frame.width, frame.height]) - _BADGE)
        room = np.linalg.norm(tries[:, None] - np.array(taken), axis=2).min(axis=1)
        taken.append(tries[np.minimum(room, 2.2 * _BADGE).argmax()])
        badges.append(np.append(point, taken[-1]).round().tolist())
    return badges


def _record(summary: dict[str, Any], shared: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Sections of labels and values: those that the map shows too, then what repeats the run."""
    given, settings = summary["given"], summary["settings"]
    defaults = {k: v for k, v in settings.items() if k not in given and v not in (None, [], {})}
    sections = {
        "Settings given": [[key, _setting(value)] for key, value in given.items()],
        "Defaults used": [[key, _setting(value)] for key, value in defaults.items()],
        "Software": list(summary["versions"].items()),
        "Seconds": [[label(name), amount(time)] for name, time in summary["seconds"].items()],
    }
    own = [{"title": title, "rows": rows} for title, rows in sections.items() if rows]
    return [section for section in shared if len(section["rows"][0]) == 2] + own


def _setting(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(_setting, value))
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_setting(item)}" for key, item in value.items())
    return value if isinstance(value, str) else json.dumps(value)
