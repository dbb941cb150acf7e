"""Settings for capacities and interdependent networks."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from georel.core.settings.base import File, Settings, setting
from georel.core.settings.solving import DEFAULT_SEED

CAPACITY_LEFT = {"leak": 0.75, "slight": 1.0, "moderate": 0.5, "extensive": 0.25}
"""The share of its capacity that a component keeps in a damage state that does not close it."""
EVERY_NETWORK = "all"


def _pairs(value: Any, example: str) -> dict[str, str]:
    """Names and values from a table, or from NAME=VALUE. A bare value is for every network."""
    items = value if isinstance(value, list | tuple) else [value]
    pairs: list[tuple[Any, Any]] = []
    for item in items:
        if isinstance(item, dict):
            pairs += item.items()
        else:
            name, _, amount = str(item).rpartition("=")
            pairs.append((name or EVERY_NETWORK, amount))
    named = {str(name).strip(): str(amount).strip() for name, amount in pairs}
    if len({name.casefold() for name in named}) < len(pairs):
        raise ValueError("one name is given twice. Keep one")
    for text in named.values():
        try:
            is_amount = 0 <= amount_of(text, 1) < math.inf
        except ValueError:
            is_amount = False
        if not is_amount:
            raise ValueError(f"'{text}' is not an amount of 0 or more. Write it as {example}")
    return named


def amount_of(text: str, whole: float) -> float:
    """A number, or a percentage of the whole."""
    return float(text[:-1]) / 100 * whole if text.endswith("%") else float(text)


def thresholds_of(value: Any) -> dict[str, str]:
    """Each network's threshold, as text for `amount_of`."""
    return _pairs(value, "power=120 or water=80%")


def _capacity_left(value: Any) -> dict[str, float]:
    given = {name.lower(): amount_of(text, 1) for name, text in _pairs(value, "leak=0.8").items()}
    if set(given) - set(CAPACITY_LEFT):
        raise ValueError(f"write STATE=SHARE, where the state is {', '.join(CAPACITY_LEFT)}")
    left = CAPACITY_LEFT | given
    if max(left.values()) > 1 or not left["slight"] >= left["moderate"] >= left["extensive"]:
        shares = ", ".join(f"{state}={share:g}" for state, share in left.items())
        raise ValueError(f"shares must be at most 1, and not rise with the damage ({shares})")
    return left


class FlowSettings(Settings):
    """What must be delivered, and how to find its chance."""

    threshold: Annotated[dict[str, str], BeforeValidator(thresholds_of)] = setting(
        {},
        "What a network must deliver: an amount, or a share of its demand such as 80%.",
        "NETWORK=AMOUNT",
        repeats=True,
    )
    dependencies: File = setting(None, "Table of what nodes need from other networks.", "FILE")
    independent: bool = setting(False, "Leave out the needs between networks.")
    only: tuple[str, ...] = setting((), "Keep this network.", "NETWORK", repeats=True)
    capacity_left: Annotated[dict[str, float], BeforeValidator(_capacity_left)] = setting(
        CAPACITY_LEFT, "The share of capacity left in a damage state.", "STATE=SHARE", repeats=True
    )
    method: Literal["fssp", "issp", "assp"] = setting("assp", "The partition.")
    tolerance: float = setting(
        0.01, "The widest half-width; 0 runs the partition to its end.", "WIDTH", ge=0, lt=1
    )
    steps: int | None = setting(
        None, "Partition for this many steps, and not for as long as it pays.", "N", ge=0
    )
    sampling: Literal["pooled", "stratified", "none"] = setting(
        "pooled", "How to sample what the partition leaves."
    )
    samples: int | None = setting(
        None, "A fixed number of samples, in place of a tolerance.", "N", ge=1, le=10**10
    )
    seed: int = setting(DEFAULT_SEED, "The same seed gives the same answer.", "N", ge=0, lt=2**63)
    threads: int | None = setting(None, "By default, every core.", "N", ge=1, le=1024)
    time_limit: float | None = setting(None, "Stop each stage after this long.", "SECONDS", gt=0)
    solver_limit: float = setting(
        10.0, "HiGHS's time for one state, which is then unknown.", "SECONDS", gt=0
    )
    memory: float = setting(2.0, "What the partition may hold.", "GIGABYTES", gt=0)
    title: str | None = setting(None, "The map's heading; by default, the model's name.", "TEXT")
