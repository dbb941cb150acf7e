"""Turns marks on the map into a file for `observed`, so that the study file repeats them."""

import hashlib
from pathlib import Path

import pandas as pd

from georel.core.notes import Notes
from georel.core.settings.evidence import EvidenceSettings
from georel.core.settings.study import Given
from georel.results.csv_files import plain, write_csv
from georel.study.observing import read_observed
from georel.web.form import Mark


def with_marks(given: Given, marks: list[Mark]) -> Given:
    """The marks join any file of reports, and overrule those on the same thing."""
    if not marks:
        return given
    rows = [dict(mark) | {"reliability": 1.0} for mark in marks]
    if observed := read_observed(given.group(EvidenceSettings), Notes()):
        marked = {(mark.kind, mark.id) for mark in marks}
        rows[:0] = [
            row | {"state": "down" if row["down"] else "up"}
            for row in observed.frame.to_dict("records")
            if (row["kind"], row["id"]) not in marked
        ]
    table = plain(pd.DataFrame(rows)[["kind", "id", "state", "reliability"]])
    # Named by its content, it takes the place of no upload and of no earlier result's marks.
    path = Path(f"marks-{hashlib.sha256(table.to_csv().encode()).hexdigest()[:8]}.csv")
    write_csv(table, path)
    return Given.directly({"observed": path.name}).over(given)
