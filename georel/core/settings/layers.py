"""Settings that say which files to read, and how."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from georel.core.settings.base import File, LonLat, Settings, setting

ROLES = {
    "lines": ("id", "name", "from", "to", "oneway", "length", "survival", "level"),
    "pipeline": ("material", "joint", "diameter", "year"),
    "road": ("road_class", "route", "bridge", "tunnel"),
    "sources": ("source_id",),
    "bridges": ("bridge_id", "bridge_class"),
    "facilities": ("facility_id", "facility_class"),
    "customers": ("customer_id", "weight"),
}
"""The roles that --column can give out, by the layer that they belong to."""


def _roles(value: Any) -> dict[str, str]:
    if isinstance(value, dict):
        pairs = [(str(role), str(name)) for role, name in value.items()]
    else:
        items = value if isinstance(value, list | tuple) else [value]
        pairs = [str(item).partition("=")[::2] for item in items]
    known = [role for roles in ROLES.values() for role in roles]
    named: dict[str, str] = {}
    for written, name in pairs:
        role = written.strip().lower().replace("-", "_")
        if not role or not name.strip():
            raise ValueError("write ROLE=NAME, such as id=PIPE_NO")
        if role not in known:
            raise ValueError(f"'{written}' is not a role; the roles are {', '.join(known)}")
        if named.setdefault(role, name.strip()) != name.strip():
            raise ValueError(f"the role {role} is given twice")
    return _with_both_ends(named)


def _with_both_ends(named: dict[str, str]) -> dict[str, str]:
    ends = [named[role].lower() for role in ("from", "to") if role in named]
    if "none" in ends:
        return named | {"from": "none", "to": "none"}
    if len(ends) == 1:
        raise ValueError("the roles from and to go together; name both")
    return named


def _code(value: Any) -> Any:
    return f"EPSG:{value}" if type(value) is int else value


class LayerSettings(Settings):
    """The layers of a study."""

    kind: Literal["pipeline", "road"] | None = setting(None, "What the lines are.")
    sources: File = setting(None, "Layer or lon/lat table of the sources.", "FILE")
    source: tuple[LonLat, ...] = setting((), "One source.", "LON,LAT", repeats=True)
    bridges: File = setting(None, "Bridge inventory, or points with a Hazus class.", "FILE")
    facilities: File = setting(None, "Stations, tanks and tunnels that can fail.", "FILE")
    customers: File = setting(None, "Who is served: points or areas, with a weight.", "FILE")
    nodes: File = setting(None, "The nodes that the lines' from and to columns name.", "FILE")
    where: str | None = setting(None, "Keep only the lines that meet a condition.", "CONDITION")
    crs: Annotated[str | None, BeforeValidator(_code)] = setting(
        None, "Coordinate system of files that state none.", "EPSG:CODE"
    )
    column: Annotated[dict[str, str], BeforeValidator(_roles)] = setting(
        {}, "Which column plays a role; NAME none switches it off.", "ROLE=NAME", repeats=True
    )
    diameter_unit: Literal["mm", "cm", "m", "in", "ft"] | None = setting(
        None, "The unit of the pipes' diameters."
    )
