"""Boore, Stewart, Seyhan and Atkinson (2014), for shallow earthquakes in active regions."""

import numpy as np
from numpy.typing import ArrayLike

from hazard.base import Floats, Measure, Model
from hazard.tables import Row, keyed

MODEL = Model(
    "bssa14",
    "ground motion",
    "Boore, Stewart, Seyhan and Atkinson (2014), Earthq. Spectra 30, 1057-1085",
    "RotD50 in g or cm/s, from moment magnitude, Rjb in km and Vs30 in m/s",
    "checked against OpenQuake 3.26; scenarios use the global and California form, with no "
    "basin term",
)
_EVENT_TERMS = {"all": "e0", "strike_slip": "e1", "normal": "e2", "reverse": "e3"}


def mechanism(rake: float | None) -> str:
    """The style of faulting: strike_slip, normal, reverse, or all if the rake is unknown."""
    if rake is None:
        return "all"
    return "reverse" if 30 < rake < 150 else "normal" if -150 < rake < -30 else "strike_slip"


def predict(
    measure: Measure,
    magnitude: float,
    rake: float | None,
    rjb_km: ArrayLike,
    vs30: ArrayLike,
    *,
    region: str | None = None,
    z1_km: float | None = None,
) -> tuple[Floats, float, Floats]:
    """Median, tau and phi.

    `region` is china_turkey or italy_japan; `z1_km` is the depth to a shear velocity of 1 km/s.
    """
    table, rjb, speed = keyed("bssa14"), np.asarray(rjb_km, float), np.asarray(vs30, float)
    row = table[measure]
    ln_rock_pga = _ln_rock(table["PGA"], magnitude, rake, rjb, region)
    ln_rock = ln_rock_pga if measure == "PGA" else _ln_rock(row, magnitude, rake, rjb, region)
    ln_median = ln_rock + _ln_site(row, speed, np.exp(ln_rock_pga))
    if z1_km is not None:
        usual_km = ((speed**4 + 570.94**4) / (1360.0**4 + 570.94**4)) ** (-7.15 / 4) / 1000
        ln_median = ln_median + np.minimum(row["f6"] * (z1_km - usual_km), row["f7"])
    return np.exp(ln_median), *_scatter(row, magnitude, rjb, speed)


def _ln_rock(
    row: Row, magnitude: float, rake: float | None, rjb: Floats, region: str | None
) -> Floats:
    excess = magnitude - row["Mh"]
    size = row["e6"] * excess if excess > 0 else row["e4"] * excess + row["e5"] * excess**2
    distance = np.sqrt(rjb * rjb + row["h"] ** 2)
    spreading = row["c1"] + row["c2"] * (magnitude - 4.5)
    damping = row["c3"] + (row[f"dc3_{region}"] if region else 0.0)
    source = row[_EVENT_TERMS[mechanism(rake)]] + size
    return source + spreading * np.log(distance) + damping * (distance - 1)


def _ln_site(row: Row, vs30: Floats, rock_pga: Floats) -> Floats:
    linear = row["c"] * np.log(np.minimum(vs30, row["Vc"]) / 760)
    softness = np.exp(row["f5"] * (np.minimum(vs30, 760) - 360)) - np.exp(400 * row["f5"])
    return linear + row["f4"] * softness * np.log(rock_pga / 0.1 + 1)


def _scatter(row: Row, magnitude: float, rjb: Floats, vs30: Floats) -> tuple[float, Floats]:
    large = min(max(magnitude - 4.5, 0.0), 1.0)
    far = np.log(rjb.clip(row["R1"], row["R2"]) / row["R1"]) / np.log(row["R2"] / row["R1"])
    soft = np.log(300 / vs30.clip(225, 300)) / np.log(300 / 225)
    phi = row["phi1"] + (row["phi2"] - row["phi1"]) * large
    tau = row["tau1"] + (row["tau2"] - row["tau1"]) * large
    return tau, phi + row["dphiR"] * far - row["dphiV"] * soft
