"""Small result tables, written out by hand.

N1 (source) -- L1 -- N2 -- L2 (one-way, bridge B1) -> N3 -- L3 -- N4      N5 -- L4 -- N6
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from georel.results.tables import Tables

LAT = 34.2
LON = {"N1": -118.5, "N2": -118.48, "N3": -118.46, "N4": -118.44, "N5": -118.42, "N6": -118.4}
ENDS = {"L1": ("N1", "N2"), "L2": ("N2", "N3"), "L3": ("N3", "N4"), "L4": ("N5", "N6")}
FAILURE = np.array([0, 0.0042, 0.25, 0.875, 1, 1])
ANSWERS = ["reliability", "lower", "upper", "failure", "failure_lower", "failure_upper"]
DETOUR = [(LON["N2"], LAT), (-118.47, 34.205), (LON["N3"], LAT)]
HOSTILE = (
    "PE <DN100> <img src=x onerror=alert(1)> </script></title><!-- `${alert(2)}` "
    "{{7*7}} {#12 {% x %} &amp; \"é' \\ 管"
)


def middle(link):
    return np.mean([LON[node] for node in ENDS[link]]), LAT


def run(text="Main", failure=FAILURE, spread=0.001):
    """A run whose names, attributes, title and messages all hold `text`."""
    supplied = np.array([1, 1, 1, 1, 0, 0], bool)
    spread = np.where((failure > 0) & supplied, spread, 0)
    least, most = failure - spread, failure + spread
    answers = [1 - failure, 1 - most, 1 - least, failure, least, most]
    nodes = pd.DataFrame(
        {"node_id": list(LON), "lon": list(LON.values()), "lat": LAT, "supplied": supplied}
        | {"source": [True] + [False] * 5, "name": [f"{text} gate"] + [""] * 5}
        | dict(zip(ANSWERS, answers, strict=True))
    )
    links = gpd.GeoDataFrame(
        {
            "link_id": list(ENDS),
            "from": [ends[0] for ends in ENDS.values()],
            "to": [ends[1] for ends in ENDS.values()],
            "directed": [False, True, False, False],
            "feature_id": ["000123", "12E3", "F3", "F4"],
            "length_m": 1843.0,
            "supplied": [True, True, True, False],
            text: text,
            "serial": pd.array([9007199254740993, None, 3, 4], "Int64"),
            "wall": [0.123456789012, np.nan, 1, 2],
        },
        geometry=[shapely.LineString([(LON[n], LAT) for n in ends]) for ends in ENDS.values()],
        crs=4326,
    )
    components = pd.DataFrame(
        {"kind": ["bridge", "pipe", "pipe"], "id": ["B1", "L3", "L1"], "class": ["HWB5", "a", "b"]}
        | {"lon": [-118.475, -118.45, -118.49], "lat": LAT}
        | {"pga_g": [0.4, 0.7, 0.03], "failure": [0.247, 0.833, 0.0042]}
    )
    customers = pd.DataFrame(
        {"id": ["H1", "H2"], "name": [f"{text} clinic", "Far farm"], "lon": -118.44}
        | {"lat": [34.205, 34.21], "weight": [200.0, 10.0], "node_id": ["N4", ""]}
    )
    findings = pd.DataFrame(
        {"kind": ["near_miss", "assumed_value"], "id": ["F4", "B9"], "lon": [-118.43, np.nan]}
        | {"lat": [LAT, np.nan], "message": [f"{text} ends 5 m short.", "No year is given."]}
    )
    loss = {"unit": "customers", "total": 200, "mean": 175, "lower": 174, "upper": 176}
    summary = {
        "title": text,
        "kind": "pipeline",
        "earthquake": text,
        "guarantee": "confidence",
        "causes": "shaking only",
        "mean_reliability": 0.7177,
        "loss": loss | {"share": 0.875, "p50": 200, "p95": 200},
        "rupture": [[[-118.49, 34.19], [-118.47, 34.19], [-118.47, 34.18]]],
        "tally": {"km": {"in": 7.372, "out": 7.372}},
        "warnings": [f"{text} has no material."],
        "assumptions": [text],
        "user_columns": {"links": [text, "serial", "wall"], "bridges": ["BUILT"]},
    }
    bridges = components[:1].assign(BUILT=1964)
    outages = pd.DataFrame({"component": [1], "when": "failed", "link_id": "L2", "node_id": ""})
    extra = {"customers": customers, "findings": findings, "bridges": bridges, "outages": outages}
    return Tables(nodes, links, summary, components, extra)


def check():
    tables = run()
    summary = {key: tables.summary[key] for key in ("title", "kind", "tally", "warnings")}
    extra = {"findings": tables.extra["findings"]}
    return Tables(tables.nodes.drop(columns=ANSWERS), tables.links, summary, None, extra)


def ranked(tables=None):
    """The ranking's rows come in another order than the components'."""
    tables = tables or run()
    gain = np.array([125, 8.2, 0.1])
    tables.extra["importance"] = (
        tables.components.iloc[[1, 0, 2]][["kind", "id", "lon", "lat"]]
        .assign(gain=gain, gain_lower=0.9 * gain, gain_upper=1.1 * gain)
        .assign(birnbaum=[150, 33, 34])
    )
    return tables


def two_scenarios(name="Mild"):
    """The second scenario's rows come in another order than the main tables'."""
    tables = run()
    tables.extra["scenarios"] = pd.DataFrame(
        {"scenario": ["Severe", name], "guarantee": ["confidence", "exact"], "unit": "customers"}
        | {"total": 200, "mean": [175, 12], "share": [0.875, 0.06], "mean_reliability": [0.7, 0.98]}
    )
    mild = [0, 0, 0.94, 0.98, 1, 1]
    tables.extra["scenario_nodes"] = pd.DataFrame(
        {"node_id": list(LON)[::-1]}
        | {f"{column}:{name}": mild for column in ("reliability", "lower", "upper")}
    )
    tables.extra["scenario_components"] = pd.DataFrame(
        {"kind": ["pipe", "bridge"], "id": ["L3", "B1"], f"failure:{name}": [0.041, 0.02]}
    )
    return tables
