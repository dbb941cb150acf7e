"""Complete and partial connectivity loss, as OpenQuake defines them, by sampling.

A demand node that n sources reach, of the n₀ that did with nothing broken, has the partial loss
1 − n/n₀, and the complete loss 1 if n is 0. The network's losses are the means over those nodes.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from georel.batches.tally import Batch, Tally
from georel.core.arrays import Bools, Floats, Ints, Words
from georel.core.chances import Chances
from georel.core.estimate import Losses
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import intervals
from georel.solvers.contract import contract
from georel.solvers.sample.worlds import Counter, Worlds
from georel.solvers.stopping import FEWEST_BATCHES, PILOT_BATCHES, Schedule, sample_until_narrow

KEPT_WORLDS = 10_000
"""The first worlds, whose own losses are kept."""
_MOST_WORK = 1e11
"""Link-worlds, over all sources, at which an unreachable tolerance is given up."""
_OPEN = ~np.uint64(0)


@dataclass(frozen=True, eq=False)
class ConnectivityLoss:
    """The complete loss and then the partial one, each with 95% limits."""

    network: Floats
    """Losses × (mean, lower, upper)."""
    nodes: Floats
    """Losses × (mean, lower, upper) × demand nodes."""
    sources: Ints
    """How many reach each demand node with nothing broken."""
    worlds: Losses
    """The network's losses in the first worlds, as worlds × losses."""
    samples: int
    warnings: tuple[str, ...]


def connectivity_loss(
    system: System, chances: Chances, question: Question, demand: Ints
) -> ConnectivityLoss:
    """Sample until the network's two losses are within the tolerance. `demand` must be supplied."""
    worlds = Worlds(chances, question)
    meter = _Meter(system, chances, worlds, demand)
    settled = meter.settled(chances)

    def work(index: int) -> Batch:
        weight = worlds.draw(index, meter.rows())
        return meter.measure(weight, losses=index * worlds.per_batch < KEPT_WORLDS)

    def answers(tally: Tally) -> Floats:
        # The spread between a few batches says less than the number of independent worlds does.
        few = worlds.independent and tally.batches < FEWEST_BATCHES
        limits = intervals.of_worlds(tally) if few else intervals.of_fields(tally)
        sampled = np.stack([np.clip(tally.mean, 0, 1), *limits])
        return np.where(np.isnan(settled), sampled, settled)

    def excess(tally: Tally) -> float:
        mean, lower, upper = answers(tally)[:, :, -1]
        half_width = np.maximum(mean - lower, upper - mean)
        return float((half_width / np.maximum(question.allowed(mean), 1e-100)).max())

    tally, warnings = sample_until_narrow(work, excess, _schedule(meter, question), question)
    found, kept = answers(tally).swapaxes(0, 1), tally.losses
    assert kept is not None
    return ConnectivityLoss(
        found[:, :, -1],
        found[:, :, meter.group],
        meter.sources[meter.group],
        Losses(kept.loss[:KEPT_WORLDS], kept.weight[:KEPT_WORLDS]),
        tally.draws if worlds.independent else tally.batches * worlds.per_batch,
        warnings,
    )


def _schedule(meter: "_Meter", question: Question) -> Schedule:
    worlds = meter.worlds
    most = max(int(_MOST_WORK / (worlds.per_batch * meter.size)), 16 * PILOT_BATCHES)
    fixed = question.samples and math.ceil(question.samples / worlds.per_batch)
    if worlds.independent:
        return Schedule(2 * FEWEST_BATCHES, most, fixed)
    return Schedule(PILOT_BATCHES, most, fixed and max(fixed, FEWEST_BATCHES))


def _gated(system: System) -> System:
    """The system fed from one new node, through a link and a last component for each source.

    One arrangement of the network then serves every source, by opening that source's gate alone.
    """
    gates = np.arange(len(system.sources))
    owners = np.column_stack([system.n_components + gates, system.n_links + gates])
    return replace(
        system,
        n_nodes=system.n_nodes + 1,
        tail=np.append(system.tail, np.full(len(gates), system.n_nodes)),
        head=np.append(system.head, system.sources),
        directed=np.append(system.directed, np.ones(len(gates), np.bool_)),
        sources=np.array([system.n_nodes]),
        n_components=system.n_components + len(gates),
        link_owners=np.vstack([system.link_owners, owners]),
    )


class _Meter:
    """Measures both losses in the worlds that its rows hold. Threads may share it."""

    def __init__(self, system: System, chances: Chances, worlds: Worlds, demand: Ints) -> None:
        count = len(system.sources)
        small = contract(_gated(system), np.append(chances.can_fail(), np.ones(count, np.bool_)))
        self.worlds, self.size = worlds, (count + 1) * (small.system.n_links + 100)
        self._drawn = slice(system.n_components)
        self._gates = slice(system.n_components, system.n_components + count)
        self._alone = np.where(np.eye(count, dtype=np.bool_), _OPEN, np.uint64(0))[:, :, None]
        # Demand nodes that share their fate in every world form a group.
        self._nodes, self.group = np.unique(small.node_of[demand], return_inverse=True)
        self._share = np.bincount(self.group) / len(demand)

        def counter(weights: Floats) -> Counter:
            everywhere = np.bincount(self._nodes, weights, small.system.n_nodes).astype(float)
            return Counter(small.system, worlds, Question(weights=everywhere))

        self._complete = counter(self._share)
        self._reaches = self._intact_reach()
        self.sources: Ints = self._reaches.sum(axis=0)
        self._partial = counter(self._share / self.sources)

    def rows(self) -> Words:
        """This thread's rows, of which the first are for the components' states."""
        return self._complete.rows()[0]

    def measure(self, weight: Floats, *, losses: bool = False) -> Batch:
        """The means as losses × (each group, then the network), and if asked each world's own."""
        up = self._partial.rows()[0]
        up[self._drawn] = self.rows()[self._drawn]
        self.rows()[self._gates] = _OPEN
        complete = self._complete.count(weight, losses=losses)
        missed, in_worlds = np.zeros(len(self._nodes)), np.zeros(len(weight))
        for gates, reaches in zip(self._alone, self._reaches, strict=True):
            up[self._gates] = gates
            one = self._partial.count(weight, losses=losses)
            missed += one.mean[self._nodes] * reaches
            if one.losses is not None:
                in_worlds += one.losses.loss - (self._share / self.sources)[~reaches].sum()
        groups = np.stack([complete.mean[self._nodes], missed / self.sources])
        means = np.column_stack([groups, groups @ self._share])
        if complete.losses is None:
            return Batch(means, complete.draws)
        both = np.column_stack([complete.losses.loss, in_worlds]).clip(0, 1).round(12)
        return Batch(means, complete.draws, Losses(both, weight))

    def settled(self, chances: Chances) -> Floats:
        """The losses that are alike in the best world and the worst, and NaN for the others."""
        doomed = np.zeros(chances.n_components, np.bool_)
        if self.worlds.independent and (listed := chances.listed()) is not None:
            doomed = listed.failure[:, 0] >= 1
        best, worst = (self.measure(self._fill(down)).mean for down in (doomed, chances.can_fail()))
        return np.where(best == worst, best.clip(0, 1), np.nan)

    def _fill(self, down: Bools) -> Floats:
        """Make every world the one in which these components are down, and give their weights."""
        self.rows()[self._drawn] = np.where(down, np.uint64(0), _OPEN)[:, None]
        return np.ones(self.worlds.per_batch)

    def _intact_reach(self) -> Bools:
        """Sources × groups: which reaches which with nothing broken."""
        weight, reach = self._fill(np.zeros(self._drawn.stop, np.bool_)), []
        for gates in self._alone:
            self.rows()[self._gates] = gates
            reach.append(self._complete.count(weight).mean[self._nodes] == 0)
        return np.array(reach)
