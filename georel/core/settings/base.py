"""How a setting is declared."""

from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo
from pydantic.fields import FieldInfo

from georel.core.confinement import check_path


class Settings(BaseModel):
    """A group of settings. `pipe_model` is the flag `--pipe-model` and the key `pipe_model`.

    A flag's value arrives as text, so validators take text as well as typed values. A tuple
    setting declared with `repeats` is a flag that may be given several times. A validator raises
    ValueError with the cure; the name of the flag or key is put in front of it.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def setting(
    default: Any, text: str, form: str = "", *, repeats: bool = False, **limits: Any
) -> Any:
    """Declare a setting by its default, its help text, the form of its value and its limits."""
    extra: dict[str, Any] = {"form": form, "repeats": repeats}
    return Field(default, description=text, json_schema_extra=extra, **limits)


def choices_of(field: FieldInfo) -> list[str]:
    """The words that a setting takes, if it is a choice."""
    options = [field.annotation, *get_args(field.annotation)]
    return [word for one in options if get_origin(one) is Literal for word in get_args(one)]


def locate(value: Any, info: ValidationInfo) -> Any:
    """Make a path of text, relative to the study file if there is one; leave objects alone."""
    if isinstance(value, int | float | list | dict):
        raise ValueError(f"{value!r} must be the name of a file")
    if not isinstance(value, str | Path):
        return value
    context = info.context or {}
    typed = info.field_name in context.get("typed", ())  # given beside the study file, as a flag
    folder = Path() if typed else context.get("folder", Path())
    return path_from(folder, value)


def path_from(folder: Path, value: str | Path) -> Path:
    """A path as a user wrote it, starting at a folder."""
    check_path(str(value))
    path = folder / Path(value).expanduser()
    return path if path.exists() else Path(str(path).replace("\\", "/"))  # written on Windows


def numbers(value: Any) -> Any:
    """Split text such as "1.5, 2" into numbers; leave other values alone."""
    if not isinstance(value, str):
        return value
    try:
        return tuple(float(part) for part in value.replace("−", "-").split(","))
    except ValueError:
        raise ValueError(f"'{value}' must be numbers with commas between them") from None


def lon_lat(value: Any) -> tuple[float, float]:
    """Check one longitude and latitude."""
    pair = numbers(value)
    try:
        lon, lat = map(float, pair)
    except (TypeError, ValueError):
        cure = "must be a longitude and a latitude, such as -118.5,34.2"
        raise ValueError(f"{value!r} {cure}") from None
    if abs(lat) > 90 and abs(lon) <= 90 and abs(lat) <= 180:
        raise ValueError(f"longitude and latitude look swapped; write {lat:.10g},{lon:.10g}")
    if not (-180 <= lon <= 360 and abs(lat) <= 90):
        raise ValueError(f"{lon:.10g},{lat:.10g} is not a longitude and a latitude in degrees")
    return lon, lat


File = Annotated[Any, BeforeValidator(locate)]
"""A Path; from Python, also an object in memory such as a GeoDataFrame."""
LonLat = Annotated[tuple[float, float], BeforeValidator(lon_lat)]
