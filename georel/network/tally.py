"""What went in and what came out, each measured on its own side; and what is never supplied."""

from typing import Any

import numpy as np
import shapely

from georel.layers.model import Lines
from georel.network.earth import WGS84, distance_text, metres_between, places_of
from georel.network.groups import best_of_each, linked_groups
from georel.network.model import Network

MOSTLY = 0.9
SNAP_HINT = " If the pieces should meet, see the near misses in the findings and set --snap."


def take_tally(
    network: Network,
    dropped_m: dict[str, float],
    unmatched: dict[str, int],
    repairs: dict[str, float],
) -> dict[str, Any]:
    """The network's figures by topic. Anything that is not accounted for is warned of."""
    lines, assets = network.layers.lines, network.assets
    tally = {"kilometres": _length_tally(lines, network, dropped_m)}
    if lines.left_out:
        tally["rows_left_out"] = dict(lines.left_out)
    tally |= _point_tallies(network, unmatched)
    tagged = assets["kind"][(assets["row"] < 0) & (assets["kind"] != "facility")]
    if len(tagged):
        tally["tagged_with_no_record"] = {f"{k}s": int(n) for k, n in tagged.value_counts().items()}
    tally |= {
        "repairs": repairs,
        "connections": _shape_tally(network, bool(repairs["near_misses"])),
    }
    for name, figures in tally.items():
        if not figures.get("balanced", True):
            network.notes.warn(f"The tally of {name} does not balance. Do not rely on this result.")
    return tally


def _length_tally(lines: Lines, network: Network, dropped_m: dict[str, float]) -> dict[str, Any]:
    """Kilometres of the layer as it was read, against those of the links and those dropped."""
    shapes = lines.frame.geometry.to_crs(WGS84).to_numpy()
    places, line = shapely.get_coordinates(shapes, return_index=True)
    steps = metres_between(places[:-1], places[1:]) * (line[1:] == line[:-1])
    given = lines.frame["length_m"].to_numpy(float)
    in_m = np.where(np.isnan(given), np.bincount(line[1:], steps), given).sum()
    out_m = network.links.loc[~network.links["join"], "length_m"].sum()
    parts = {"in": in_m, "out": out_m} | {why: m for why, m in dropped_m.items() if m}
    balanced = np.isclose(in_m, out_m + sum(dropped_m.values()), rtol=1e-7, atol=1e-3)
    kilometres = {name: round(float(metres) / 1000, 3) for name, metres in parts.items()}
    return kilometres | {"balanced": bool(balanced)}


def _count_tally(read: float, kept: float, dropped: dict[str, Any]) -> dict[str, Any]:
    """A count that was read, against the count kept and those dropped, by reason."""
    balanced = bool(np.isclose(read, kept + sum(dropped.values())))
    reasons = {why: count for why, count in dropped.items() if count}
    return {"in": read, "out": kept, **reasons, "balanced": balanced}


def _point_tallies(network: Network, unmatched: dict[str, int]) -> dict[str, dict[str, Any]]:
    """The tallies of bridges and customers."""
    layers, assets, tallies = network.layers, network.assets, {}
    recorded = assets[assets["row"] >= 0]
    if layers.bridges is not None:
        kept = (recorded["attached"] & (recorded["kind"] == "bridge")).sum()
        dropped = layers.bridges.left_out | unmatched
        read = len(layers.bridges.frame) + sum(layers.bridges.left_out.values())
        tallies["bridges"] = _count_tally(read, int(kept), dropped)
    if layers.customers is not None and (sites := network.sites) is not None:
        served, weight = sites["node"] >= 0, sites["weight"]
        lost = sites["distance_m"].isna()
        dropped = layers.customers.left_out | {"out_of_reach": int(lost.sum())}
        read = len(layers.customers.frame) + sum(layers.customers.left_out.values())
        tallies["customers"] = _count_tally(read, int(served.sum()), dropped)
        tallies["customer_weight"] = _count_tally(
            float(layers.customers.frame["weight"].sum()),
            float(weight[served].sum()),
            {"out_of_reach": float(weight[lost].sum())},
        )
    return tallies


def _shape_tally(network: Network, near_misses: bool) -> dict[str, Any]:
    """Count pieces, loops and supply, and tell of the parts that are cut off."""
    nodes, links, notes = network.nodes, network.links, network.notes
    tail, head = links["tail"].to_numpy(), links["head"].to_numpy()
    piece = linked_groups(len(nodes), tail, head)
    pieces = int(piece.max()) + 1
    piece_m = np.bincount(piece[tail], links["length_m"], pieces)
    tally: dict[str, Any] = {"pieces": pieces, "loops": len(links) - len(nodes) + pieces}
    supplied, cure = nodes["supplied"].to_numpy(), SNAP_HINT if near_misses else ""
    if not supplied.any():
        island = np.arange(pieces) != np.argmax(piece_m)
        _find_islands(network, piece, piece_m, island, "is not joined to the largest")
        if island.any():
            notes.warn(
                f"The network is in {pieces:,} pieces; the largest has "
                f"{piece_m.max() / piece_m.sum():.1%} of the length.{cure}"
            )
        return tally
    island = np.bincount(piece, supplied) == 0
    _find_islands(network, piece, piece_m, island, "has no source")
    blocked = ~supplied & ~island[piece]
    lon, lat = places_of(nodes)[blocked].T
    message = "Joined to a source, but the one-way links leave no route."
    notes.find("one-way trap", nodes["node_id"][blocked], message, lon=lon, lat=lat)
    fed_m = links["length_m"][supplied[head if network.inbound else tail]].sum()
    share = float(fed_m / piece_m.sum()) if piece_m.any() else 1.0
    if not supplied.all():
        _warn_unsupplied(network, int(island.sum()), int(blocked.sum()), share, cure)
    shares = {"nodes_supplied_percent": supplied.mean(), "length_supplied_percent": share}
    return tally | {name: round(100 * float(value), 2) for name, value in shares.items()}


def _find_islands(
    network: Network, piece: np.ndarray, piece_m: np.ndarray, island: np.ndarray, fault: str
) -> None:
    nodes = network.nodes.iloc[best_of_each(piece)[island]]
    lon, lat = places_of(nodes).T
    messages = [f"A piece of {distance_text(metres)} that {fault}." for metres in piece_m[island]]
    network.notes.find("island", nodes["node_id"], messages, lon=lon, lat=lat)


def _warn_unsupplied(network: Network, islands: int, blocked: int, share: float, cure: str) -> None:
    causes = [f"pieces with no source: {islands:,}"] if islands else []
    causes += [f"nodes behind one-way links: {blocked:,}"] if blocked else []
    lost = ~network.nodes["supplied"]
    message = (
        f"{lost.sum():,} of {len(lost):,} nodes and {1 - share:.1%} of the length have no supply "
        f"even with nothing broken ({'; '.join(causes)}). They are not counted as losses."
    )
    if share < MOSTLY:
        message += cure if islands else ""
        message += " Check which way the links run at the sources." if blocked else ""
    network.notes.warn(message)
