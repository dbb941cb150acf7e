"""A shrunk system as independent blocks of links, each link with at most one component."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from georel.core.arrays import Ints
from georel.core.system import System

SOURCE = 0
NOTHING = -1


class Link(NamedTuple):
    """A link that works when its one component does, or always if that is NOTHING."""

    tail: int
    head: int
    two_way: bool = False
    component: int = NOTHING
    shared: bool = False
    """Whether the component owns other links too."""
    probe: int = NOTHING
    """The row of the answer for the chance that both ends are cut off, if that is wanted."""

    @property
    def arcs(self) -> tuple[tuple[int, int], ...]:
        """The ways in which supply can pass, as (from, to)."""
        along = (self.tail, self.head)
        return (along, along[::-1]) if self.two_way else (along,)

    @property
    def vertices(self) -> frozenset[int]:
        """What it has in common with other links: nodes, and shared component c as vertex ~c."""
        ends = frozenset((self.tail, self.head)) - {SOURCE}
        return ends | {~self.component} if self.shared else ends


@dataclass(frozen=True, eq=False)
class Block:
    """Links that share nothing with any others but the source."""

    links: list[Link]
    asked: range
    """The nodes whose own chance is wanted."""
    held: frozenset[int] = frozenset()
    """Nodes that are followed to the very end, for their joint chance."""

    @property
    def shares_components(self) -> bool:
        """Whether some component owns links that do not meet, as a bridge may."""
        return any(link.shared and ~link.component not in self.local for link in self.links)

    @cached_property
    def local(self) -> frozenset[int]:
        """The vertices of the shared components whose links all meet at a node, as a node's do."""
        common: dict[int, set[int]] = {}
        for link in self.links:
            if link.shared:
                ends = {link.tail, link.head} - {SOURCE}
                common.setdefault(~link.component, ends).intersection_update(ends)
        return frozenset(vertex for vertex, nodes in common.items() if nodes)

    @cached_property
    def vertices(self) -> list[frozenset[int]]:
        """Each link's vertices, less the local ones, which open and close with their nodes."""
        return [link.vertices - self.local for link in self.links]


def simple_links(core: System, probed: Ints) -> list[Link]:
    """Give a node's components to the links that can supply it; cut links with several in parts."""
    of_link, of_node = _owners(core.link_owners), _owners(core.node_owners)
    ends = list(zip(core.tail.tolist(), core.head.tolist(), (~core.directed).tolist(), strict=True))
    owners = [
        dict.fromkeys(
            of_node.get(tail, []) * two_way + of_link.get(link, []) + of_node.get(head, [])
        )
        for link, (tail, head, two_way) in enumerate(ends)
    ]
    uses = Counter(component for components in owners for component in components)
    probe_of = {link: core.n_nodes + place for place, link in enumerate(probed.tolist())}
    joints = count(core.n_nodes)
    links = []
    for link, (tail, head, two_way) in enumerate(ends):
        components = list(owners[link]) or [NOTHING]
        path = [tail, *(next(joints) for _ in components[1:]), head]
        links += [
            Link(start, end, two_way, component, uses[component] > 1, probe_of.get(link, NOTHING))
            for (start, end), component in zip(pairwise(path), components, strict=True)
        ]
    return links


def independent_groups(links: list[Link]) -> list[list[Link]]:
    """The links, grouped by what they have in common."""
    if not links:
        return []
    place: dict[int, int] = {}
    ties = [
        (index, len(links) + place.setdefault(vertex, len(place)))
        for index, link in enumerate(links)
        for vertex in link.vertices
    ]
    size = len(links) + len(place)
    graph = csr_array((np.ones(len(ties)), np.transpose(ties)), shape=(size, size))
    labels = connected_components(graph, directed=False)[1].tolist()
    groups: dict[int, list[Link]] = {}
    for link, label in zip(links, labels, strict=False):
        groups.setdefault(label, []).append(link)
    return [padded(group) for group in groups.values()]


def padded(links: list[Link]) -> list[Link]:
    """At least two links, since only a join settles a node's fate."""
    return links if len(links) > 1 else [*links, Link(SOURCE, SOURCE)]


def _owners(pairs: Ints) -> dict[int, list[int]]:
    owners: dict[int, list[int]] = {}
    for component, thing in pairs.tolist():
        owners.setdefault(thing, []).append(component)
    return owners
