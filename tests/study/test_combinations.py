"""Each method with each feature: the answer of brute force, or a refusal with its reason."""

from functools import cache
from itertools import cycle, product
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.special import ndtr

import georel
from georel.solvers.table import METHODS
from tests.specimens import write_grid

# One-way roads from S, so near each other that they all feel the same shaking.
PLACES = {"S": (0, 0), "A": (1, 1), "B": (1, -1), "T": (2, 0)}
MEDIANS = {"SA": 0.6, "SB": 0.7, "AB": 0.5, "AT": 0.45, "BT": 0.8, "B": 0.9}
"""Of a bridge on each road, and of a facility at B."""
ROADS = list(MEDIANS)[:-1]
CUSTOMERS = {"A": 10, "B": 20, "T": 70}
BETA, PGA, SIGMA, RHO, SURE = 0.5, 0.4, 0.5, 0.5, 0.9
SHAKINGS = ["median", "scatter", "correlation", "events", "gmf"]
EVENTS = {0.3: 0.03, 0.6: 0.01}
DOWN = pd.DataFrame(product([False, True], repeat=len(MEDIANS)), columns=list(MEDIANS))


def cut_off(down):
    a = ~down["SA"]
    b = (~down["SB"] | a & ~down["AB"]) & ~down["B"]
    return ~pd.DataFrame({"A": a, "B": b, "T": a & ~down["AT"] | b & ~down["BT"]})


def fields(shaking, medians):
    """Each field's chances of failing, and its weight."""
    z, weight = np.polynomial.hermite_e.hermegauss(80)
    margin = np.log(PGA / np.array(list(medians.values()))) / BETA
    if shaking in ("events", "gmf"):
        z = np.log(np.array(list(EVENTS)) / PGA)
        weight = np.array(list(EVENTS.values()) if shaking == "events" else [1, 1])
        return ndtr(margin + z[:, None] / BETA), weight
    if shaking == "correlation":
        return ndtr((margin + RHO**0.5 * z[:, None]) / (1 - RHO) ** 0.5), weight
    return ndtr(margin + (shaking == "scatter") * SIGMA * z[:, None] / BETA), weight


def chances(shaking, asked="", medians=MEDIANS, still_out=1.0):
    """The chance of each row of DOWN, given the reports that `result_of` makes."""
    failure, weight = fields(shaking, medians)
    failure = still_out * failure[:, None]
    chance = weight @ np.where(DOWN, failure, 1 - failure).prod(axis=2)
    if "seen" in asked:
        chance *= np.where(DOWN["SA"], SURE, 1 - SURE)
    if "supply" in asked:
        chance *= cut_off(DOWN)["T"].to_numpy()
    return chance / chance.sum()


def degrees(*names):
    return np.mean([PLACES[name] for name in names], axis=0) * 1e-4 + (-118.5, 34.2)


def points(names, **columns):
    lon, lat = np.transpose([degrees(*name) for name in names])
    return pd.DataFrame({"id": list(names), "lon": lon, "lat": lat} | columns)


@cache
def roads():
    lines = [shapely.LineString([degrees(a), degrees(b)]) for a, b in ROADS]
    return georel.read_network(
        gpd.GeoDataFrame(geometry=lines, crs=4326),
        kind="road",
        direction="drawn",
        snap=0,
        bridge_reach=1,
        sources=points("S"),
        bridges=points(ROADS, **{"class": "span"}),
        facilities=points("B", **{"class": "plant"}),
        customers=points(CUSTOMERS, weight=list(CUSTOMERS.values())),
    )


def graph():
    failure = dict(zip(MEDIANS, fields("median", MEDIANS)[0][0], strict=True))
    made = nx.DiGraph((*road, {"link_id": road, "failure": failure[road]}) for road in ROADS)
    made.nodes["B"]["failure"] = failure["B"]
    return made


def result_of(shaking, asked, *, ranking=False, **settings):
    given = shaking == "correlation"
    rows = [("link" if given else "bridge", "SA", "down", SURE)] * ("seen" in asked)
    rows += [("supply", "T", "down", 1)] * ("supply" in asked)
    if rows:
        settings["observed"] = pd.DataFrame(rows, columns=["kind", "id", "state", "reliability"])
    if "target" in asked:
        settings["target"] = ["B", "T"] if "targets" in asked else "T"
    if "days" in asked:
        kinds = ("link", "node") if given else ("bridge", "facility")
        settings |= {"days": 3, "repair_days": dict.fromkeys(kinds, (3, 1))}
    settings |= {"threads": 1, "tolerance": 0.02}
    if given:
        job = georel.rank if ranking else georel.solve
        return job(graph(), sources=["S"], correlation=RHO, **settings)
    if shaking == "events":
        for pga in EVENTS:
            write_grid(Path(f"{pga}.xml"), pgv=1, pga=100 * pga)
        events = {"shakemap": [f"{pga}.xml" for pga in EVENTS], "annual_rate": EVENTS.values()}
        settings |= {"events": pd.DataFrame(events), "median": True}
    elif shaking == "gmf":
        Path("sitemesh.csv").write_text("site_id,lon,lat\n0,-118.5,34.2\n")
        rows = "".join(f"{event},0,{pga}\n" for event, pga in enumerate(EVENTS))
        Path("gmf-data.csv").write_text(f"event_id,site_id,gmv_PGA\n{rows}")
        settings["gmf"] = "gmf-data.csv"
    else:
        settings |= {"pga": PGA, "sigma": SIGMA if shaking == "scatter" else None}
    curves = pd.DataFrame({"id": list(MEDIANS), "median": MEDIANS.values()})
    job = georel.rank if ranking else georel.assess
    return job(roads(), curves=curves.assign(measure="PGA", beta=BETA), **settings)


def weights(shaking, asked):
    """What the loss of A, B and T counts for in a ranking; a graph has no customers."""
    if "target" in asked:
        return np.array([0, "targets" in asked, 1])
    return np.ones(3) if shaking == "correlation" else np.array(list(CUSTOMERS.values()))


def refusal(method, shaking, asked):
    """Words of the reason, as the manual's table of what goes together has it."""
    reported = "seen" in asked or "supply" in asked
    if reported and shaking == "events":
        return "reports from one earthquake"
    if "supply" in asked and method in ("rare", "dprpm", "order", "scm"):
        return "not on supply"
    if method == "rare" and shaking == "scatter":
        return "independent or share one common factor"
    changed = shaking != "median" and (reported or "days" in asked)
    if method == "scm" and (changed or shaking in ("events", "gmf")):
        return "one normal variable"
    return None


def assert_agrees(found, truth, guarantee, scale=1):
    """Value, lower and upper. Curves are tabulated to 1e-6, and 95% limits get some slack."""
    value, lower, upper = np.array(found, float).T
    slack = 5e-6 * scale
    if guarantee == "confidence":
        slack += 0.6 * (upper - lower)
        assert (upper - lower <= 0.07 * scale).all()
    elif guarantee == "estimate":
        lower, upper, slack = value, value, 0.15 * truth
    elif guarantee == "exact":
        lower = upper = value
    assert ((lower - slack <= truth) & (truth <= upper + slack)).all(), (found, truth)


def limits(name):
    return [name, f"{name}_lower", f"{name}_upper"]


@pytest.mark.parametrize("asked", ["days", "seen targets", "seen supply target"])
@pytest.mark.parametrize("shaking", SHAKINGS)
@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_reliability(method, shaking, asked):
    if words := refusal(method, shaking, asked):
        with pytest.raises(georel.InputError, match=words):
            result_of(shaking, asked, method=method)
        return
    result, chance = result_of(shaking, asked, method=method), chances(shaking, asked)
    summary, lost = result.summary, cut_off(DOWN).loc[:, weights(shaking, asked) > 0]
    guarantee = summary["guarantee"]
    assert method in ("auto", summary["method"])
    sites = result.tables.get("customers", result.nodes.rename(columns={"node_id": "id"}))
    sites = sites.set_index("id").loc[list(lost)]
    assert_agrees(sites[limits("failure")], chance @ lost.to_numpy(), guarantee)
    everyone = weights(shaking, "")
    assert summary["loss"]["share"] == pytest.approx(
        chance @ cut_off(DOWN).to_numpy() @ everyone / summary["loss"]["total"], abs=0.025
    )
    if "target" in asked:
        whole = [summary[name] for name in limits("failure")]
        assert_agrees(whole, chance @ lost.any(axis=1), guarantee)
    if "seen" in asked or "supply" in asked:
        things = result.components.set_index("id").loc[list(DOWN)]
        found = things[["posterior_failure", "posterior_lower", "posterior_upper"]]
        assert_agrees(found, chance @ DOWN.to_numpy(), guarantee)
    if "days" in asked:
        later = result.tables["recovery"].iloc[1]
        truth = chances(shaking, still_out=0.5) @ lost.to_numpy() @ everyone
        assert_agrees(later[limits("cut_off")], truth, later["guarantee"], everyone.sum())
    if shaking == "events":
        rate = sum(EVENTS.values())
        assert sites["annual_rate"].tolist() == pytest.approx((rate * sites["failure"]).tolist())


@pytest.mark.parametrize("shaking", ["scatter", "correlation"])
def test_scm_takes_correlation_alone(shaking):
    summary = result_of(shaking, "target", method="scm").summary
    assert summary["failure"] == pytest.approx(chances(shaking) @ cut_off(DOWN)["T"], rel=0.05)


def test_bayes_takes_reports_on_supply_only_for_its_target():
    with pytest.raises(georel.InputError, match="single --target"):
        result_of("median", "supply", method="bayes")


def loss_with(counted, **forced):
    return cut_off(DOWN.assign(**forced)).to_numpy() @ counted


@pytest.mark.parametrize("asked", ["", "seen targets", "seen supply"])
@pytest.mark.parametrize("shaking", SHAKINGS)
@pytest.mark.parametrize("method", ["auto", "exact", "sample"])
def test_ranking(method, shaking, asked):
    words = refusal(method, shaking, asked)
    if (method, shaking) == ("exact", "scatter") and "supply" in asked:
        words = "so many fields"
    if words:
        with pytest.raises(georel.InputError, match=words):
            result_of(shaking, asked, ranking=True, method=method)
        return
    result = result_of(shaking, asked, ranking=True, method=method)
    chance, counted = chances(shaking, asked), weights(shaking, asked)
    figures, loss = result.summary["importance"], loss_with(counted)
    assert method in ("auto", figures["method"])
    failed, safe = (
        np.array([loss_with(counted, **{name: down}) for name in DOWN]) for down in (True, False)
    )
    table, guarantee = (
        result.tables["importance"].set_index("id").loc[list(DOWN)],
        figures["guarantee"],
    )
    assert_agrees(table[limits("birnbaum")], (failed - safe) @ chance, guarantee, counted.sum())
    assert_agrees(table[limits("gain")], (loss - safe) @ chance, guarantee, counted.sum())
    given_loss = (chance * loss) @ DOWN.to_numpy() / (chance @ loss)
    assert_agrees(table[limits("failure_given_loss")], given_loss, guarantee, 2)
    visits = result.tables["inspection"].set_index("id")
    assert visits["restores"].to_dict() == table["gain"].to_dict()
    reveals = 2 * (chance @ loss) * np.abs(given_loss - chance @ DOWN.to_numpy())
    within = (1e-5 if guarantee == "exact" else 0.02) * counted.sum()
    assert visits["reveals"][list(DOWN)].tolist() == pytest.approx(reveals, abs=within)


@pytest.mark.parametrize("method", [*sorted(set(METHODS) - {"exact", "sample"}), "all"])
def test_other_methods_do_not_rank(method):
    with pytest.raises(georel.InputError, match="gives no importances"):
        result_of("median", "", ranking=True, method=method)


@pytest.mark.parametrize(("shaking", "asked"), list(zip(SHAKINGS, cycle(["", "targets days"]))))
def test_retrofit(shaking, asked):
    works = pd.DataFrame({"id": list(DOWN), "cost": 1, "rate_factor": 0})
    result = result_of(
        shaking, asked, ranking=True, candidates=works, budget=2, relative_tolerance=0.1
    )
    chance, counted = chances(shaking), weights(shaking, asked)

    def benefit(ids):
        return chance @ (loss_with(counted) - loss_with(counted, **dict.fromkeys(ids, False)))

    ours = benefit(result.tables["retrofit"]["id"])
    assert ours >= 0.98 * max(map(benefit, product(DOWN, repeat=2)))
    found = [result.summary["retrofit"][name] for name in limits("benefit")]
    assert_agrees(found, ours, "confidence", counted.sum())
    assert ("recovery" in result.tables) == ("days" in asked)


@pytest.mark.parametrize("asked", ["", "seen targets", "supply"])
@pytest.mark.parametrize("shaking", SHAKINGS)
def test_connectivity_loss(shaking, asked):
    if words := refusal("order", shaking, asked):
        with pytest.raises(georel.InputError, match=words):
            result_of(shaking, asked, connectivity_loss=True)
        return
    figures = result_of(shaking, asked, connectivity_loss=True).summary["connectivity_loss"]
    lost = cut_off(DOWN).loc[:, weights(shaking, asked) > 0].mean(axis=1)
    assert_agrees(
        [figures[name] for name in limits("ccl")], chances(shaking, asked) @ lost, "confidence"
    )
