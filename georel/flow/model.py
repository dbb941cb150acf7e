"""Networks with capacities and needs, and the components whose levels set those capacities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from georel.core.arrays import Bools, Floats, Ints

State = NDArray[np.uint8]
"""Each component's level, counted from 0, the lowest."""


@dataclass(frozen=True, eq=False)
class Model:
    """Nodes, links, needs and components, each numbered from 0, as are the networks.

    Each network carries one commodity, in a unit of its own. An element is a node or a link: the
    nodes are numbered first. A link may end at a node of another network, to meet a need there.
    """

    n_networks: int
    node_network: Ints
    supply: Floats
    demand: Floats
    link_network: Ints
    tail: Ints
    head: Ints
    directed: Bools
    capacity: Floats
    """Of each element when nothing is damaged; infinite where there is no limit."""
    need_node: Ints
    need_network: Ints
    need_amount: Floats
    """A node carries nothing unless all of its needs are met in full."""
    levels: Ints
    """How many each component has."""
    limits: Ints
    """Rows of (component, element). An element has the least capacity that any row leaves it."""
    limit_capacity: Floats
    """Rows of `limits` × levels. It never falls from one level to the next."""

    @property
    def n_nodes(self) -> int:
        """The number of nodes in all networks."""
        return len(self.node_network)

    @cached_property
    def top(self) -> State:
        """The state with every component at its highest level."""
        return (self.levels - 1).astype(np.uint8)

    @cached_property
    def total_demand(self) -> Floats:
        """Of each network's customers. Needs do not count."""
        return np.bincount(self.node_network, self.demand, self.n_networks).astype(float)
