"""Settings that say how lines become a network."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from georel.core.settings.base import numbers, setting
from georel.core.settings.layers import LayerSettings


class NetworkSettings(LayerSettings):
    """The layers of a study, and how they are joined."""

    area: Annotated[tuple[float, float, float, float], BeforeValidator(numbers)] | None = setting(
        None, "Cut the lines at this box, in degrees.", "W,S,E,N"
    )
    snap: float | None = setting(None, "Close gaps up to this wide.", "METRES", ge=0)
    direction: Literal["both", "drawn", "from-sources"] | None = setting(
        None, "Which way links run. By default they are two-way unless a column says otherwise."
    )
