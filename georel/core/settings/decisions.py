"""Settings for ranking, retrofit and recovery."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from georel.core.settings.base import File, Settings, numbers, setting

_MOST_DAYS = 100


class RankSettings(Settings):
    """What to inspect and what to strengthen."""

    inspect_for: Literal["restore", "reveal"] = setting(
        "restore", "Order the inspection list by what a visit would restore, or would reveal."
    )
    candidates: File = setting(None, "What may be strengthened, its cost and its effect.", "FILE")
    budget: float | None = setting(None, "What may be spent on the candidates.", "AMOUNT", gt=0)

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.candidates is None) != (self.budget is None):
            raise ValueError("a retrofit plan needs both --candidates and --budget")
        return self


def _days(value: Any) -> Any:
    days = numbers(value)
    try:
        days = sorted({0.0, *map(float, [days] if isinstance(days, int | float) else days)})
    except (TypeError, ValueError):
        raise ValueError(f"{value!r} must be numbers of days, such as 1,7,30") from None
    if days[0] < 0 or len(days) > _MOST_DAYS + 1:
        raise ValueError(f"give at most {_MOST_DAYS} days, none of them below 0")
    return days


def repair_time(text: str) -> tuple[str, float, float]:
    """The kind or class, the mean and the standard deviation in "pipe=3,1.5"."""
    name, _, rest = text.partition("=")
    times = numbers(rest) if rest.strip() else ()
    if not name.strip() or len(times) not in (1, 2) or not all(0 <= t < math.inf for t in times):
        raise ValueError(f"'{text}' must be KIND=MEAN or KIND=MEAN,SD in days, such as pipe=3,1.5")
    mean, sd = [*times, 0.0][:2]
    return name.strip(), mean, sd


def _repair_times(value: Any) -> Any:
    if isinstance(value, Mapping):
        value = [
            f"{name}={','.join(map(str, days)) if isinstance(days, tuple | list) else days}"
            for name, days in value.items()
        ]
    texts = [str(item) for item in (value if isinstance(value, tuple | list) else [value])]
    names = [repair_time(text)[0].casefold() for text in texts]
    if len(set(names)) < len(names):
        raise ValueError("a kind or class is given twice")
    return texts


class RecoverySettings(Settings):
    """Service on the days after the earthquake."""

    days: Annotated[tuple[float, ...], BeforeValidator(_days)] | None = setting(
        None, "Also give the reliability on these days, as repairs are made.", "DAY,DAY,..."
    )
    repair_days: Annotated[tuple[str, ...], BeforeValidator(_repair_times)] = setting(
        (), "The days that a kind or class takes to repair.", "KIND=MEAN,SD", repeats=True
    )

    @model_validator(mode="after")
    def _times_need_days(self) -> Self:
        if self.repair_days and self.days is None:
            raise ValueError("--repair-days applies only with --days")
        return self
