"""The Bayesian network of Tien and Der Kiureghian (2017), with its compressed system table."""

from dataclasses import replace

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.core.chances import Chances
from georel.core.errors import TooLargeError
from georel.core.estimate import Chance, Estimate
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.averaging import over_fields
from georel.solvers.bayes.inference import Network
from georel.solvers.bounding import field_count
from georel.solvers.cuts import likeliest_cuts
from georel.solvers.exact.watching import Joint

_MOST_NODES = 30
_MOST_LINKS = 2_000
_MOST_CUT_SETS = 1_000
"""Of a node in a network, whose cut sets must first be found."""
_CURE = "Use --method auto, which gives the same tables by decision diagram."


def refusal(system: System, chances: Chances, question: Question) -> str | None:
    """It needs a table, and so a list of cut sets, for each node that is wanted."""
    if system.cut_sets is None and system.n_links > _MOST_LINKS:
        return f"it lists every cut set, in networks of up to {_MOST_LINKS:,} links. {_CURE}"
    if (wanted := question.watched(system.n_nodes).sum()) > _MOST_NODES:
        return f"it builds a table for each node, and {wanted:,} are wanted. Give a --target."
    return None


def solve(system: System, chances: Chances, question: Question) -> Estimate:
    """The exact chance of each node that is wanted, and of the targets together."""
    nodes = np.flatnonzero(question.watched(system.n_nodes))
    groups = {node: np.array([node]) for node in nodes.tolist()}
    if question.targets is not None and len(question.targets) > 1:
        groups[system.n_nodes] = question.targets
        question = replace(question, targets=np.append(question.targets, system.n_nodes))
    fields = field_count(chances) * len(groups)
    try:
        networks = {row: network_of(system, some, question, fields) for row, some in groups.items()}
    except TooLargeError as error:
        raise TooLargeError(f"--method bayes cannot take this problem: {error}. {_CURE}") from None

    def evaluate(failure: Floats) -> tuple[Floats, Floats]:
        answers = np.full((system.n_nodes + 1, failure.shape[1]), np.nan)
        for row, network in networks.items():
            answers[row] = network.failure(failure)
        return answers, answers

    found = over_fields(evaluate, chances, question, method="bayes")
    failure, lower, upper = found.failure, found.lower, found.upper
    whole = Chance(float(failure[-1]), float(lower[-1]), float(upper[-1]))
    work = {
        "tokens": sum(len(network.table) for network in networks.values()),
        "columns": sum(len(network.columns) for network in networks.values()),
    }
    return replace(
        found,
        failure=failure[:-1],
        lower=lower[:-1],
        upper=upper[:-1],
        system=None if np.isnan(whole.failure) else whole,
        work=found.work | work,
    )


def network_of(system: System, nodes: Ints, question: Question, fields: int) -> Network:
    """The network for "any of these nodes is cut off". Raises TooLargeError past the limits."""
    if system.cut_sets is not None and nodes.tolist() == [system.n_nodes - 1]:
        return Network(system.cut_sets, fields)
    sets: set[frozenset[int]] = set()
    alike = np.full(system.n_components, 0.5)
    for node in nodes.tolist():
        found, complete = likeliest_cuts(system, alike, node, _MOST_CUT_SETS, question)
        if not complete:
            raise TooLargeError(f"a node has too many minimal cut sets to list ({len(found):,}+)")
        sets.update(found)
    minimal = [one for one in sets if not any(other < one for other in sets)]
    return Network(sorted(map(sorted, minimal)), fields)


class Watch:
    """As the diagram's `Watch`, with two last states: some of the nodes is cut off, or none is."""

    def __init__(self, system: System, nodes: Ints, question: Question, fields: int) -> None:
        self._nodes, self._n_nodes = np.unique(nodes), system.n_nodes
        self._network = network_of(system, self._nodes, question, fields)
        self.lost = np.repeat([[True], [False]], len(nodes), axis=1)

    def __call__(self, failure: Floats, worth: Floats) -> Joint:
        """`failure` is components × fields, and `worth` has one value for each last state."""
        failed, forced = self._network.failure(failure), self._network.forced(failure)
        if_failed, if_working = worth[0] * forced + worth[1] * (1 - forced)
        cut_off = np.full((self._n_nodes, len(failed)), np.nan)
        if len(self._nodes) == 1:
            cut_off[self._nodes] = worth[0] * failed
        states = np.array([failed, 1 - failed])
        return Joint(states, failure * if_failed, if_failed - if_working, cut_off)
