"""Correlated shaking to ±0.01 under the Northridge rupture, beside a dense Cholesky factor.

Both sides start from a built network and use one thread. The peer takes a site at each bridge and
on each kilometre of pipe, works in float32, and uses its best number of worlds for each field.
Its time is measured on PEER_FIELDS fields and scaled to the number that ±0.01 needs.
"""

# BLAS reads its number of threads when it is imported.
# ruff: noqa: E402
import os

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[_name] = "1"

import argparse
import resource
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from bench_problems import DATA, real_network
from geopandas import GeoDataFrame
from peers import BatchedScipy
from scipy.linalg import blas, cholesky
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist
from scipy.special import ndtr, ndtri

import georel
import hazard
from georel.core.chances import Chances, Fields
from georel.core.errors import GeorelWarning
from georel.core.estimate import Estimate
from georel.core.notes import Notes
from georel.core.question import Question
from georel.core.settings.damage import DamageSettings
from georel.damage import Damage, build_damage
from georel.damage.places import Paths, Runs
from georel.network.model import Network
from georel.solvers import sample
from hazard.distance import positions_km
from hazard.fields import FIELDS, FieldSampler

PEER_FIELDS, PEER_BLOCK, COPIES = 1024, 256, 16
WORLDS = (1, 2, 4, 8, 16)
RANGE_KM = 25.7
QUAKE = hazard.read_rupture("northridge")
Failures = Callable[[np.ndarray], np.ndarray]
"""From deviations of ln shaking (fields × sites) to chances (fields × components)."""


def mesh(links: int) -> Network:
    """A square grid of cast-iron pipes, 45 km wide over the rupture and fed at four places."""
    side = int(np.ceil((1 + np.sqrt(1 + 2 * links)) / 2))
    lon, lat = np.meshgrid(np.linspace(-118.75, -118.26, side), np.linspace(34.0, 34.405, side))
    nodes = np.stack([lon, lat], axis=-1)
    pairs = [np.stack([nodes[:, :-1], nodes[:, 1:]], 2), np.stack([nodes[:-1], nodes[1:]], 2)]
    shapes = shapely.linestrings(np.vstack([pair.reshape(-1, 2, 2) for pair in pairs]))
    layer = GeoDataFrame({"material": ["cast iron"] * len(shapes)}, geometry=shapes, crs=4326)
    inset = (side // 4, 3 * side // 4)
    sources = [tuple(nodes[i, j].tolist()) for i in inset for j in inset]
    return georel.read_network(layer, kind="pipeline", source=sources)


def run_ours(network: Network) -> tuple[float, Estimate, Damage]:
    """CPU seconds from the network to every node's interval."""
    start = time.process_time()
    damage = build_damage(network, QUAKE, DamageSettings(), Notes())
    estimate = sample.solve(damage.system(), damage.chances, Question(threads=1))
    return time.process_time() - start, estimate, damage


def pipe_sites(network: Network, median: Damage) -> tuple[np.ndarray, Failures]:
    """The middles of pieces of at most 1 km, and the Hazus chance of a break."""
    paths, links = Paths(network.links), median.ownership.part
    pieces = Runs.whole(links).split(paths.steps(Runs.whole(links), 1.0))
    sites = paths.at(pieces.link, (pieces.start + pieces.end) / 2)
    factor = np.where(median.components["class"].str.contains("brittle"), 1.0, 0.3)
    pipe = np.searchsorted(links, pieces.link)
    rate = 0.2e-4 * QUAKE.at(*sites.T, "PGV").median ** 2.25 * factor[pipe]
    breaks = csr_array(
        ((rate * paths.length_km(pieces)).astype("f4"), (np.arange(len(pipe)), pipe))
    )
    return sites, lambda deviation: -np.expm1(-(np.exp(2.25 * deviation) @ breaks))


def bridge_sites(network: Network, median: Damage) -> tuple[np.ndarray, Failures]:
    """The bridges, and their chances of closing and of collapsing onto another road."""
    table, row = median.components, median.component_rows
    collapse = np.flatnonzero(pd.Series(row).duplicated() & (row >= 0))
    closure = np.array([np.flatnonzero(row == bridge)[0] for bridge in row[collapse]], int)
    chance = np.where(row >= 0, table["failure"].to_numpy()[row], 0)
    chance[collapse] = median.chances.listed().failure[collapse, 0]
    margin = ndtri(chance).astype("f4")

    def failures(deviation: np.ndarray) -> np.ndarray:
        failure = ndtr(margin + deviation[:, row] / np.float32(0.6))
        standing = np.maximum(1 - failure[:, collapse], 1e-9)
        failure[:, closure] = (failure[:, closure] - failure[:, collapse]) / standing
        return failure

    return table[["lon", "lat"]].to_numpy(), failures


def dense_factor(sites: np.ndarray, measure: str) -> tuple[np.ndarray, np.ndarray]:
    """The Cholesky factor of the within-event covariance, and τ."""
    motion, positions = QUAKE.at(*sites.T, measure), positions_km(*sites.T)
    matrix = np.empty((len(sites), len(sites)), "f4")
    for start in range(0, len(sites), PEER_BLOCK):
        end = start + PEER_BLOCK
        block = cdist(positions[start:end], positions[start:]).astype("f4")
        matrix[start:end, start:] = np.exp(block * np.float32(-3 / RANGE_KM))
    matrix[np.diag_indices(len(sites))] += 1e-4  # for sites that coincide
    lower = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    lower *= motion.phi.astype("f4")[:, None]
    return lower, motion.tau.astype("f4")


def run_peer(network: Network) -> tuple[float, int, np.ndarray, np.ndarray]:
    """The peer's CPU seconds to ±0.01, its sites, and its pilot's failures with their variance."""
    median = build_damage(network, QUAKE, DamageSettings(median=True), Notes())
    system, rng, pipes = median.system(), np.random.default_rng(1), network.kind == "pipeline"
    _ = median.components
    start = time.process_time()
    sites, failures = (pipe_sites if pipes else bridge_sites)(network, median)
    lower, tau = dense_factor(sites, "PGV" if pipes else "SA(1.0)")
    loop = BatchedScipy(system, COPIES)
    ready = time.process_time()
    fields = []
    for _ in range(PEER_FIELDS // PEER_BLOCK):
        normals = rng.standard_normal((PEER_BLOCK, len(sites)), "f4")
        deviation = blas.strmm(1.0, lower, normals.T, lower=True, overwrite_b=True).T
        deviation += rng.standard_normal((PEER_BLOCK, 1), "f4") * tau
        fields.append(np.ascontiguousarray(failures(deviation)))
    drawn = time.process_time()
    lost = np.array([1 - loop.reached(field, rng) / COPIES for field in np.vstack(fields)])
    per_field = (drawn - ready) / PEER_FIELDS
    per_world = (time.process_time() - drawn) / lost.shape[0] / COPIES

    within = (lost * (1 - lost)).mean(axis=0) * COPIES / (COPIES - 1)
    between = lost.var(axis=0) - within / COPIES
    needed = [(between + within / worlds).max() * (1.96 / 0.01) ** 2 for worlds in WORLDS]
    sampling = min(n * (per_field + w * per_world) for n, w in zip(needed, WORLDS, strict=True))
    return ready - start + sampling, len(sites), lost.mean(axis=0), lost.var(axis=0) / len(lost)


def compare(name: str, network: Network) -> None:
    """Print both times and their ratio, after checking that the answers agree."""
    runs = sorted((run_ours(network) for _ in range(3)), key=lambda run: run[0])
    seconds, estimate, _ = runs[1]
    peer_seconds, sites, failure, variance = run_peer(network)
    gap = np.abs(failure - estimate.failure)
    if (gap > 5 * np.sqrt(variance) + 0.015).any():
        raise SystemExit(f"{name}: the answers differ by up to {gap.max():.3f}")
    print(
        f"{name}: {sites:,} sites, peer {peer_seconds:.1f} s, georel {seconds:.2f} s "
        f"({estimate.work['fields']:,} fields), {peer_seconds / seconds:.1f} times; "
        f"largest difference {gap.max():.3f}"
    )


class Unstratified(Chances):
    """The same fields, dealt so that those of one batch are independent."""

    def __init__(self, chances: Chances) -> None:
        self.n_components, self.chances = chances.n_components, chances

    def batch(self, seed: int, index: int) -> Fields:
        """One field from each of 64 batches."""
        drawn = (self.chances.batch(seed, FIELDS * index + k) for k in range(FIELDS))
        return Fields(np.column_stack([fields.failure[:, 0] for fields in drawn]), np.ones(FIELDS))


def gain(name: str, network: Network) -> None:
    """Print by how much mirroring and strata lower the variance of the least certain nodes."""
    damage, variances = run_ours(network)[2], []
    for chances in (Unstratified(damage.chances), damage.chances):
        estimate = sample.solve(damage.system(), chances, Question(samples=2**16, threads=1))
        variances.append(np.quantile(estimate.upper - estimate.lower, 0.99) ** 2)
    print(f"{name}: independent fields have {variances[0] / variances[1]:.1f} times the variance")


def large(links: int) -> None:
    """Print the time and memory of a large pipe network, from its layer to its tables."""
    start = time.process_time()
    network = mesh(links)
    _, estimate, damage = run_ours(network)
    breaks = damage.expected["breaks"]
    print(
        f"{len(network.links):,} links: {time.process_time() - start:.1f} s, {peak_gb():.2f} GB, "
        f"{estimate.work['fields']:,} fields, {breaks:,.0f} breaks"
    )


def million() -> None:
    """Print the cost of fields alone at 1e6 sites."""
    lon, lat = np.random.default_rng(1).uniform(0, 4, (2, 10**6))
    start = time.process_time()
    sampler = FieldSampler(lon, lat, np.ones(len(lon), int))
    ready, motion = time.process_time(), np.ones((3, len(lon)), "f4")
    for index in range(4):
        sampler.log_values(1, index, motion)
    each = (time.process_time() - ready) / 4 / FIELDS
    print(f"1e6 sites: {ready - start:.0f} s, {1e3 * each:.1f} ms a field, {peak_gb():.2f} GB")


def peak_gb() -> float:
    """The most memory that this process has held (on Linux)."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main() -> None:
    """Run the chosen cases; those that report memory come first."""
    cases = ("large", "million", "gas", "freeways", "20000")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=DATA)
    parser.add_argument("--only", choices=cases, action="append")
    arguments = parser.parse_args()
    chosen = arguments.only or cases
    warnings.simplefilter("ignore", GeorelWarning)
    run_ours(mesh(100))  # compiles the kernels
    if "large" in chosen:
        large(100_000)
    if "million" in chosen:
        million()
    for name in ("gas", "freeways"):
        if name in chosen and not arguments.data.is_dir():
            print(f"Los Angeles {name}: skipped, since {arguments.data} is not here")
        elif name in chosen:
            network = real_network(arguments.data, f"Los Angeles {name}")
            compare(f"Los Angeles {name}", network)
            gain(f"Los Angeles {name}", network)
    if "20000" in chosen:
        compare("grid of pipes", mesh(20_000))


if __name__ == "__main__":
    main()
