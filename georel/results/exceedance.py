"""The annual rate of losing at least so much, from the sampled worlds of an event set."""

import numpy as np
import pandas as pd

from georel.batches.tally import Batch, Tally
from georel.core.chances import FIELDS_PER_BATCH
from georel.core.estimate import Losses
from georel.solvers import intervals
from georel.solvers.sample.draw import WORLDS_PER_FIELD

_LEVELS = 60


def exceedance_curve(losses: Losses, annual_rate: float) -> pd.DataFrame:
    """Rates at losses spread evenly in logarithm, with 95% limits from the batches' spread."""
    seen = np.unique(losses.loss[losses.loss > 0])
    if not len(seen):
        return pd.DataFrame(columns=["loss", "annual_rate", "lower", "upper"], dtype=float)
    marks = np.geomspace(seen[0], seen[-1], _LEVELS)
    places = np.minimum(np.searchsorted(seen, marks), len(seen) - 1)
    levels = seen if len(seen) <= _LEVELS else seen[np.unique(places)]
    per_batch = FIELDS_PER_BATCH * WORLDS_PER_FIELD
    tally = Tally()
    for start in range(0, len(losses.loss), per_batch):
        loss, weight = (
            values[start : start + per_batch] for values in (losses.loss, losses.weight)
        )
        tally.add(Batch(((loss >= levels[:, None]) * weight).mean(axis=1), FIELDS_PER_BATCH))
    lower, upper = intervals.of_fields(tally)
    shares = {"annual_rate": np.clip(tally.mean, 0, 1), "lower": lower, "upper": upper}
    return pd.DataFrame({"loss": levels} | {name: annual_rate * s for name, s in shares.items()})
