"""Times georel's way to an interval against plain sampling with a fresh integer program.

Both run on one thread, in CPU time. The plain sampler is timed on a few hundred states, and that is
scaled to the number that it needs for the same half-width. Compiling is left out.
"""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np
from flow_peers import fresh_program, two_grids

from georel.core.notes import Notes
from georel.core.settings.flow import FlowSettings
from georel.core.settings.study import Given
from georel.damage import build_damage
from georel.flow.boxes import Boxes
from georel.flow.components import components_of
from georel.flow.levels import draw
from georel.flow.oracle import Oracles
from georel.flow.reliability import reliability
from georel.flow.shaken import as_network
from georel.flow.switching import WORKS
from georel.solvers.intervals import Z
from georel.study.flow_input import read_lifelines, thresholds_for
from georel.study.scenarios import load_scenarios
from georel.study.stages import Watcher

GRIDS = {0.1: 15, 0.2: 11, 0.5: 4}
"""At each interdependence, a threshold that puts the reliability between 0.2 and 0.8."""
PEER_BATCHES = 3


def compare(name: str, source: Any, **options: Any) -> None:
    """Print one row."""
    given, notes = Given.directly(options | {"threads": 1}), Notes()
    settings, scenario = given.group(FlowSettings), load_scenarios(given, Watcher())[0]
    lifelines = read_lifelines(source, settings, notes, Watcher())
    thresholds, damage = thresholds_for(lifelines, notes), None
    if scenario.earthquake is not None:
        damage = build_damage(
            as_network(lifelines, notes), scenario.earthquake, scenario.damage, notes
        )
    parts = components_of(lifelines, damage, settings.capacity_left)
    model, levels = parts.model, parts.levels
    warm_up = settings.model_copy(update={"steps": 1, "samples": 1})
    reliability(Boxes(model.top), Oracles(model, thresholds), levels, warm_up)

    start, oracles = time.process_time(), Oracles(model, thresholds)
    found = reliability(Boxes(model.top), oracles, levels, settings)
    ours, calls = time.process_time() - start, oracles.calls

    rng = np.random.default_rng(0)
    states = np.vstack([draw(levels.batch(1, n)[0], rng) for n in range(PEER_BATCHES)])
    start = time.process_time()
    verdicts = [fresh_program(model, thresholds, state) for state in states]
    each = (time.process_time() - start) / len(states)
    assert verdicts == [oracles.mine().decide(state) == WORKS for state in states]
    half_width = (found.upper - found.lower) / 2
    theirs = each * found.value * (1 - found.value) * (Z / half_width) ** 2
    print(
        f"{name:<22} {found.value:.3f} ±{half_width:.4f}  georel {ours:5.1f} s  fresh programs "
        f"{theirs:4.0f} s ({1e3 * each:.1f} ms each)  {theirs / ours:4.0f}×  {calls}",
        flush=True,
    )


def main() -> None:
    """Compare on the paper's grids, and on Shelby County if its files are at hand."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    data = parser.parse_args().data
    for share, threshold in GRIDS.items():
        compare(f"grids, {share:.0%}", two_grids(8, share), threshold=threshold)
    if not (data / "shelby_county").is_dir():
        print(f"Shelby County is left out: there is no {data / 'shelby_county'}.")
        return
    for name, independent in (("Shelby County", False), ("Shelby, no needs", True)):
        compare(
            name,
            data / "shelby_county",
            only=["power", "water", "gas"],
            shakemap=data / "shakemap/new_madrid_scenario/v4_grid.xml.gz",
            threshold="40%",
            independent=independent,
        )


if __name__ == "__main__":
    main()
