"""The components of some lifelines: the levels that are given, and those that damage leaves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Bools, Floats, Ints
from georel.core.chances import Chances
from georel.damage import Damage
from georel.damage.parts import COLLAPSE
from georel.flow.levels import Levels
from georel.flow.model import Model
from georel.layers.lifelines import Lifelines
from hazard.curves import STATES


@dataclass(frozen=True, eq=False)
class _Component:
    row: dict[str, Any]
    """Its row of the table of components."""
    elements: Ints
    capacities: Floats
    """Elements × levels."""
    chances: Floats | Ints
    """Of each level; or, under an earthquake, the outcome behind each level but the top one."""


@dataclass(frozen=True, eq=False)
class Components:
    """A model, its chances, and what users call each component."""

    model: Model
    levels: Levels
    table: pd.DataFrame
    """`kind`, `id`, `network`, `failure`, and what damage says of those that it models."""
    capacities: Floats
    """Components × levels: of the first node or link that each limits."""


def components_of(
    lifelines: Lifelines, damage: Damage | None, capacity_left: dict[str, float]
) -> Components:
    """Number everything, and list the components."""
    elements = _Elements(lifelines)
    given, damaged, chances = list(elements.given()), [], None
    if damage is not None:
        chances, outcomes = damage.by_state()
        damaged = list(elements.damaged(damage, chances, outcomes, capacity_left))
    every = given + damaged
    counts = np.array([one.capacities.shape[1] for one in every], np.int64)
    width = counts.max(initial=2)

    def padded(rows: list[Any], columns: int, **how: Any) -> Any:
        rows = [np.pad(row, (0, columns - len(row)), **how) for row in rows]
        return np.array(rows).reshape(-1, columns)

    limits = [(number, element) for number, one in enumerate(every) for element in one.elements]
    limit_capacity = padded([row for one in every for row in one.capacities], width, mode="edge")
    model = elements.model(counts, np.array(limits, np.int64).reshape(-1, 2), limit_capacity)
    levels = Levels(
        padded([one.chances for one in given], width),
        chances,
        padded([one.chances for one in damaged], width - 1, constant_values=-1).astype(np.int64),
    )
    table = pd.DataFrame([one.row for one in every], columns=None if every else _NAMED)
    first = padded([one.capacities[0] for one in every], width, mode="edge")
    return Components(model, levels, table, first)


_NAMED = ["kind", "id", "network", "lon", "lat", "failure"]


class _Elements:
    """The nodes, then the links."""

    def __init__(self, lifelines: Lifelines) -> None:
        self.lifelines, nodes, links = lifelines, lifelines.nodes, lifelines.links
        self._node, self._network = pd.Index(nodes["node_id"]), pd.Index(lifelines.networks)
        self.tail, self.head = (self._node.get_indexer(links[end]) for end in ("from", "to"))
        self.capacity = np.append(nodes["capacity"], links["capacity"]).astype(float)
        places = lifelines.asset_places
        link = len(nodes) + pd.Index(links["link_id"]).get_indexer(places["link"])
        element = np.where(places["link"] == "", self._node.get_indexer(places["node"]), link)
        self._of_asset = dict(list(places.assign(element=element).groupby("asset")))

    def model(self, levels: Ints, limits: Ints, limit_capacity: Floats) -> Model:
        nodes, links, needs = self.lifelines.nodes, self.lifelines.links, self.lifelines.needs
        return Model(
            n_networks=len(self._network),
            node_network=self._network.get_indexer(nodes["network"]),
            supply=nodes["supply"].to_numpy(float),
            demand=nodes["demand"].to_numpy(float),
            link_network=self._network.get_indexer(links["network"]),
            tail=self.tail,
            head=self.head,
            directed=links["directed"].to_numpy(bool),
            capacity=self.capacity,
            need_node=self._node.get_indexer(needs["node"]),
            need_network=self._network.get_indexer(needs["network"]),
            need_amount=needs["amount"].to_numpy(float),
            levels=levels,
            limits=limits,
            limit_capacity=limit_capacity,
        )

    def given(self) -> Iterator[_Component]:
        nodes, links, assets = self.lifelines.nodes, self.lifelines.links, self.lifelines.assets
        places = nodes[["lon", "lat"]].to_numpy(float)
        middles = (places[self.tail] + places[self.head]) / 2
        for kind, table, first, where in (
            ("node", nodes, 0, places),
            ("link", links, len(nodes), middles),
        ):
            columns = table[[f"{kind}_id", "network", "capacities", "probabilities"]].to_numpy()
            for row in np.flatnonzero(table["capacities"].notna()):
                name, network, capacities, chances = columns[row]
                facts = [kind, name, network, *where[row], chances[capacities == 0].sum()]
                row_of = dict(zip(_NAMED, facts, strict=True))
                yield _Component(row_of, np.array([first + row]), capacities[None], chances)
        for label, asset in assets[assets["survival"] < 1].iterrows():
            if (on := self._of_asset.get(label)) is not None and not on["beneath"].all():
                held, place = on.loc[~on["beneath"], "element"].to_numpy(), asset["geometry"]
                failure = 1 - asset["survival"]
                facts = [asset["kind"], asset["id"], asset["network"], place.x, place.y, failure]
                capacities = np.column_stack([np.zeros(len(held)), self.capacity[held]])
                chances = np.array([failure, asset["survival"]])
                yield _Component(dict(zip(_NAMED, facts, strict=True)), held, capacities, chances)

    def damaged(
        self, damage: Damage, chances: Chances, outcomes: Ints, left: dict[str, float]
    ) -> Iterator[_Component]:
        """One level for each capacity that a damage state leaves, worst first."""
        nominal, can_occur = self._nominal(), np.append(chances.can_fail(), False)
        rows = damage.components.drop(columns=["geometry", "feature_id"]).to_dict("records")
        closed_at = damage.parts["fails_at"].to_numpy()
        for part, row, outcome in zip(damage.layout.part, rows, outcomes, strict=True):
            network, held, beneath = self._held_by(part)
            names = ("leak",) * len(STATES) if row["kind"] == "pipe" else STATES
            capacities = [self.capacity[held]]
            behind: list[int] = []
            for state in np.flatnonzero(can_occur[outcome]):
                share = 0.0 if state >= closed_at[part] else left[names[state]]
                shares = np.where(beneath, float(state < COLLAPSE), share)
                some = np.where(shares > 0, nominal[held], 0) * shares
                capacity = np.where(shares == 1, self.capacity[held], some)
                if (capacity < capacities[0]).any():
                    capacities.insert(0, capacity)
                    behind.insert(0, outcome[state])
            if behind:
                named = row | {"network": network}
                yield _Component(named, held, np.column_stack(capacities), np.array(behind))

    def _held_by(self, part: int) -> tuple[str, Ints, Bools]:
        """The network and elements of one of damage's parts: its links, then nodes, then assets."""
        nodes, links, assets = self.lifelines.nodes, self.lifelines.links, self.lifelines.assets
        if part < len(links):
            return links["network"].iat[part], np.array([len(nodes) + part]), np.array([False])
        if (node := part - len(links)) < len(nodes):
            return nodes["network"].iat[node], np.array([node]), np.array([False])
        label = assets.index[node - len(nodes)]
        on = self._of_asset[label].sort_values("beneath")
        return assets.at[label, "network"], on["element"].to_numpy(), on["beneath"].to_numpy(bool)

    def _nominal(self) -> Floats:
        """What damage takes a share of: the capacity, else a node's supply or its largest load."""
        nodes = self.lifelines.nodes
        own = nodes["network"].to_numpy()[self.head] == nodes["network"].to_numpy()[self.tail]
        load, carried = nodes["demand"].to_numpy(float).copy(), self.capacity[len(nodes) :]
        for end in (self.tail, self.head):
            np.maximum.at(load, end[own], carried[own])
        guess = np.append(np.where(nodes["supply"] > 0, nodes["supply"], load), carried)
        return np.where(np.isfinite(self.capacity), self.capacity, guess)
