"""The errors and warnings that georel raises on purpose."""

from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cure."""


class TooLargeError(InputError):
    """A problem that is past a method's budget of memory or time."""


class GeorelWarning(UserWarning):
    """Something was assumed, repaired or left out; the result's summary lists it too."""


def some(items: Iterable[object], most: int = 5) -> str:
    """List the first few items for a message: "a, b, c and 7 more"."""
    names = [str(item) for item in items]
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
