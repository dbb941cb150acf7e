"""The list of published models."""

from hazard import bridges, correlation, facilities, landslide, liquefaction, restoration
from hazard.base import Model
from hazard.ground_motion import MOTION_MODELS
from hazard.pipes import PIPE_MODELS
from hazard.rupture import SIZE_MODEL


def models() -> tuple[Model, ...]:
    """Every model on offer, with its source, its units and how far it was checked."""
    return (
        *(entry.model for entry in MOTION_MODELS.values()),
        SIZE_MODEL,
        correlation.SPATIAL_MODEL,
        correlation.CROSS_MODEL,
        *(entry.model for entry in PIPE_MODELS.values()),
        bridges.MODEL,
        facilities.TUNNEL_MODEL,
        facilities.ROAD_MODEL,
        facilities.MODEL,
        liquefaction.MODEL,
        landslide.MODEL,
        landslide.CATEGORY_MODEL,
        restoration.MODEL,
    )
