"""Run georel beside its peers, check that they agree, and rewrite docs/performance.md's figures.

It needs the extra `bench`, a quiet machine and about eight minutes. The real networks are left out
where their folder is absent.
"""

import argparse
import os
import platform
import re
from pathlib import Path

import bench_exact
import bench_sampling
from bench_problems import DATA, Problem, even_grid, real_problem, winding
from matplotlib.figure import Figure
from peers import Networkx, Rustworkx

PAGE = Path(__file__).resolve().parents[1] / "docs" / "performance.md"
PEERS = {"batched scipy": "#0072b2", "rustworkx": "#009e73", "networkx": "#999999"}
TOLERANCES = (0.01, 0.001)
Races = dict[str, dict[str, bench_sampling.Race]]


def problems(data: Path) -> dict[str, Problem]:
    """What is sampled."""
    found = {f"grid, {side} × {side}": even_grid(side) for side in (32, 100, 316)}
    if data.is_dir():
        found |= {
            name: real_problem(data, name) for name in ("California gas", "Los Angeles freeways")
        }
    return found | {
        "snake": winding(100, "snake", rungs=False),
        "snake with rungs": winding(100, "snake", rungs=True),
        "spiral with rungs": winding(100, "spiral", rungs=True),
    }


def races(name: str, problem: Problem) -> dict[str, bench_sampling.Race]:
    """One problem against each peer."""
    found = {
        "batched scipy": bench_sampling.race(problem, bench_sampling.best_scipy(problem)),
        "rustworkx": bench_sampling.race(problem, Rustworkx(problem.system), 1),
        "networkx": bench_sampling.race(problem, Networkx(problem.system), 1),
    }
    print(f"{name}: {found['batched scipy'].ratio:.0f} times batched scipy", flush=True)
    return found


def table(header: list[str], rows: list[list[str]]) -> str:
    """A table in Markdown."""
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def figure(value: float) -> str:
    """A number to three digits."""
    return f"{float(f'{value:.3g}'):,g}" if value < 1e6 else f"{float(f'{value:.3g}'):,.0f}"


def speed_table(cases: dict[str, Problem], raced: Races) -> str:
    """Samples a second."""
    rows = []
    for name, problem in cases.items():
        best = raced[name]["batched scipy"]
        speeds = [best.ours, *(raced[name][peer].theirs for peer in PEERS)]
        ratios = f"**{best.ratio:.0f}**", f"{bench_sampling.second_thread(problem):.2f}"
        rows.append([name, f"{problem.system.n_links:,}", *map(figure, speeds), *ratios])
    return table(
        ["network", "links", "georel", *PEERS, "times scipy", "two threads over one"], rows
    )


def error_table(cases: dict[str, Problem], raced: Races) -> str:
    """Seconds to a stated error."""
    rows = []
    for name, problem in cases.items():
        rows.append([name])
        for tolerance in TOLERANCES:
            seconds, samples = bench_sampling.to_tolerance(problem, tolerance)
            rows[-1] += map(figure, (seconds, samples / raced[name]["batched scipy"].theirs))
    header = [f"±{tolerance}, {who}" for tolerance in TOLERANCES for who in ("georel", "scipy")]
    return table(["network", *header], rows)


def floor_table(cases: dict[str, Problem]) -> str:
    """The kernels beside the least that they could cost."""
    rows = []
    for name, problem in cases.items():
        costs = bench_sampling.floor(problem)
        draw, spread, bits, memory = costs.values()
        ratio = (draw + spread) / (bits + memory)
        rows.append([name, *(f"{cost:.3f}" for cost in costs.values()), f"{ratio:.1f}"])
    return table(["µs a sample", *costs, "kernels over floor"], rows)


def plot(raced: Races, path: Path) -> None:
    """Samples a second as dots on a logarithmic axis."""
    picture = Figure(figsize=(8, 0.4 * len(raced) + 1.2), layout="constrained")
    axes, names = picture.subplots(), list(raced)
    axes.scatter(
        [by["batched scipy"].ours for by in raced.values()],
        names,
        70,
        "#d55e00",
        marker="D",
        label="georel",
    )
    for peer, colour in PEERS.items():
        axes.scatter([by[peer].theirs for by in raced.values()], names, 45, colour, label=peer)
    axes.set(xscale="log", xlabel="samples a second, every node, one thread", axisbelow=True)
    axes.invert_yaxis()
    axes.grid(color="#e5e5e5")
    axes.spines[["top", "right"]].set_visible(False)
    picture.legend(loc="outside upper right", ncols=4, frameon=False)
    picture.savefig(path, dpi=100)


def machine() -> str:
    """What the figures were measured on."""
    cpu = Path("/proc/cpuinfo")
    facts = cpu.read_text() if cpu.exists() else ""
    name = found[1] if (found := re.search(r"model name\s*: (.*)", facts)) else platform.machine()
    vectors = " with AVX-512" if "avx512f" in facts else ""
    python = platform.python_version()
    return f"Measured on {os.cpu_count()} cores of {name}{vectors}, Python {python}."


def main() -> None:
    """Measure, print, and put each table between its marks on the page."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=DATA)
    parser.add_argument("--only", choices=("sampling", "exact"))
    parser.add_argument("--print", action="store_true", help="leave the page as it is")
    arguments, parts = parser.parse_args(), {"machine": machine()}
    if arguments.only != "exact":
        cases = problems(arguments.data)
        raced = {name: races(name, problem) for name, problem in cases.items()}
        usual = {
            name: case for name, case in cases.items() if not name.startswith(("snake", "spiral"))
        }
        parts["speed"], parts["error"] = speed_table(cases, raced), error_table(usual, raced)
        parts["floor"] = floor_table(usual)
        if not arguments.print:
            plot(raced, PAGE.with_suffix(".png"))
    if arguments.only != "sampling":
        rows = bench_exact.grids() + (
            bench_exact.layers(arguments.data) if arguments.data.is_dir() else []
        )
        parts["exact"] = table(["every node of", "seconds", "MB", "peer"], rows)
    page = PAGE.read_text("utf-8")
    for name, text in parts.items():
        print(f"\n{text}")
        before, _, after = page.split(f"<!-- {name} -->")
        page = f"{before}<!-- {name} -->\n{text}\n\n<!-- {name} -->{after}"
    if not arguments.print:
        PAGE.write_text(page, "utf-8")


if __name__ == "__main__":
    main()
