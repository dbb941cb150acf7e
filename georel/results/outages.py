"""Which links and nodes each bridge or facility takes out."""

import numpy as np
import pandas as pd

from georel.core.arrays import Ints
from georel.core.system import System
from georel.decisions.evidence import Things


def outage_table(system: System, rows: Ints, named: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """outages.csv; `rows` gives each of the system's components its row of components.csv.

    Pipes, links and nodes are left out, since each takes out itself alone.
    """
    components = named["components"]
    is_asset = np.append(components["kind"].isin(["bridge", "facility"]), False)[rows]
    on_collapse = np.isin(np.arange(len(rows)), Things.of(rows).collapse)
    parts = []
    for owners, ids in (
        (system.link_owners, named["links"]["link_id"]),
        (system.node_owners, named["nodes"]["node_id"]),
    ):
        owner, owned = owners[is_asset[owners[:, 0]]].T
        columns = {name: components[name].to_numpy()[rows[owner]] for name in ("kind", "id")}
        columns["component"] = rows[owner] + 1
        columns["when"] = np.where(on_collapse[owner], "collapsed", "failed")
        columns |= {"link_id": np.full(len(owner), ""), "node_id": np.full(len(owner), "")}
        parts.append(pd.DataFrame(columns | {ids.name: ids.to_numpy()[owned]}))
    # A collapse is a failure too, so it need not repeat what that takes out.
    table = pd.concat(parts).drop_duplicates(["component", "link_id", "node_id"])
    return table.sort_values("component", kind="stable", ignore_index=True)
