"""Reports as the solvers see them, and their likelihood."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from georel.core.arrays import Bools, Floats, Ints
from georel.core.errors import InputError, some

IMPOSSIBLE = -1e6
"""Stands for the logarithm of 0, so that samplers can count the reports that a state breaks."""


@dataclass(frozen=True, eq=False)
class Things:
    """What users call components. A bridge over a road is two: its closure and its collapse.

    The collapse takes out all that the closure does, so the closure's state then does not matter.
    """

    main: Ints
    collapse: Ints
    """-1 where there is none."""

    @classmethod
    def of(cls, rows: Ints) -> Self:
        """From each component's row in the user's table, or -1; a collapse comes second."""
        listed = np.flatnonzero(rows >= 0)
        main = listed[np.unique(rows[listed], return_index=True)[1]]
        second = np.setdiff1d(listed, main)
        collapse = np.full(len(main), -1)
        collapse[rows[second]] = second
        return cls(main, collapse)

    def take(self, which: Ints) -> Self:
        """Some of the things."""
        return type(self)(self.main[which], self.collapse[which])

    def failed(self, failure: Floats, joint: Floats | None = None) -> Floats:
        """Things × fields: the chance of failing, or of that and some event together.

        `joint` holds each component's chance of failing together with the event.
        """
        joint = failure if joint is None else joint
        failed, double = joint[self.main].astype(np.float64), self.collapse >= 0
        failed[double] += joint[self.collapse[double]] * (1.0 - failure[self.main[double]])
        return failed


class Report(NamedTuple):
    """That one thing has failed, or that any of some nodes lacks supply; or the opposite."""

    label: str
    down: bool
    reliability: float = 1.0
    """The chance of a right report, whichever the truth."""
    thing: int | None = None
    nodes: tuple[int, ...] = ()

    @property
    def log_likelihood(self) -> tuple[float, float]:
        """If the truth is down, and if it is up; the larger is 0."""
        odds = (1 - self.reliability) / self.reliability
        wrong = float(np.log(odds)) if odds else IMPOSSIBLE
        return (0.0, wrong) if self.down else (wrong, 0.0)


@dataclass(frozen=True, eq=False)
class Reports:
    """Reports whose errors are independent of each other."""

    name: str
    """What messages call their file."""
    things: Things
    each: tuple[Report, ...]

    def only(self, reports: Iterable[Report]) -> "Reports":
        """These reports in place of all."""
        return replace(self, each=tuple(reports))

    @property
    def on_supply(self) -> list[Report]:
        """The reports on nodes and on the system."""
        return [report for report in self.each if report.thing is None]

    @cached_property
    def seen(self) -> "Seen":
        """The reports on things, those on one thing taken together."""
        direct = [report for report in self.each if report.thing is not None]
        which, place = np.unique(np.array([one.thing for one in direct], int), return_inverse=True)
        logs = np.zeros((len(which), 2))
        np.add.at(logs, place, np.reshape([one.log_likelihood for one in direct], (-1, 2)))
        logs -= np.maximum(logs.max(axis=1, keepdims=True), IMPOSSIBLE / 2)
        return Seen(self.things.take(which), *np.exp(logs).T[:, :, None])

    def error(self, problem: str, culprits: Iterable[Report], cure: str) -> InputError:
        """An error that names some of the reports."""
        labels = some((report.label for report in culprits), 12)
        return InputError(f"{self.name}: {problem}: {labels}. {cure}")


@dataclass(frozen=True, eq=False)
class Seen:
    """Some things, and the likelihood of what was said of each (things × 1)."""

    things: Things
    if_down: Floats
    if_up: Floats

    @cached_property
    def components(self) -> Ints:
        """The components of the things, sorted."""
        return np.setdiff1d(np.concatenate([self.things.main, self.things.collapse]), [-1])

    @cached_property
    def _among_components(self) -> Things:
        main, collapse = np.searchsorted(self.components, [self.things.main, self.things.collapse])
        return Things(main, np.where(self.things.collapse >= 0, collapse, -1))

    def log_likelihood(self, failure: Floats) -> Floats:
        """Of each field, from the chances of `components` alone."""
        down = self._among_components.failed(failure)
        likelihood = down * self.if_down + (1 - down) * self.if_up
        logs = np.full(likelihood.shape, IMPOSSIBLE)
        return np.log(likelihood, out=logs, where=likelihood > 0).sum(axis=0)

    def update(self, failure: Floats) -> Floats:
        """Components × fields given the reports, in place. They stay independent in a field."""
        main, collapse = self.things.main, self.things.collapse
        double = collapse >= 0
        failure[main], standing = _weigh(failure[main], self.if_down, self.if_up)
        collapse = collapse[double]
        failure[collapse] = _weigh(failure[collapse], self.if_down[double], standing[double])[0]
        return failure


def _weigh(chance: Floats, if_so: Floats, if_not: Floats) -> tuple[Floats, Floats]:
    """Bayes' rule: the new chance, and the likelihood."""
    chance = chance.astype(np.float64)
    likelihood = chance * if_so + (1 - chance) * if_not
    return np.divide(chance * if_so, likelihood, out=chance, where=likelihood > 0), likelihood


class Supply:
    """The reports on supply, for a system whose nodes were merged and numbered anew."""

    def __init__(self, reports: Reports, node_of: Ints) -> None:
        # What is said of a node that never had supply is equally likely whatever fails.
        self.reports = [one for one in reports.on_supply if (node_of[list(one.nodes)] >= 0).all()]
        groups = [np.unique(node_of[list(report.nodes)]) for report in self.reports]
        self.nodes: Ints = np.concatenate([np.empty(0, np.int64), *groups])
        """The nodes of each report in turn."""
        self._starts = np.cumsum([0, *map(len, groups)])[:-1]
        logs = np.reshape([report.log_likelihood for report in self.reports], (-1, 2))
        self._if_down: Floats = logs[:, :1]
        self._if_up: Floats = logs[:, 1:]

    def log_likelihoods(self, lost: Bools) -> Floats:
        """Reports × worlds, from `nodes` × worlds that are true where the node is cut off."""
        if len(self._starts) < len(self.nodes):
            lost = np.logical_or.reduceat(lost, self._starts, axis=0)
        return np.where(lost, self._if_down, self._if_up)
