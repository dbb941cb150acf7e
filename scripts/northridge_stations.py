"""Compare the built-in Northridge scenario with the 1994 recordings.

    python scripts/northridge_stations.py [DATA_FOLDER]

Prints residuals, ln(recorded / predicted), as the tables of docs/earthquakes.md.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd

import hazard
from hazard.base import MEASURES, Measure
from hazard.distance import Sites
from hazard.ground_motion import MOTION_MODELS
from hazard.measures import find_measure, parse_unit
from hazard.scenario import Scenario

# ln(larger component / RotD50) = c0 + r1·ln(Rrup / 50) + m1·(M − 5.5) + m2·(M − 5.5)², from
# Boore and Kishida (2017), Bull. Seism. Soc. Am. 107, 1689-1703.
LARGER_TO_ROTD50 = {
    "PGA": (0.112633, -0.009615, -0.0036, -0.001581),
    "PGV": (0.124577, -0.010187, 0.001213, -0.000764),
    "SA(0.3)": (0.129322, -0.01009, -0.005002, -0.001267),
    "SA(1.0)": (0.136609, -0.007502, -0.000588, -0.00238),
}
BANDS_KM = [0, 10, 30, 60, np.inf]


def read_stations(path: Path) -> pd.DataFrame:
    """Each instrument's place and larger horizontal values, in g and cm/s. Felt reports are out."""
    stations = []
    for feature in json.loads(path.read_text(encoding="utf-8"))["features"]:
        properties = feature["properties"]
        if properties["station_type"] != "seismic":
            continue
        lon, lat = feature["geometry"]["coordinates"][:2]
        station = {"lon": lon, "lat": lat, "usgs_rjb": properties["distances"]["rjb"]}
        horizontal = [one for one in properties["channels"] if not one["name"].endswith("Z")]
        for amplitude in (item for channel in horizontal for item in channel["amplitudes"]):
            measure = find_measure(amplitude["name"])
            if measure and amplitude["flag"] in ("0", "") and amplitude["value"] != "null":
                scale = parse_unit(amplitude["units"], measure, str(path)).scale
                station[measure] = max(station.get(measure, 0), amplitude["value"] * scale)
        stations.append(station)
    return pd.DataFrame(stations)


def residuals(scenario: Scenario, stations: pd.DataFrame, measure: Measure) -> pd.Series:
    """Residuals after the recordings are brought from the larger component to RotD50."""
    c0, r1, m1, m2 = LARGER_TO_ROTD50[measure]
    rrup = scenario.rupture.rrup_km(Sites.of(stations.lon, stations.lat))
    excess = scenario.rupture.magnitude - 5.5
    ln_ratio = c0 + r1 * np.log(rrup.clip(0.01, 400) / 50) + m1 * excess + m2 * excess**2
    median = scenario.at(stations.lon, stations.lat, measure).median
    return (np.log(stations[measure] / median) - ln_ratio).dropna()


def compare(stations: pd.DataFrame, vs30: Path | None, model: str) -> None:
    """Print one row per measure."""
    scenario = hazard.read_rupture("northridge", vs30=vs30, model=model)
    rjb = pd.Series(scenario.rupture.rjb_km(Sites.of(stations.lon, stations.lat)))
    band = pd.cut(rjb, BANDS_KM, right=False)
    for measure in MEASURES:
        residual = residuals(scenario, stations, measure)
        motion = scenario.at(stations.lon, stations.lat, measure)
        by_band = " | ".join(f"{x:+.2f}" for x in residual.groupby(band, observed=False).mean())
        print(
            f"| {model} | {'raster' if vs30 else 'default'} | {measure} | {len(residual)} "
            f"| {residual.mean():+.2f} | {motion.tau.mean():.2f} "
            f"| {residual.std():.2f} | {motion.phi.mean():.2f} | {by_band} |"
        )


def main() -> None:
    """Read the stations and print the comparison."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    data = parser.parse_args().data
    files = data / "shakemap/northridge_1994/stationlist.json", data / "supporting/vs30_la.tif"
    if missing := [str(path) for path in files if not path.is_file()]:
        parser.exit(2, f"The real data is not here: {' and '.join(missing)}.\n")
    stations = read_stations(files[0])
    print("| model | Vs30 | measure | stations | mean | τ | sd | φ | 0-10 | 10-30 | 30-60 | 60+ |")
    print("| --- " * 12 + "|")
    for model in MOTION_MODELS:
        compare(stations, files[1], model)
    compare(stations, None, "bssa14")
    scenario = hazard.read_rupture("northridge", vs30=files[1])
    rjb = scenario.rupture.rjb_km(Sites.of(stations.lon, stations.lat))
    print(f"\nStations by band of Rjb: {np.histogram(rjb, BANDS_KM)[0]}")
    print(f"Largest difference from USGS's Rjb: {np.abs(rjb - stations.usgs_rjb).max():.2f} km")
    print(*scenario.at(stations.lon, stations.lat, "PGA").warnings, sep="\n")


if __name__ == "__main__":
    main()
