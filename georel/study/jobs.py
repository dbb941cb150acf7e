"""Each command's work, from settings as given to a Result, for Python and the command line."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from georel.core.errors import InputError
from georel.core.settings.base import path_from
from georel.core.settings.decisions import RankSettings
from georel.core.settings.evidence import EvidenceSettings
from georel.core.settings.network import NetworkSettings
from georel.core.settings.solving import ProblemSettings
from georel.core.settings.study import RUN, SOLVE, Given, Groups, flag, names
from georel.network.model import Network
from georel.study.assessment import assess_scenarios
from georel.study.building import build, check_tables
from georel.study.deciding import Decisions
from georel.study.flow import flow_study
from georel.study.flow_input import gather_flow
from georel.study.problem import solve_problem
from georel.study.rank_input import Ranked, is_problem, is_result, reopened
from georel.study.result import Result
from georel.study.scenarios import load_scenarios, override
from georel.study.stages import Watcher
from georel.study.study_file import is_study, read_study

Builder = Callable[[Any, NetworkSettings, Watcher], Network]
"""`build`, or something that remembers what it built."""


def gather(
    source: Any, flags: Given, groups: Groups = RUN, key: str = "layer"
) -> tuple[Any, Given]:
    """The main input and all the settings, whether `source` is that input or a study file."""
    if not isinstance(source, str | Path):
        return source, flags
    if not is_study(source):
        path = path_from(Path(), source)
        if key == "layer" and is_result(path):
            raise InputError(
                f"{source} is a result, and not an input. To repeat it, give the study.toml in "
                "that folder."
            )
        return path, flags
    path = Path(source).expanduser()
    study = read_study(path)
    more = [*names((RankSettings,)), *(["scenario"] if key == "layer" else [])]
    study.allow_only(groups, key, *more)
    if not isinstance(main := study.values.get(key), str):
        raise InputError(f'{path} does not name its input. Add a line such as {key} = "FILE".')
    return path_from(path.parent, main), override(flags, study.without(key))


def gather_problem(source: Any, flags: Given) -> tuple[Any, Given]:
    """As `gather`, for `solve`."""
    return gather(source, flags, SOLVE, "problem")


def gather_model(source: Any, flags: Given) -> tuple[Any, Given]:
    """As `gather`, for `flow`, whose study file may hold several networks."""
    if is_study(source):
        return gather_flow(Path(source).expanduser(), flags)
    return gather(source, flags)


def gather_ranked(source: Any, flags: Given) -> tuple[Ranked, Given]:
    """As `gather`, for `rank`, which takes a layer, a problem or a result folder."""
    try:
        source, warnings = reopened(source)
        problem = is_problem(source, flags)
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror}.") from None
    sources = None
    if problem and not isinstance(source, str | Path):  # a graph, whose sources are its nodes
        sources, flags = flags.values.get("sources"), flags.without("sources")
    groups, key = (SOLVE, "problem") if problem else (RUN, "layer")
    if odd := sorted(set(flags.values) - set(names((RankSettings, *groups)))):
        what = "tables or cut sets with their own chances" if problem else "a layer"
        raise InputError(f"{flag(odd[0])} does not apply to {what}. Leave it out.")
    main, given = gather(source, flags, groups, key)
    return Ranked(main, problem, sources, warnings), given


def run(
    layer: Any, given: Given, watcher: Watcher, builder: Builder = build, *, ranking: bool = False
) -> Result:
    """Build the network and assess it. What is quick to refuse is checked first."""
    network_settings, decisions = given.group(NetworkSettings), Decisions.of(given, ranking=ranking)
    evidence, scenarios = given.group(EvidenceSettings), load_scenarios(given, watcher)
    network = builder(layer, network_settings, watcher)
    return Result(assess_scenarios(network, scenarios, decisions, watcher, evidence))


def check(layer: Any, given: Given, watcher: Watcher, builder: Builder = build) -> Result:
    """Build the network alone."""
    return Result(check_tables(builder(layer, given.group(NetworkSettings), watcher)))


def solve(
    problem: Any, given: Given, watcher: Watcher, sources: Any = None, *, ranking: bool = False
) -> Result:
    """Solve a system whose chances are given."""
    settings = (
        given.group(ProblemSettings),
        given.group(EvidenceSettings),
        Decisions.of(given, ranking=ranking),
    )
    return Result(solve_problem(problem, sources, *settings, watcher))


def rank(ranked: Ranked, given: Given, watcher: Watcher) -> Result:
    """Do as `run` or `solve` does, and rank the components too."""
    if ranked.problem:
        result = solve(ranked.source, given, watcher, ranked.sources, ranking=True)
    else:
        result = run(ranked.source, given, watcher, ranking=True)
    result.summary["warnings"][:0] = ranked.warnings
    return result


def flow(model: Any, given: Given, watcher: Watcher) -> Result:
    """Solve networks with capacities and needs."""
    return Result(flow_study(model, given, watcher))
