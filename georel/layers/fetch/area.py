"""The box that a download is limited to."""

from collections.abc import Sequence

from georel.core.errors import InputError
from georel.core.settings.base import lon_lat, numbers


def box_of(area: str | Sequence[float]) -> tuple[float, float, float, float]:
    """West, south, east and north in degrees, checked."""
    try:
        values = tuple(numbers(area))
        if len(values) != 4:
            raise ValueError("it needs four numbers")
        (west, south), (east, north) = lon_lat(values[:2]), lon_lat(values[2:])
        if not (west < east <= 180 and south < north):
            raise ValueError("west must be less than east, and south less than north")
    except (TypeError, ValueError) as error:
        raise InputError(f"--area W,S,E,N, such as -118.6,34.1,-118.3,34.4: {error}.") from None
    return west, south, east, north
