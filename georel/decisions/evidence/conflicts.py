"""Finds reports that cannot all be true, and narrows them down to a few that cannot."""

from collections.abc import Callable
from functools import partial

import numpy as np

from georel.core.arrays import Bools, Ints
from georel.core.chances import Chances, Fields
from georel.core.errors import InputError
from georel.core.system import System
from georel.decisions.evidence.reports import IMPOSSIBLE, Reports

Possible = Callable[[Reports], bool]


def check_components(reports: Reports, chances: Chances, listed: Fields | None) -> None:
    """Refuse reports on components that no field allows."""
    possible = partial(_components_allow, chances.can_fail(), listed)
    if not possible(reports):
        raise conflict(reports, possible)


def check_supply(reports: Reports, system: System, chances: Chances) -> None:
    """Refuse reports on supply that the network rules out.

    Where a component owns several links, a conflict may pass here and show only in solving.
    """
    listed = chances.listed()
    doomed = np.zeros(system.n_components, np.bool_)
    if listed is not None:
        doomed = np.asarray((listed.failure == 1).all(axis=1))
    possible = partial(_network_allows, system, chances.can_fail(), doomed)
    if not possible(reports):
        raise conflict(reports, possible)


def conflict(reports: Reports, possible: Possible) -> InputError:
    """The error for impossible reports. Without any one of those named, the others could hold."""
    culprits = [report for report in reports.each if report.reliability == 1]
    size = len(culprits)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(culprits):
            rest = culprits[:start] + culprits[start + size :]
            if possible(reports.only(rest)):
                start += size
            else:
                culprits = rest
    if len(culprits) == 1:
        problem, cure = "this report cannot be true", "Correct it, or give it"
    else:
        problem, cure = "these reports cannot all be true", "Correct one, or give it"
    return reports.error(f"{problem} under the model", culprits, f"{cure} a reliability below 1.")


def _components_allow(can_fail: Bools, listed: Fields | None, reports: Reports) -> bool:
    seen = reports.seen
    failure = 0.5 * can_fail[:, None] if listed is None else listed.failure
    return bool(seen.log_likelihood(failure[seen.components]).max() > IMPOSSIBLE)


def _network_allows(system: System, can_fail: Bools, doomed: Bools, reports: Reports) -> bool:
    chances = reports.seen.update(np.where(doomed, 1.0, 0.5 * can_fail)[:, None])[:, 0]
    sure = [report for report in reports.on_supply if report.reliability == 1]
    having = [node for report in sure if not report.down for node in report.nodes]
    lacking = [report.nodes[0] for report in sure if report.down and len(report.nodes) == 1]
    choices = [report.nodes for report in sure if report.down and len(report.nodes) > 1]
    allows = partial(_can_part, system, chances > 0, chances == 1, having)
    return allows(lacking) and all(
        any(allows([*lacking, node]) for node in nodes) for nodes in choices
    )


def _can_part(
    system: System, may_fail: Bools, must_fail: Bools, having: list[int], lacking: list[int]
) -> bool:
    """Whether some nodes can have supply while others lack it, if links could fail one by one."""
    tail, head, link = system.arcs
    frail_links, frail_nodes = _taken_out(system, may_fail)
    firm = ~frail_links[link] & ~frail_nodes[head]
    dark = _reached(system.n_nodes, head[firm], tail[firm], np.array(lacking))
    if (dark & ~frail_nodes)[system.sources].any():
        return False
    broken_links, broken_nodes = _taken_out(system, must_fail)
    lit = ~dark & ~broken_nodes
    usable, sources = ~broken_links[link] & lit[head], system.sources[lit[system.sources]]
    return bool(_reached(system.n_nodes, tail[usable], head[usable], sources)[having].all())


def _taken_out(system: System, components: Bools) -> tuple[Bools, Bools]:
    """The links and the nodes that any of some components owns."""
    links, nodes = (
        np.bincount(owners[:, 1], components[owners[:, 0]], count) > 0
        for owners, count in (
            (system.link_owners, system.n_links),
            (system.node_owners, system.n_nodes),
        )
    )
    return links, nodes


def _reached(n_nodes: int, tail: Ints, head: Ints, starts: Ints) -> Bools:
    return System.of_links(n_nodes, tail, head, True, starts).supplied
