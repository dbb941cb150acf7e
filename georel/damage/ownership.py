"""Which components there are, and which links and nodes each takes out."""

import numpy as np
import pandas as pd

from georel.core.arrays import Bools, Ints
from georel.core.system import System
from georel.damage.exposure import Exposure, dose_of
from georel.damage.loading import Components
from georel.damage.parts import COLLAPSE
from georel.network.model import Network, Reading


class Ownership:
    """One component per part that is exposed, then one per collapse that would block a road.

    A collapse owns all of its bridge's links. The bridge's first component then stands for closure
    without collapse, and owns only the links that it carries.
    """

    def __init__(self, network: Network, parts: pd.DataFrame, exposed: Bools, worst: Ints) -> None:
        self.network = network
        self.first_asset = len(parts) - len(network.assets)
        own, fails_at = np.flatnonzero(exposed), parts["fails_at"].to_numpy()
        spanning = np.zeros(len(parts), np.bool_)
        for pairs in (network.asset_links, *(reading.asset_links for reading in network.readings)):
            spanning[self.first_asset + pairs["asset"][pairs["beneath"]].to_numpy(int)] = True
        collapsing = np.flatnonzero(spanning & (worst == COLLAPSE))

        self.part = np.concatenate([own, collapsing])
        """Of each component."""
        self.state = np.concatenate([fails_at[own], np.full(len(collapsing), COLLAPSE)])
        """The damage state at which each component fails."""
        given = dose_of(parts["given"].fillna(0).to_numpy()[own])
        self.given = np.concatenate([given, np.zeros(len(collapsing))])
        self._own, self._collapse = np.full((2, len(parts)), -1)
        self._own[own] = np.arange(len(own))
        self._collapse[collapsing] = len(own) + np.arange(len(collapsing))
        self._unless = np.column_stack([self._own[collapsing], self._collapse[collapsing]])

    def components(self, exposure: Exposure) -> Components:
        """The outcomes that the components stand for."""
        numbers = np.arange(len(self.part))
        return Components(
            exposure.outcomes(numbers, self.part, self.state, self.given), self._unless
        )

    def link_owners(self, asset_links: pd.DataFrame) -> Ints:
        """Rows of (component, link)."""
        links = np.arange(len(self.network.links))
        part = self.first_asset + asset_links["asset"].to_numpy(int)
        link, carried = asset_links["link"].to_numpy(int), ~asset_links["beneath"].to_numpy(bool)
        return _pairs(
            (self._own[links], links),
            (self._own[part[carried]], link[carried]),
            (self._collapse[part], link),
        )

    def node_owners(self) -> Ints:
        """Rows of (component, node)."""
        nodes, pairs = np.arange(len(self.network.nodes)), self.network.asset_nodes
        part, node = self.first_asset + pairs["asset"].to_numpy(int), pairs["node"].to_numpy(int)
        return _pairs(
            (self._own[len(self.network.links) + nodes], nodes),
            (self._own[part], node),
            (self._collapse[part], node),
        )

    def system(self, reading: Reading | None) -> System:
        """The system under one reading; with none, its links are the network's, in order."""
        network, links = self.network, self.network.links
        kept = np.ones(len(links), np.bool_) if reading is None else reading.kept_links
        joins = np.empty((0, 2), int) if reading is None else reading.extra_joins.reshape(-1, 2)
        ends = np.vstack([links[["tail", "head"]].to_numpy(int)[kept], joins])
        tail, head = ends.T[::-1] if network.inbound else ends.T
        owners = self.link_owners((reading or network).asset_links)
        owners = owners[kept[owners[:, 1]]]
        owners[:, 1] = (np.cumsum(kept) - 1)[owners[:, 1]]
        return System(
            len(network.nodes),
            tail,
            head,
            np.append(links["directed"].to_numpy(bool)[kept], np.zeros(len(joins), np.bool_)),
            np.flatnonzero(network.nodes["source"]),
            len(self.part),
            owners,
            self.node_owners(),
        )


def _pairs(*groups: tuple[Ints, Ints]) -> Ints:
    """The distinct rows of (component, thing), less those with no component."""
    component, thing = (np.concatenate(column) for column in zip(*groups, strict=True))
    size = thing.max(initial=0) + 1
    return np.column_stack(np.divmod(np.unique((component * size + thing)[component >= 0]), size))
