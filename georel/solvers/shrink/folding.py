"""Merges parallel links, peels dead ends and folds chains, many at a time.

Each step can be undone on a table of chances. The table has a row for each node, the chance that
it is cut off, and then a row for each link, the chance that both its ends are. The inner nodes of
a two-way chain need the latter.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from georel.core.arrays import Bools, Floats, Ints
from georel.solvers.shrink.draft import Draft
from georel.solvers.shrink.tape import either, pairs_in_runs

_MOST_ROUNDS = 80
_LEAST_GAIN = 0.002
"""The share of the links that a round must remove for another to be worth its cost."""


@dataclass(frozen=True, eq=False)
class Merge:
    """Links that were merged into parallel ones, or nodes into those whose fate they share."""

    gone: Ints
    kept: Ints

    def undo(self, cut_off: Floats, table: Floats) -> None:
        """What is gone has the chance of what was kept."""
        cut_off[self.gone] = cut_off[self.kept]


@dataclass(frozen=True, eq=False)
class Follow:
    """Nodes that only one neighbour can supply, by a link with the given row of the tape."""

    node: Ints
    feeder: Ints
    link: Ints
    row: Ints

    def undo(self, cut_off: Floats, table: Floats) -> None:
        """Such a node is cut off with its feeder, or by its own link."""
        fed = cut_off[self.feeder]
        cut_off[self.node] = either(fed, table[self.row])
        cut_off[self.link] = fed


class Side(NamedTuple):
    """One of the two ways out of nodes in a chain."""

    end: Ints
    link: Ints
    row: Ints


@dataclass(frozen=True, eq=False)
class Fold:
    """Nodes between two two-way links, which became one link with the number of the left."""

    node: Ints
    left: Side
    right: Side

    def undo(self, cut_off: Floats, table: Floats) -> None:
        """Mix the ends' chances by which of the two links broke, given that one did."""
        left_fails, right_fails = table[self.left.row], table[self.right.row]
        left_works, right_works = 1 - left_fails, 1 - right_fails
        broken = either(left_fails, right_fails)
        sound = broken == 0
        broken[sound] = 1
        only_right = left_works * right_fails / broken + sound
        only_left = right_works * left_fails / broken
        both = left_fails / broken * right_fails
        left, right = cut_off[self.left.end], cut_off[self.right.end]
        neither = cut_off[self.left.link]
        cut_off[self.node] = (
            left_fails * right_fails
            + only_right * left
            + only_left * right
            + both * left_works * right_works * neither
        )
        cut_off[self.left.link] = (only_right + both) * left + only_left * neither
        cut_off[self.right.link] = (only_left + both) * right + only_right * neither


Step = Merge | Follow | Fold


def fold(draft: Draft, *, two_way_chains: bool = True) -> tuple[list[Step], Bools]:
    """Shrink the draft in rounds. Gives the steps, and the links that stand for two-way chains."""
    folder = _Folder(draft)
    for _ in range(_MOST_ROUNDS):
        before = np.count_nonzero(draft.live)
        # Nothing is gained by reaching the root, so its links may as well run both ways.
        draft.two_way |= draft.tail == draft.root
        folder.merge_parallel_links()
        folder.peel_dead_ends()
        folder.fold_chains(two_way_too=two_way_chains)
        if before - np.count_nonzero(draft.live) <= _LEAST_GAIN * before:
            break
    return folder.steps, folder.chains & draft.live


class _Folder:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.steps: list[Step] = []
        self.chains = np.zeros(len(draft.tail), np.bool_)
        self._first_link = draft.root + 1
        self._turn = np.random.default_rng(0).permutation(draft.root + 1)

    def merge_parallel_links(self) -> None:
        draft = self.draft
        links = np.flatnonzero(draft.plain_links())
        tail, head, two_way = draft.tail[links], draft.head[links], draft.two_way[links]
        first = np.where(two_way, np.minimum(tail, head), tail)
        keys = (first * (draft.root + 1) + (tail + head - first)) * 2 + two_way
        order = np.argsort(keys, kind="stable")
        links, keys = links[order], keys[order]
        while len(firsts := pairs_in_runs(keys)):
            kept, gone = links[firsts], links[firsts + 1]
            draft.link_row[kept] = draft.tape.parallel(draft.link_row[kept], draft.link_row[gone])
            draft.live[gone] = False
            self.chains[kept] |= self.chains[gone]
            self.steps.append(Merge(self._first_link + gone, self._first_link + kept))
            links, keys = np.delete(links, firsts + 1), np.delete(keys, firsts + 1)

    def peel_dead_ends(self) -> None:
        nodes, links = self._plain_with_degree(1)
        self._follow(nodes, links[0])

    def fold_chains(self, *, two_way_too: bool) -> None:
        draft = self.draft
        nodes, links = self._plain_with_degree(2)
        # Put a one-way link that leaves the node second.
        leaves = ~draft.two_way[links] & (draft.tail[links] == nodes)
        links = np.where(leaves[0], links[::-1], links)
        one_way = leaves.any(axis=0)
        ends = self._far_end(links, nodes)
        firm = draft.firm_nodes()
        two_way = (draft.two_way[links] & firm[ends] & firm[nodes]).all(axis=0) & two_way_too
        able = (one_way | two_way) & (ends[0] != ends[1])

        # Neighbours cannot fold in one round: the one with the earlier turn goes first.
        turn = np.full(draft.root + 1, draft.root + 1)
        turn[nodes[able]] = self._turn[nodes[able]]
        now = able & (turn[nodes] < turn[ends].min(axis=0))
        self._fold_one_way(nodes[now & one_way], *links[:, now & one_way])
        self._fold_two_way(nodes[now & two_way], *links[:, now & two_way])

    def _fold_one_way(self, nodes: Ints, inward: Ints, outward: Ints) -> None:
        draft = self.draft
        row = self._follow(nodes, inward)
        draft.tail[outward] = self._far_end(inward, nodes)
        draft.link_row[outward] = draft.tape.series(row, draft.link_row[outward])

    def _fold_two_way(self, nodes: Ints, kept: Ints, gone: Ints) -> None:
        if not len(nodes):
            return
        draft = self.draft
        left, right = (
            Side(self._far_end(links, nodes), self._first_link + links, draft.link_row[links])
            for links in (kept, gone)
        )
        self.steps.append(Fold(nodes, left, right))
        draft.tail[kept], draft.head[kept] = left.end, right.end
        draft.link_row[kept] = draft.tape.series(left.row, right.row)
        draft.live[gone] = False
        self.chains[kept] = True

    def _follow(self, nodes: Ints, links: Ints) -> Ints:
        """Remove nodes with the only links that can supply them; gives the rows of the two."""
        draft = self.draft
        row = draft.tape.series(draft.link_row[links], draft.node_row[nodes])
        draft.live[links] = False
        if len(nodes):
            feeder = self._far_end(links, nodes)
            self.steps.append(Follow(nodes, feeder, self._first_link + links, row))
        return row

    def _plain_with_degree(self, degree: int) -> tuple[Ints, Ints]:
        """The nodes with so many links and nothing shared, and those links (degree × nodes)."""
        draft = self.draft
        links = np.flatnonzero(draft.live)
        ends, links = np.concatenate([draft.tail[links], draft.head[links]]), np.tile(links, 2)
        chosen = draft.plain_nodes() & (np.bincount(ends, minlength=draft.root + 1) == degree)
        chosen[ends[~draft.plain_links()[links]]] = False
        at = np.flatnonzero(chosen[ends])
        at = at[np.argsort(ends[at], kind="stable")]
        return np.flatnonzero(chosen), links[at].reshape(-1, degree).T

    def _far_end(self, links: Ints, nodes: Ints) -> Ints:
        return self.draft.tail[links] + self.draft.head[links] - nodes
