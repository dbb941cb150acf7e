"""The public surface is that of surface.json: nothing leaves it, and nothing joins by accident."""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest
import typer

import georel
import hazard
from georel.cli.commands import app
from georel.core.settings import study
from georel.core.settings.base import choices_of
from georel.core.settings.layers import ROLES
from hazard.base import Model, Motion
from tests.manual import folder

pytestmark = pytest.mark.filterwarnings("ignore::georel.GeorelWarning")
PINNED = json.loads(Path(__file__).with_name("surface.json").read_text("utf-8"))


def parameters(function):
    """Each with its default; one that may be given by position, with its place too."""
    found = []
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        text = str(one.replace(annotation=inspect.Parameter.empty))
        found.append(f"{place}:{text}" if one.kind is one.POSITIONAL_OR_KEYWORD else text)
    return found


def python():
    found = {}
    for package in (georel, hazard):
        found[package.__name__] = package.__all__
        for name in package.__all__:
            value = getattr(package, name)
            if inspect.isfunction(value) or dataclasses.is_dataclass(value):
                found[f"{package.__name__}.{name}"] = parameters(value)
            elif issubclass(value, Exception):
                found[f"{package.__name__}.{name}"] = [base.__name__ for base in value.__bases__]
    found["georel.Result"] = [name for name in vars(georel.Result) if name[0] != "_"]
    for method in (georel.Result.save, georel.Result.map, hazard.Shaking.at):
        found[method.__qualname__] = parameters(method)
    # These two have further fields, which the manual does not list.
    found["hazard.Shaking.at gives"] = {"median", "tau", "phi", "warnings"} & {
        *Motion.__annotations__
    }
    found["hazard.models gives"] = list(Model.__annotations__)
    return found


def flags(command=None, name="georel"):
    command = command or typer.main.get_command(app)
    words = [w for one in command.params for w in (*one.opts, *one.secondary_opts) if w[0] == "-"]
    found = {name: [*words, *getattr(command, "commands", ())]}
    for word, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{name} {word}")
    return found


def keys():
    found = {"roles": [role for roles in ROLES.values() for role in roles]}
    for name in ("RUN", "CHECK", "SOLVE", "RANK", "FLOW", "SCENARIO"):
        found[name.lower()] = study.names(getattr(study, name))
    for group in {*study.RANK, *study.FLOW}:
        for key, field in group.model_fields.items():
            default = [] if field.default in (None, (), {}, False) else [f"default={field.default}"]
            if values := [*default, *choices_of(field)]:
                found[f"flow {key}" if group not in study.RANK else key] = values
    return found


def routes():
    pytest.importorskip("fastapi", reason="the extra `serve` is not installed")
    from georel.web.routes import router

    return {"serve": [f"{verb} {route.path}" for route in router.routes for verb in route.methods]}


def results():
    """Files, columns and summary keys, from small studies that between them give every table."""
    folder.fill(Path())
    Path("works.csv").write_text("id,cost,median_factor\n53 2205,1,2\n")
    Path("cuts.json").write_text('{"failure": {"a": 0.1}, "minimal_cut_sets": [["a"]]}')
    quick = {"samples": 4096}
    roads = georel.read_network("study.toml", facilities="substations.csv")
    made = {
        "check": georel.check(roads),
        "pipes": georel.run("pipes.shp", kind="pipeline", sources="stations.csv", pga=0.3),
        "rank": georel.rank("study.toml", candidates="works.csv", budget=1, days=7, **quick),
        "reports": georel.run("study.toml", observed="reports.csv", target="H1", **quick),
        "sweep": georel.rank(roads, sweep="0.2,0.4", connectivity_loss=True, **quick),
        "events": georel.run("study.toml", events="events.csv", **quick),
        "solve": georel.solve("tables", method="all"),
        "cut sets": georel.solve("cuts.json"),
        "flow": georel.assess_flow("lifelines", threshold="50%", pga=0.3, tolerance=0.1),
    }
    found = {}
    for name, result in made.items():
        summary = georel.load(result.save(name + "-out")).summary
        found[f"{name}: files"], found[f"{name}: summary"] = summary["files"], list(summary)
        for key in {"loss", "importance", "retrofit", "evidence", "connectivity_loss"} & {*summary}:
            found[f"{name}: summary {key}"] = list(summary[key])
        for table, form in summary["tables"].items():
            found[f"{name}: {table}.csv"] = list(form["columns"])
    return found


PARTS = [python, flags, keys, routes, results]


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.__name__)
def test_the_surface_is_as_pinned(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now, pinned = (
        {(name, item) for name, items in surface.items() for item in items}
        for surface in (part(), PINNED[part.__name__])
    )
    assert not pinned - now, "Users depend on these. Put them back."
    assert not now - pinned, "These would be supported for good. If that is meant, pin them."
