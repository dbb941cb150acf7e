"""The experiment of Paredes and Dueñas-Osorio: two grids that need each other.

Prints the reliability against demand at each interdependence, and the gap that each partition
leaves after the same CPU time. The paper's instances are random and unpublished, so these are ours.
"""

import argparse
import time
from collections import Counter

import numpy as np
from flow_peers import two_grids

from georel.core.notes import Notes
from georel.core.settings.flow import FlowSettings
from georel.flow.boxes import Boxes
from georel.flow.components import Components, components_of
from georel.flow.oracle import Oracles
from georel.flow.partition import METHODS, Partition
from georel.flow.reliability import reliability
from georel.layers.flow_models import read_flow_model


def curve(parts: Components, tolerance: float) -> dict[int, float]:
    """The reliability at each demand, until next to none is left."""
    found, model = {}, parts.model
    for demand in range(1, int(model.total_demand[0]) + 1):
        oracles = Oracles(model, np.full(2, float(demand)))
        settings = FlowSettings(tolerance=tolerance, steps=0)
        found[demand] = reliability(Boxes(model.top), oracles, parts.levels, settings).value
        if found[demand] < 0.005:
            break
    return found


def gap_after(seconds: float, parts: Components, demand: int, method: str) -> float:
    """Upper less lower bound after so much CPU time, compiling aside."""
    oracle = Oracles(parts.model, np.full(2, float(demand))).mine()
    field = parts.levels.given
    Partition(Boxes(parts.model.top), oracle, field, method).step()
    partition, start = Partition(Boxes(parts.model.top), oracle, field, method), time.process_time()
    while not partition.finished and time.process_time() - start < seconds:
        partition.step()
    return partition.gap


def main() -> None:
    """Run the experiment."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=8)
    parser.add_argument("--seconds", type=float, default=1, help="for each partition")
    parser.add_argument("--tolerance", type=float, default=0.02)
    options, wins = parser.parse_args(), Counter[str]()
    for share in (0.1, 0.2, 0.5):
        lifelines = read_flow_model(two_grids(options.side, share), None, Notes())
        parts = components_of(lifelines, None, {})
        found = curve(parts, options.tolerance)
        print(f"{share:.0%} interdependence:", *(f"D={d}: {r:.3f}," for d, r in found.items()))
        for demand in sorted({1, min(found, key=lambda d: abs(found[d] - 0.5))}):
            gaps = {name: gap_after(options.seconds, parts, demand, name) for name in METHODS}
            wins[min(gaps, key=gaps.__getitem__)] += 1
            print(f"  gaps at D={demand}:", *(f"{name} {gap:.4f}" for name, gap in gaps.items()))
    print("Tightest:", dict(wins))


if __name__ == "__main__":
    main()
