"""Finds what each report of `--observed` is about."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from georel.core.arrays import Ints
from georel.core.chances import Chances
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.core.settings.evidence import EvidenceSettings
from georel.core.system import System
from georel.damage.given_fields import SuppliedChances
from georel.decisions.evidence import Report, Reports, Things, Update
from georel.decisions.evidence.tempering import effective
from georel.layers.reports import Observed, read_reports

_STATES = {False: "up", True: "down"}
_FEWEST_FIELDS = 100


@dataclass(frozen=True, eq=False)
class Names:
    """The ids by which a user knows the parts of one system."""

    components: pd.DataFrame
    """`kind` and `id`, and `feature_id` where lines were split."""
    component_rows: Ints
    """Each of the system's components' row of `components`, or -1."""
    nodes: pd.Series
    """Ids, indexed by the node's number."""
    targets: Ints | None = None
    sites: pd.DataFrame | None = None
    """The customers: `id` and `node`."""


def read_observed(settings: EvidenceSettings, notes: Notes) -> Observed | None:
    """The file of reports, if there is one."""
    notes.use(settings)
    return None if settings.observed is None else read_reports(settings.observed, notes)


def update_for(system: System, prior: Chances, reports: Reports, seed: int, notes: Notes) -> Update:
    """Take the reports in. Given fields are few, so it may be that hardly any fits."""
    update = Update(system, prior, reports, seed)
    if isinstance(prior, SuppliedChances) and (fields := update.chances.listed()) is not None:
        fitting = effective(fields.weight)
        if reports.on_supply:
            notes.warn(
                f"The answer rests on those of the {prior.levels.count:,} given fields that fit "
                "the reports on supply, which may be few. Check it with more fields."
            )
        if fitting < min(_FEWEST_FIELDS, prior.levels.count / 2):
            notes.warn(
                f"In effect only {fitting:.1f} of the {prior.levels.count:,} given fields fit the "
                "reports, and the answer rests on those. Give more fields, or a --shakemap."
            )
    return update


def observe(observed: Observed | None, names: Names, notes: Notes) -> Reports:
    """The reports in the solvers' terms; none if there is no file."""
    things = Things.of(names.component_rows)
    if observed is None:
        return Reports("", things, ())
    finder = _Finder(observed.name, names)
    found = [finder.report(row) for row in observed.frame.to_dict("records")]
    notes.assume(
        "The answers are given the reports, whose errors are taken as independent. `failure` in "
        "components.csv, `survival` and the expected damage are from before the reports."
    )
    if finder.firm:
        notes.assume(f"Reported up, and unable to fail in this model: {some(finder.firm)}.")
    if finder.twofold:
        notes.warn(
            f"{finder.name}: {some(finder.twofold)} is the id of a node and of a customer "
            "elsewhere, and was read as the node's. For a customer, give its node_id."
        )
    if finder.lookalikes:
        notes.warn(
            f"{finder.name}: {some(finder.lookalikes)} is an id in components.csv and also that of "
            "another of your lines, and was read as the former. For your line, give the id that "
            "stands beside its feature_id there."
        )
    return Reports(observed.name, things, tuple(one for one in found if one is not None))


class _Finder:
    def __init__(self, name: str, names: Names) -> None:
        self.name, self._names = name, names
        self.firm: list[str] = []
        self.twofold: list[str] = []
        self.lookalikes: list[str] = []
        table = names.components
        self._things = table.groupby(["kind", "id"]).indices
        self._lines = table.groupby(["kind", "feature_id"]).indices if "feature_id" in table else {}
        self._nodes = dict(zip(names.nodes, names.nodes.index, strict=True))
        sites = names.sites
        self._sites = {} if sites is None else dict(zip(sites["id"], sites["node"], strict=True))

    def report(self, row: dict[Any, Any]) -> Report | None:
        kind, name, down = row["kind"], row["id"], bool(row["down"])
        words = " ".join(filter(None, [kind, name, _STATES[down]]))
        report = Report(f"row {row['row']} ({words})", down, row["reliability"])
        if kind == "system":
            return report._replace(nodes=self._system(report))
        if kind == "supply":
            return report._replace(nodes=(self._node(name, report),))
        rows, pieces = (ids.get((kind, name), []) for ids in (self._things, self._lines))
        if not len(rows) and len(pieces) == 1:
            rows = pieces
        if len(rows) == 1:
            if len(pieces) and rows[0] not in pieces:
                self.lookalikes.append(name)
            return report._replace(thing=int(rows[0]))
        if kind == "node" and name in self._nodes and not down:
            self.firm.append(f"node {name}")
            return None
        raise self._error(report, self._why_not(kind, name, len(rows)))

    def _system(self, report: Report) -> tuple[int, ...]:
        if self._names.targets is None:
            raise self._error(report, "the system is the nodes named by --target. Give some")
        return tuple(self._names.targets.tolist())

    def _node(self, name: str, report: Report) -> int:
        node = self._nodes.get(name, self._sites.get(name))
        if node is None:
            raise self._error(report, "no node or customer has that id. Give one as in nodes.csv")
        if node < 0:
            raise self._error(report, "that customer is out of reach of every line. Remove the row")
        if self._sites.get(name, node) != node:
            self.twofold.append(name)
        return int(node)

    def _why_not(self, kind: str, name: str, count: int) -> str:
        table = self._names.components
        if count:
            return f"{count} components have that kind and id. Give them ids of their own"
        if kind == "node" and name in self._nodes:
            return "that node cannot itself fail. If it has lost service, write the kind supply"
        own = table[table["kind"] == kind]
        if "feature_id" in own and len(pieces := own.loc[own["feature_id"] == name, "id"]):
            return (
                f"that line of yours is {len(pieces):,} {kind}s. Say which, from {some(pieces, 8)}"
            )
        if len(others := table.loc[table["id"] == name, "kind"]):
            return f"no {kind} has that id, but a {others.iloc[0]} does. Correct the kind or the id"
        return (
            f"no {kind} of that id is in the network and can fail. Give the kind and id as in "
            "components.csv, or remove the row"
        )

    def _error(self, report: Report, problem: str) -> InputError:
        return InputError(f"{self.name}, {report.label}: {problem}.")
