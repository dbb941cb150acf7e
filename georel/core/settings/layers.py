"""Settings that say which files to read, and how."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from georel.core.settings.base import File, LonLat, Settings, setting


def _roles(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    pairs = [str(item).partition("=") for item in ([value] if isinstance(value, str) else value)]
    if not all(role and name for role, _, name in pairs):
        raise ValueError("write ROLE=NAME, such as id=PIPE_NO")
    return {role.strip().lower(): name.strip() for role, _, name in pairs}


class LayerSettings(Settings):
    """The layers of a study."""

    kind: Literal["pipeline", "road"] | None = setting(None, "What the lines are.")
    sources: File = setting(None, "Layer or lon/lat table of the sources.", "FILE")
    source: tuple[LonLat, ...] = setting((), "One source.", "LON,LAT", repeats=True)
    bridges: File = setting(None, "Bridge inventory, or points with a Hazus class.", "FILE")
    facilities: File = setting(None, "Stations, tanks and tunnels that can fail.", "FILE")
    customers: File = setting(None, "Who is served: points or areas, with a weight.", "FILE")
    where: str | None = setting(None, "Keep only the lines that meet a condition.", "CONDITION")
    crs: str | None = setting(None, "Coordinate system of files that state none.", "EPSG:CODE")
    column: Annotated[dict[str, str], BeforeValidator(_roles)] = setting(
        {}, "Which column plays a role.", "ROLE=NAME", repeats=True
    )
