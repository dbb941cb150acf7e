"""An estimate as columns of the nodes' table and as headline figures."""

from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Bools, Floats, Ints
from georel.core.estimate import Estimate

_PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
MOST_LOSS_SAMPLES = 2**16
"""A whole number of batches, so that these first worlds are a fair sample of their own."""


def answer_columns(
    estimate: Estimate, supplied: Bools, annual_rate: float | None = None
) -> dict[str, Floats]:
    """The columns of nodes.csv that hold the answer."""
    columns = {
        "reliability": 1 - estimate.failure,
        "lower": 1 - estimate.upper,
        "upper": 1 - estimate.lower,
        "failure": estimate.failure,
        "failure_lower": estimate.lower,
        "failure_upper": estimate.upper,
    }
    if annual_rate is not None:
        rate = np.where(supplied, annual_rate, np.nan)
        for end in ("", "_lower", "_upper"):
            columns[f"annual_rate{end}"] = rate * columns[f"failure{end}"]
    return columns


def counted(supplied: Bools, targets: Ints | None) -> Bools:
    """The nodes that headline figures are about: the targets, or else the supplied nodes."""
    return supplied if targets is None else np.isin(np.arange(len(supplied)), targets)


def headline(estimate: Estimate, nodes: Bools) -> dict[str, Any]:
    """The method, its guarantee and the overall answer, for the summary."""
    failure, lower, upper = estimate.failure, estimate.lower, estimate.upper
    figures = {
        "method": estimate.method,
        "guarantee": estimate.guarantee,
        "reason": estimate.reason,
        "samples": estimate.samples,
        "work": estimate.work,
        "mean_reliability": 1 - failure[nodes].mean(),
        "widest_half_width": np.maximum(failure - lower, upper - failure)[nodes].max(),
    }
    if (system := estimate.system) is None:
        return figures
    return figures | {
        "reliability": 1 - system.failure,
        "lower": 1 - system.upper,
        "upper": 1 - system.lower,
        "failure": system.failure,
        "failure_lower": system.lower,
        "failure_upper": system.upper,
    }


def loss_figures(
    estimate: Estimate, weights: Floats, unit: str, annual_rate: float | None = None
) -> dict[str, Any]:
    """What is cut off, of what was supplied; `weights` is 0 at the nodes that never were.

    The limits add up the nodes' own, which errs on the wide side.
    """
    served = weights > 0
    total = weights.sum()
    mean, lower, upper = (
        float(weights[served] @ values[served])
        for values in (estimate.failure, estimate.lower, estimate.upper)
    )
    percentiles = {}
    if (worlds := estimate.losses) is not None:
        if np.isnan(mean):  # the method answered only for the targets
            mean = float(np.average(worlds.loss, weights=worlds.weight))
        shares = list(_PERCENTILES.values())
        values = np.quantile(worlds.loss, shares, weights=worlds.weight, method="inverted_cdf")
        percentiles = dict(zip(_PERCENTILES, values, strict=True))
    figures = {"unit": unit, "total": total, "mean": mean, "lower": lower, "upper": upper}
    annual = {} if annual_rate is None else {"annual": annual_rate * mean}
    return figures | {"share": mean / total if total else np.nan} | percentiles | annual


def loosely_bound(guarantee: Any, lower: Any, upper: Any) -> Any:
    """Whether bounds are so far apart that the value between them would mislead."""
    return (guarantee == "bounds") & (upper > 2 * lower)


def loss_tables(estimate: Estimate) -> dict[str, pd.DataFrame]:
    """loss_samples.csv, if any worlds were sampled: what is cut off in each of the first."""
    if (worlds := estimate.losses) is None:
        return {}
    loss, weight = worlds.loss[:MOST_LOSS_SAMPLES], worlds.weight[:MOST_LOSS_SAMPLES]
    return {"loss_samples": pd.DataFrame({"loss": loss, "weight": weight / weight.mean()})}


def at_weaker_end(columns: dict[str, Floats], tail: Ints, head: Ints) -> Floats:
    """The reliability that colours each link: that of its weaker end."""
    return np.minimum(columns["reliability"][tail], columns["reliability"][head])
