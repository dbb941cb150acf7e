"""Tells what `rank` was given: a layer, a problem, a study of either, or an earlier result."""

from pathlib import Path
from typing import Any, NamedTuple

from georel.core.errors import InputError, some
from georel.core.settings.network import NetworkSettings
from georel.core.settings.study import SCENARIO, Given, SweepSettings, names
from georel.results.loading import read_summary
from georel.results.record import checksum
from georel.study.study_file import is_study, read_study

_START = 2**20
"""Bytes of a JSON file in which to look for the key of cut sets."""


class Ranked(NamedTuple):
    """The main input of `rank`."""

    source: Any
    problem: bool
    """Whether it gives its own chances, as for `solve`."""
    sources: Any
    """Those of a graph."""
    warnings: list[str]


def is_result(folder: Path) -> bool:
    """Whether a command wrote this folder."""
    return (folder / "summary.json").is_file()


def reopened(source: Any) -> tuple[Any, list[str]]:
    """The study file of a result folder, and a warning if its inputs have changed since."""
    folder = Path(source).expanduser() if isinstance(source, str | Path) else None
    if folder is None or not is_result(folder):
        return source, []
    summary = read_summary(folder)
    if summary["command"] == "flow":
        raise InputError(f"{folder} is a result of `flow`, and has its own importance.csv.")
    if not (folder / "study.toml").is_file():
        raise InputError(
            f"{folder} has no study.toml, as when its input was given in memory, so its study "
            "cannot be reloaded. Give rank the input itself."
        )
    inputs = {Path(item["path"]): item["sha256"] for item in summary["inputs"]}
    changed = [
        path.name for path, old in inputs.items() if path.is_file() and checksum(path) != old
    ]
    warning = (
        f"These inputs have changed since {folder} was written: {some(changed)}. The ranking and "
        "the tables beside it use them as they are now."
    )
    return folder / "study.toml", [warning] if changed else []


def is_problem(source: Any, flags: Given) -> bool:
    """Whether it is what `solve` takes. Tables or a graph with a network's settings are a layer."""
    if is_study(source):
        keys = read_study(Path(source).expanduser()).values
        if "model" in keys or "network" in keys:
            raise InputError(
                f"{source} is a study for `flow`, which writes its own importance.csv."
            )
        return "problem" in keys
    of_network = set(names((NetworkSettings, *SCENARIO, SweepSettings))) & set(flags.values)
    if not isinstance(source, str | Path):
        return hasattr(source, "is_directed") and of_network <= {"sources"}
    path = Path(source).expanduser()
    if path.suffix.lower() == ".json" and path.is_file():
        with path.open("rb") as file:
            return b"minimal_cut_sets" in file.read(_START).replace(b"\0", b"").lower()
    tables = path.is_dir() and any(item.stem.lower() == "links" for item in path.iterdir())
    return not of_network and (tables or path.suffix.lower() == ".xlsx")
