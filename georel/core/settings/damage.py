"""Settings that say how shaking becomes damage."""

from typing import Literal, Self

from pydantic import model_validator

from georel.core.settings.base import File, Settings, setting


class DamageSettings(Settings):
    """The models of damage, and what counts as failure."""

    median: bool = setting(False, "Use the median shaking, with no scatter.")
    clustered_soil: bool = setting(
        False, "Soil is alike over wide areas, so PGA stays correlated over longer distances."
    )
    off_grid: Literal["stop", "nearest", "unshaken"] = setting(
        "stop", "What to do about assets where the shaking is unknown."
    )
    pipe_model: str = setting("hazus", "The repair rate of pipes: hazus, ala or isoyama.", "NAME")
    pipe_failure: Literal["break", "leak"] = setting("break", "The least damage that stops a pipe.")
    closed_at: Literal["slight", "moderate", "extensive", "complete"] = setting(
        "extensive", "The damage state that closes a bridge, tunnel, road or facility."
    )
    bridge_beta: float | None = setting(
        None, "Dispersion of the bridge curves, in place of 0.6.", "NUMBER", ge=0.05, le=2
    )
    curves: File = setting(None, "Your own lognormal fragility curves, by class or id.", "FILE")
    liquefaction: File = setting(None, "Polygons or raster of liquefaction susceptibility.", "FILE")
    liquefaction_column: str | None = setting(None, "The column with the susceptibility.", "NAME")
    water_depth: float = setting(
        1.524, "Depth to groundwater, for liquefaction.", "METRES", ge=0, le=100
    )
    landslide: File = setting(
        None, "Polygons or raster of landslide category or critical acceleration.", "FILE"
    )
    landslide_column: str | None = setting(None, "The column with that value.", "NAME")

    @model_validator(mode="after")
    def _columns_have_maps(self) -> Self:
        for name in ("liquefaction", "landslide"):
            if getattr(self, f"{name}_column") is not None and getattr(self, name) is None:
                raise ValueError(f"--{name}-column needs a map; give it with --{name}")
        return self
