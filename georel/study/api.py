"""The public Python calls. Every flag is a keyword argument: `--pipe-model` is `pipe_model=`."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from georel.core.errors import GeorelWarning, InputError
from georel.core.settings.decisions import RankSettings
from georel.core.settings.evidence import EvidenceSettings
from georel.core.settings.network import NetworkSettings
from georel.core.settings.study import ASSESS, FLOW, RANK, SOLVE, Given, Groups, names
from georel.network.model import Network
from georel.results.loading import read_folder
from georel.study import jobs
from georel.study.assessment import assess_scenarios
from georel.study.building import build, check_tables
from georel.study.deciding import Decisions
from georel.study.result import Result
from georel.study.scenarios import Earthquake, load_scenarios, scenarios_of
from georel.study.stages import Watcher


def read_network(layer: Any, **settings: Any) -> Network:
    """Build a network from a line layer: a file, a study file, a GeoDataFrame or a graph.

    Takes the network's settings, such as `kind`, `sources`, `bridges`, `customers` and `area`.
    """
    layer, given = jobs.gather(layer, _given(settings, (NetworkSettings,)))
    network = build(layer, given.group(NetworkSettings), _Forewarner())
    _tell(network.notes.warnings)
    return network


def check(network: Network) -> Result:
    """The network alone: its nodes, links, findings and tally, with a map of them."""
    return Result(check_tables(_built(network)))


def assess(
    network: Network,
    earthquake: Earthquake | Mapping[str, Earthquake] | None = None,
    **settings: Any,
) -> Result:
    """Give every node its chance of staying connected to a source.

    The earthquake comes from the `hazard` package, or is a dict of such to compare, or is named by
    a setting such as `pga=0.3` or `rupture="northridge"`. Also takes the settings for damage and
    solving, such as `median`, `method` and `tolerance`.
    """
    result = _assess(network, earthquake, _beside_network(settings, ASSESS), ranking=False)
    _tell(text for text in result.summary["warnings"] if text not in network.notes.warnings)
    return result


def _assess(network: Network, earthquake: Any, given: Given, *, ranking: bool) -> Result:
    decisions, watcher = Decisions.of(given, ranking=ranking), _Forewarner()
    evidence = given.group(EvidenceSettings)
    scenarios = (
        load_scenarios(given, watcher) if earthquake is None else scenarios_of(earthquake, given)
    )
    return Result(assess_scenarios(_built(network), scenarios, decisions, watcher, evidence))


def run(study: Any, **settings: Any) -> Result:
    """Do as `georel run` does with a study file or a line layer, but write nothing."""
    flags = _given(settings, (NetworkSettings, *ASSESS))
    result = jobs.run(*jobs.gather(study, flags), _Forewarner())
    _tell(result.summary["warnings"])
    return result


def solve(problem: Any, sources: Iterable[Any] | None = None, **settings: Any) -> Result:
    """Solve a networkx graph, a folder of node and link tables, or a file of cut sets.

    A graph's edges and nodes carry their own chance as `survival`, `reliability` or `failure`.
    Takes `correlation`, `observed` and the settings for solving.
    """
    flags = _given(settings, SOLVE[:-1])
    result = jobs.solve(*jobs.gather_problem(problem, flags), _Forewarner(), sources)
    _tell(result.summary["warnings"])
    return result


def rank(study: Any, earthquake: Any = None, **settings: Any) -> Result:
    """Rank the components by importance; with `candidates` and `budget`, plan retrofits too.

    Takes a network and an earthquake as `assess` does, whatever `run` or `solve` takes, or the
    name of a result folder, each with its own settings.
    """
    told: list[str] = []
    if isinstance(study, Network):
        given = _beside_network(settings, (RankSettings, *ASSESS))
        result = _assess(study, earthquake, given, ranking=True)
        told = study.notes.warnings
    elif earthquake is not None:
        raise InputError(
            "An earthquake goes with a network from georel.read_network. With anything else, name "
            'it as a setting, such as rupture="northridge"; for a graph, write sources=[...].'
        )
    else:
        flags = _given(settings, RANK[:-1])
        result = jobs.rank(*jobs.gather_ranked(study, flags), _Forewarner())
    _tell(text for text in result.summary["warnings"] if text not in told)
    return result


def assess_flow(model: Any, **settings: Any) -> Result:
    """Give the chance that networks with capacities, which need each other, all deliver enough.

    The model is what `georel flow` takes, or a dict with `nodes`, `links` and `needs` as lists or
    DataFrames. Takes that command's settings, such as `threshold={"power": "80%"}`.
    """
    flags = _given(settings, FLOW[:-1])
    result = jobs.flow(*jobs.gather_model(model, flags), _Forewarner())
    _tell(result.summary["warnings"])
    return result


def load(folder: str | Path) -> Result:
    """Read a result folder."""
    return Result(read_folder(Path(folder).expanduser()))


def _given(settings: dict[str, Any], groups: Groups) -> Given:
    given = Given.directly(settings)
    given.allow_only(groups)
    return given


def _beside_network(settings: dict[str, Any], groups: Groups) -> Given:
    for name in names((NetworkSettings,)):
        if settings.get(name) is not None:
            raise InputError(f"{name}= is part of the network. Give it to georel.read_network.")
    return _given(settings, groups)


def _built(network: Network) -> Network:
    if not isinstance(network, Network):
        raise InputError("Build the network first: georel.read_network(layer, kind=..., ...).")
    return network


def _tell(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, GeorelWarning, stacklevel=3)


class _Forewarner(Watcher):
    """Passes on at once a warning that the work to come will fall short."""

    def warn(self, message: str) -> None:
        _tell([message])
