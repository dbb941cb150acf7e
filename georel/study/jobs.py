"""Each command's work, from settings as given to a Result, for Python and the command line."""

from pathlib import Path
from typing import Any

from georel.core.errors import InputError
from georel.core.settings.base import path_from
from georel.core.settings.network import NetworkSettings
from georel.core.settings.solving import ProblemSettings, SolveSettings
from georel.core.settings.study import Given, Groups
from georel.study.assessment import assess_scenarios
from georel.study.building import build, check_tables
from georel.study.flow import flow_study
from georel.study.flow_input import gather_flow
from georel.study.problem import solve_problem
from georel.study.result import Result
from georel.study.scenarios import load_scenarios, override
from georel.study.stages import Watcher
from georel.study.study_file import is_study, read_study


def gather(source: Any, flags: Given, groups: Groups, key: str = "layer") -> tuple[Any, Given]:
    """The main input and all the settings, whether `source` is that input or a study file."""
    if not is_study(source):
        return (path_from(Path(), source) if isinstance(source, str | Path) else source), flags
    path = Path(source).expanduser()
    if key == "model":
        return gather_flow(path, flags)
    study = read_study(path)
    study.allow_only(groups, key, *(["scenario"] if key == "layer" else []))
    if not isinstance(main := study.values.get(key), str):
        raise InputError(f'{path} does not name its input. Add a line such as {key} = "FILE".')
    return path_from(path.parent, main), override(flags, study.without(key))


def run(layer: Any, given: Given, watcher: Watcher) -> Result:
    """Build the network and assess it. What is quick to refuse is checked first."""
    network_settings, solving = given.group(NetworkSettings), given.group(SolveSettings)
    scenarios = load_scenarios(given, watcher)
    network = build(layer, network_settings, watcher)
    return Result(assess_scenarios(network, scenarios, solving, watcher))


def check(layer: Any, given: Given, watcher: Watcher) -> Result:
    """Build the network alone."""
    return Result(check_tables(build(layer, given.group(NetworkSettings), watcher)))


def solve(problem: Any, given: Given, watcher: Watcher, sources: Any = None) -> Result:
    """Solve a system whose chances are given."""
    settings = given.group(ProblemSettings), given.group(SolveSettings)
    return Result(solve_problem(problem, sources, *settings, watcher))


def flow(model: Any, given: Given, watcher: Watcher) -> Result:
    """Solve networks with capacities and needs."""
    return Result(flow_study(model, given, watcher))
