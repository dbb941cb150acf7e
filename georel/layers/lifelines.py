"""Several networks with capacities and needs, as tables that refer to each other by id."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from georel.core.errors import InputError, some

LINK_COLUMNS = {"directed": False, "length_m": np.nan, "feature_id": "", "geometry": None}
LINK_COLUMNS |= {"line": "", "material": "", "joint": "", "road_class": "major"}
LINK_COLUMNS |= {"diameter_mm": np.nan, "year": np.nan}
LEVEL_COLUMNS = {"capacity": np.inf, "capacities": None, "probabilities": None}


def with_defaults(table: pd.DataFrame, columns: dict[str, object]) -> pd.DataFrame:
    """A table of nodes or links with every column that it should have."""
    return table.assign(**{n: v for n, v in (columns | LEVEL_COLUMNS).items() if n not in table})


@dataclass(frozen=True, eq=False)
class Lifelines:
    """Nodes and links have a `capacity` when undamaged. Where their levels are given, they also
    have `capacities` and `probabilities` as arrays, lowest first."""

    name: str
    nodes: pd.DataFrame
    """`node_id`, `network`, and the columns above."""
    links: pd.DataFrame
    """`link_id`, `network` (whose commodity it carries), `from`, `to`, and the columns above.
    `line` is `pipeline`, `road`, or "" for a link that an earthquake leaves alone."""
    needs: pd.DataFrame
    """`node`, `network` (the one that it needs) and `amount`."""
    assets: pd.DataFrame
    """Facilities and bridges, as in a Network, with `network`."""
    asset_places: pd.DataFrame
    """`asset` (its label in `assets`), `node` or `link` (the other is ""), and `beneath`."""
    thresholds: dict[str, str] = field(default_factory=dict)
    """Those that the file gives."""

    @property
    def networks(self) -> list[str]:
        """Their names, in the order given."""
        return self.nodes["network"].unique().tolist()

    def network_named(self, name: str, where: str) -> str:
        """A network's name, whatever the case in which it is written."""
        for network in self.networks:
            if network.casefold() == name.casefold():
                return network
        raise InputError(
            f"{where}: {self.name} has no network '{name}'. It has {some(self.networks, 9)}."
        )

    def only(self, networks: list[str]) -> "Lifelines":
        """Some networks, and the needs between them."""
        nodes = self.nodes[self.nodes["network"].isin(networks)].reset_index(drop=True)
        links, needs, ids = self.links, self.needs, nodes["node_id"]
        links = links[links["from"].isin(ids) & links["to"].isin(ids)].reset_index(drop=True)
        needs = needs[needs["node"].isin(ids) & needs["network"].isin(networks)]
        assets = self.assets[self.assets["network"].isin(networks)]
        places = self.asset_places[self.asset_places["asset"].isin(assets.index)]
        return replace(
            self, nodes=nodes, links=links, needs=needs, assets=assets, asset_places=places
        )


def distinct_ids(ids: pd.Series, networks: pd.Series) -> pd.Series:
    """The ids as they are; or each as NETWORK:ID, if two networks use the same one."""
    return networks + ":" + ids if ids.duplicated().any() else ids
