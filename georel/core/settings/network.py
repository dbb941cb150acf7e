"""Settings that say how lines become a network."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from georel.core.settings.base import File, numbers, setting
from georel.core.settings.layers import LayerSettings


def _box(value: Any) -> tuple[float, float, float, float]:
    box = numbers(value)
    if not isinstance(box, tuple | list) or len(box) != 4:
        raise ValueError("write four numbers W,S,E,N in degrees, such as -119,33.6,-117.6,34.7")
    try:
        west, south, east, north = (float(side) for side in box)
    except TypeError:
        raise ValueError("W,S,E,N must be numbers") from None
    if not all(-180 <= side <= 360 for side in (west, south, east, north)):
        raise ValueError("W,S,E,N must be degrees of longitude and latitude, not map units")
    if max(abs(south), abs(north)) > 90:
        swapped = ",".join(f"{side:.10g}" for side in (south, west, north, east))
        if max(abs(west), abs(east)) <= 90:
            raise ValueError(f"longitude and latitude look swapped; write {swapped}")
        raise ValueError("the order is W,S,E,N, and latitudes lie between -90 and 90")
    if south >= north:
        raise ValueError("the order is W,S,E,N, so the second number must be below the fourth")
    if west >= east and not (west > 0 > east and west - east > 180):
        raise ValueError("the order is W,S,E,N, so the first number must be below the third")
    return west, south, east, north


Box = Annotated[tuple[float, float, float, float], BeforeValidator(_box)]


class NetworkSettings(LayerSettings):
    """The layers of a study, and how they are joined."""

    title: str | None = setting(None, "The map's heading; by default, the layer's name.", "TEXT")
    area: Box | None = setting(None, "Cut the lines at this box, in degrees.", "W,S,E,N")
    snap: float | None = setting(
        None, "Close gaps up to this wide. By default it suits the layer.", "METRES", ge=0, le=1000
    )
    joins: File = setting(None, "Your own joins and cuts: a table of action, lon, lat.", "FILE")
    direction: Literal["both", "drawn", "from-sources"] | None = setting(
        None, "Which way links run. By default they are two-way unless a column says otherwise."
    )
    travel: Literal["from-sources", "to-sources"] = setting(
        "from-sources", "Whether a node must be reached from a source, or must reach one."
    )
    source_reach: float = setting(
        1000.0, "How far from a line a source or facility may lie.", "METRES", gt=0, le=100_000
    )
    customer_reach: float | None = setting(
        None,
        "How far from a line a customer may lie. By default it suits the spacing of the lines.",
        "METRES",
        gt=0,
        le=1_000_000,
    )
    bridge_reach: float = setting(
        30.0,
        "A bridge carries the lines this near, where nothing better is known.",
        "METRES",
        gt=0,
        le=1000,
    )
    bridge_matches: File = setting(None, "The table of bridge matches, as you edited it.", "FILE")
    culverts: bool = setting(False, "Let the inventory's culverts fail as bridges do.")
