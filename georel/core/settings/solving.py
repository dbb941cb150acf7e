"""Settings that say how to solve, and where the answer goes."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ValidationInfo, model_validator

from georel.core.settings.base import File, Settings, locate, setting

DEFAULT_SEED = 1994
Method = Literal["auto", "exact", "sample", "rare", "dprpm", "order", "scm", "bayes", "all"]


def _targets(value: Any) -> tuple[str, ...]:
    """Each target as text: an id, or "LON,LAT"."""
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return tuple(
        ",".join(map(str, item)) if isinstance(item, tuple | list) else str(item) for item in items
    )


def _count(value: Any) -> Any:
    """Text such as "1e6" as a number."""
    with suppress(ValueError):
        return float(value) if isinstance(value, str) else value
    return value


class Scheduler(str):
    """The address of a Dask scheduler."""

    client: Any = None
    """The user's own `distributed.Client`, where one was given in place of an address."""
    jobs = 0
    """How many pieces of work have been sent to it."""

    def __reduce__(self) -> tuple[type, tuple[str]]:
        """A copy, as in a run record, is the address alone."""
        return str, (str(self),)


def _scheduler(value: Any) -> Scheduler:
    if isinstance(value, str) and re.fullmatch(r"(\w+://)?[^\s/]+:\d{1,5}", value):
        return Scheduler(value)
    if not hasattr(value, "submit") or not hasattr(value, "scheduler"):
        raise ValueError(f"{value!r} is not a Dask scheduler's address, such as tcp://HOST:8786")
    if value.status != "running" or value.asynchronous:
        raise ValueError("the client is closed or asynchronous. Give a running, blocking one")
    scheduler = Scheduler(value.scheduler.address)
    scheduler.client = value
    return scheduler


class SolveSettings(Settings):
    """The method, the accuracy and the budget."""

    method: Method = setting("auto", "The solver; `all` sets those that apply side by side.")
    tolerance: float = setting(0.01, "The widest half-width that will do.", "WIDTH", gt=0, lt=1)
    relative_tolerance: float | None = setting(
        None, "The half-width as a share of the failure chance.", "SHARE", gt=0, lt=1
    )
    target: Annotated[tuple[str, ...], BeforeValidator(_targets)] = setting(
        (), "A node that matters; by default all do.", "ID|LON,LAT", repeats=True
    )
    samples: Annotated[int | None, BeforeValidator(_count)] = setting(
        None, "A fixed number of samples, in place of a tolerance.", "N", ge=1, le=10**13
    )
    seed: int = setting(DEFAULT_SEED, "The same seed gives the same answer.", "N", ge=0, lt=2**63)
    threads: int | None = setting(None, "By default, every core.", "N", ge=1, le=1024)
    scheduler: Annotated[Any, BeforeValidator(_scheduler)] = setting(
        None, "Sample on the workers of this Dask scheduler.", "ADDRESS"
    )
    time_limit: float | None = setting(None, "Stop solving after this long.", "SECONDS", gt=0)
    memory: float = setting(2.0, "What a solver may hold.", "GIGABYTES", gt=0, le=1e6)
    scm_form: Literal["sweep", "cut-sets"] | None = setting(None, "Force one form of `scm`.")
    connectivity_loss: bool = setting(
        False, "Also give the complete and partial connectivity loss, as OpenQuake defines them."
    )

    @model_validator(mode="after")
    def _form_needs_scm(self) -> "SolveSettings":
        if self.scm_form and self.method not in ("scm", "all"):
            raise ValueError("--scm-form applies only to --method scm")
        return self


def _number_or_file(value: Any, info: ValidationInfo) -> Any:
    try:
        return float(value)
    except (TypeError, ValueError):
        return locate(value, info)


class ProblemSettings(Settings):
    """A system whose chances are given."""

    correlation: Annotated[Any, BeforeValidator(_number_or_file)] = setting(
        None, "Latent normal correlation between components.", "RHO|FILE"
    )


class OutputSettings(Settings):
    """What a command leaves behind."""

    out: File = setting(None, "The result folder; by default, named after the input.", "FOLDER")
    quiet: bool = setting(False, "Print only errors and warnings, and open no browser.")
