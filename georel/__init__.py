"""Earthquake reliability of pipeline and road networks.

The names in `__all__` are the whole public interface; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from georel.core.errors import GeorelWarning, InputError

if TYPE_CHECKING:
    from georel.study.api import assess, assess_flow, check, load, rank, read_network, run, solve
    from georel.study.result import Result

__all__ = [
    "GeorelWarning",
    "InputError",
    "Result",
    "assess",
    "assess_flow",
    "check",
    "load",
    "rank",
    "read_network",
    "run",
    "solve",
]


def __getattr__(name: str) -> Any:
    """Load the heavy parts on first use, so that the command line starts at once."""
    if name in __all__:
        return getattr(import_module("georel.study.api"), name)
    raise AttributeError(f"module 'georel' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
