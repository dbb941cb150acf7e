"""A smaller system, with the maps that take fields into it and bring its answers back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from georel.core.arrays import Bools, Floats, Ints
from georel.core.system import System
from georel.solvers.averaging import Evaluate
from georel.solvers.shrink.copies import without_copies
from georel.solvers.shrink.cut_nodes import Split, split_at_cut_nodes
from georel.solvers.shrink.draft import Draft
from georel.solvers.shrink.folding import Merge, Step, fold
from georel.solvers.shrink.tape import NEVER, Tape


@dataclass(frozen=True, eq=False)
class Shrunk:
    """What is left of a system. It gives each node's chance exactly, but no joint chances."""

    core: System
    """Node 0 is the only source and never fails. Independent blocks meet only there."""
    probed: Ints
    """The core's links for which the chance that both ends are cut off is needed too."""
    tape: Tape
    rows: Ints
    """The tape's row for each of the core's components."""
    steps: list[Split | Step]
    places: Ints
    """Where each of the core's nodes, then each probed link, stands in the table of chances."""
    n_places: int
    supplied: Bools

    @cached_property
    def system(self) -> System:
        """The core, and for each probed link one more node, which either end supplies."""
        core = self.core
        probes = core.n_nodes + np.arange(len(self.probed))
        return replace(
            core,
            n_nodes=core.n_nodes + len(probes),
            tail=np.concatenate([core.tail, core.tail[self.probed], core.head[self.probed]]),
            head=np.concatenate([core.head, probes, probes]),
            directed=np.concatenate([core.directed, np.ones(2 * len(probes), np.bool_)]),
        )

    @property
    def values_per_field(self) -> int:
        """The numbers that the maps hold for each field."""
        return self.tape.n_rows + self.n_places

    def fields(self, failure: Floats) -> Floats:
        """The smaller system's components × fields, from those of the whole."""
        return self.tape.play(failure)[self.rows]

    def around(self, evaluate: Evaluate) -> Evaluate:
        """Turn a method for `system` into one for the whole. Bounds stay bounds."""

        def evaluate_whole(failure: Floats) -> tuple[Floats, Floats]:
            table = self.tape.play(failure)
            low, high = evaluate(table[self.rows])
            whole = self._expand(low, table)
            return whole, whole if high is low else self._expand(high, table)

        return evaluate_whole

    def _expand(self, answers: Floats, table: Floats) -> Floats:
        cut_off = np.zeros((self.n_places, table.shape[1]))
        cut_off[self.places[1:]] = answers[1:]
        for step in reversed(self.steps):
            step.undo(cut_off, table)
        nodes = cut_off[: len(self.supplied)]
        nodes[~self.supplied] = 1
        return np.minimum(nodes, 1)


def shrink(system: System, *, two_way_chains: bool = True) -> Shrunk:
    """Shrink a system whose components fail independently, given the field."""
    simpler, stands_for = without_copies(system)
    draft = Draft.of(simpler)
    split = split_at_cut_nodes(draft)
    steps, chains = fold(draft, two_way_chains=two_way_chains)
    nodes, links = _remains(draft)
    core, rows = _core(draft, nodes, links)
    probed = np.flatnonzero(chains[links] & (core.tail != 0))
    places = np.concatenate([nodes, draft.root + 1 + links[probed]])
    copies = np.flatnonzero(stands_for != np.arange(system.n_nodes))
    n_places = draft.root + 1 + len(draft.live)
    return Shrunk(
        core,
        probed,
        draft.tape,
        rows,
        [Merge(copies, stands_for[copies]), split, *steps],
        places,
        n_places,
        system.supplied,
    )


def shrink_around(system: System, kept: Ints) -> tuple[System, Callable[[Floats], Floats], Ints]:
    """Shrink less, so that the joint chances of some nodes stay as they are.

    Gives a core, the map that takes fields into it, and its nodes for those of the kept ones that
    are neither sure sources nor never supplied.
    """
    simpler, stands_for = without_copies(system)
    kept = stands_for[kept]
    draft = replace(Draft.of(simpler), pinned=kept)
    fold(draft)
    nodes, links = _remains(draft)
    core, rows = _core(draft, nodes, links)
    tape = draft.tape
    return core, lambda failure: tape.play(failure)[rows], np.flatnonzero(np.isin(nodes, kept))


def _remains(draft: Draft) -> tuple[Ints, Ints]:
    """The nodes that are left, the root first, and the links."""
    links = np.flatnonzero(draft.live)
    nodes = np.setdiff1d(np.concatenate([draft.tail[links], draft.head[links]]), [draft.root])
    return np.append(draft.root, nodes), links


def _core(draft: Draft, nodes: Ints, links: Ints) -> tuple[System, Ints]:
    """The system of these nodes and links, and the tape's rows for its components."""
    number = np.zeros(draft.root + 1, np.int64)
    number[nodes] = np.arange(len(nodes))
    tail, head = number[draft.tail[links]], number[draft.head[links]]
    tail, head = np.where(head == 0, 0, tail), np.where(head == 0, tail, head)
    link_owners = _owners(draft.link_row, draft.shared_links, links)
    node_owners = _owners(draft.node_row, draft.shared_nodes, nodes)
    rows = np.union1d(link_owners[:, 0], node_owners[:, 0])
    for owners in (link_owners, node_owners):
        owners[:, 0] = np.searchsorted(rows, owners[:, 0])
    directed, source = ~draft.two_way[links] | (tail == 0), np.zeros(1, np.int32)
    core = System(len(nodes), tail, head, directed, source, len(rows), link_owners, node_owners)
    return core, rows


def _owners(own_row: Ints, shared: Ints, kept: Ints) -> Ints:
    """Rows of (tape row, place among the kept) for the links or nodes that are kept."""
    place = np.full(len(own_row), -1)
    place[kept] = np.arange(len(kept))
    rows = np.concatenate([own_row, shared[:, 0]])
    places = np.concatenate([place, place[shared[:, 1]]])
    return np.column_stack([rows, places])[(rows != NEVER) & (places >= 0)]
