"""Pockets: connected sets of nodes that supply has not reached, and how repairs break them up.

A pocket lists its nodes, then the gates on arcs into them whose state has been drawn: gate g is
the item `nodes + 2g` if it is down and `nodes + 2g + 1` if it is up. No other gate that matters to
the pocket has been looked at, so this list is all that its future depends on.
"""

from typing import NamedTuple

import numpy as np

from georel.core.arrays import Bools, Floats, Ints, Words
from georel.solvers.arcs import Arcs
from georel.solvers.rare.gates import OPEN
from hazard.compiling import inlined, kernel

_UNKNOWN, _DOWN, _UP = 0, 1, 2


class Pockets(NamedTuple):
    """Weighted pockets, laid end to end."""

    items: Ints
    size: Ints
    weight: Floats
    rate: Floats
    """The total rate of repair of the gates that are down."""
    key: Words
    """Equal for equal pockets."""

    def sums(self, values: Floats, n_items: int) -> Floats:
        """Each item's sum of the values of the pockets that hold it."""
        return np.asarray(np.bincount(self.items, np.repeat(values, self.size), n_items), float)

    def only(self, kept: Bools) -> "Pockets":
        """Some of the pockets."""
        items = self.items[np.repeat(kept, self.size)]
        return Pockets(items, self.size[kept], self.weight[kept], self.rate[kept], self.key[kept])

    def merged(self, other: "Pockets") -> "Pockets":
        """The pockets of both, with equal ones as one."""
        both = Pockets._make(map(np.concatenate, zip(self, other, strict=True)))
        _, first, kind = np.unique(both.key, return_index=True, return_inverse=True)
        kept = np.zeros(len(kind), np.bool_)
        kept[first] = True
        weight = np.asarray(np.bincount(kind, both.weight), float)
        return both._replace(weight=weight[kind]).only(kept)


class Step(NamedTuple):
    """One step forward in time, gate by gate."""

    rate: Floats
    length: float
    stays_down: Floats
    """The chance that a gate which is down at the start is down at the end."""
    is_down: Floats
    """The chance that a gate not yet looked at is down at the end."""


@kernel
def break_up(
    arcs: Arcs,
    parents: Pockets,
    children: Ints,
    step: Step,
    seeds: Bools,
    whole: int,
    keys: Words,
    rng: np.random.Generator,
) -> Pockets:
    """What is left of each parent in `children` trials, given that some gate of it is repaired.

    Each pocket left has its parent's weight. Only those that hold a seed are kept. Unless `whole`
    is negative, they are kept together as one, which that node marks.
    """
    nodes = len(seeds)
    dry, state = np.zeros(nodes, np.bool_), np.zeros(len(step.rate), np.int8)
    listed_in = np.full(len(state), -1)
    stack, drawn = np.empty(nodes, np.int32), np.empty(len(state), np.int32)
    items = np.empty(4 * len(keys), np.int32)
    sizes, weights, rates, sums = [0][:0], [0.0][:0], [0.0][:0], [keys[0]][:0]
    start = used = 0
    for parent in range(len(children)):
        own = parents.items[start : start + parents.size[parent]]
        start += len(own)
        any_repair = -np.expm1(-parents.rate[parent] * step.length)
        for child in range(children[parent]):
            wait = -np.log1p(-any_repair * (child + rng.random()) / children[parent])
            n_drawn = _repair(own, wait / step.length, step, dry, state, drawn, rng)
            n_drawn = _flood(arcs, own, step.is_down, dry, state, drawn, n_drawn, stack, rng)
            for seed in own:
                if seed >= nodes or not (dry[seed] and seeds[seed]):
                    continue
                if used + len(keys) > len(items):
                    items = np.concatenate((items, items))
                pocket = items[used:]
                size = _gather(arcs, own, seed, seeds, whole, dry, pocket)
                size, rate = _add_gates(arcs, pocket, size, state, step, listed_in, len(sizes))
                key = np.uint64(0)
                for item in pocket[:size]:
                    key += keys[item]
                sizes.append(size)
                weights.append(parents.weight[parent])
                rates.append(rate)
                sums.append(key)
                used += size
            for gate in drawn[:n_drawn]:
                state[gate] = _UNKNOWN
        for item in own:
            if item < nodes:
                dry[item] = False
    return Pockets(
        items[:used], np.array(sizes), np.array(weights), np.array(rates), np.array(sums)
    )


@inlined
def _repair(
    own: Ints,
    rate_passed: float,
    step: Step,
    dry: Bools,
    state: Ints,
    drawn: Ints,
    rng: np.random.Generator,
) -> int:
    """Lay out a pocket and repair gates: none until their rates sum to `rate_passed`, then one."""
    count, forced = 0, False
    for item in own:
        if item < len(dry):
            dry[item] = True
            continue
        gate, up = (item - len(dry)) >> 1, (item - len(dry)) & 1 == 1
        if not up and forced:
            up = rng.random() >= step.stays_down[gate]
        elif not up:
            rate_passed -= step.rate[gate]
            up = forced = rate_passed < 0
        state[gate], drawn[count] = _UP if up else _DOWN, gate
        count += 1
    return count


@inlined
def _flood(
    arcs: Arcs,
    own: Ints,
    is_down: Floats,
    dry: Bools,
    state: Ints,
    drawn: Ints,
    n_drawn: int,
    stack: Ints,
    rng: np.random.Generator,
) -> int:
    """Let supply in through the repaired gates, drawing each other gate when it is first met."""
    height = 0
    for node in own:
        if node >= len(dry):
            break
        for arc in range(arcs.first_in[node], arcs.first_in[node + 1]):
            gate = arcs.in_gate[arc]
            if not dry[arcs.in_tail[arc]] and (gate == OPEN or state[gate] == _UP):
                dry[node], stack[height] = False, node
                height += 1
                break
    while height > 0:
        height -= 1
        node = stack[height]
        for arc in range(arcs.first_out[node], arcs.first_out[node + 1]):
            head, gate = arcs.out_head[arc], arcs.out_gate[arc]
            if not dry[head]:
                continue
            if gate != OPEN and state[gate] == _UNKNOWN:
                state[gate], drawn[n_drawn] = _DOWN if rng.random() < is_down[gate] else _UP, gate
                n_drawn += 1
            if gate == OPEN or state[gate] == _UP:
                dry[head], stack[height] = False, head
                height += 1
    return n_drawn


@inlined
def _gather(
    arcs: Arcs, own: Ints, seed: int, seeds: Bools, whole: int, dry: Bools, pocket: Ints
) -> int:
    """Move the dry nodes that are connected to the seed (or to any seed) into a pocket."""
    dry[seed], pocket[0], size = False, seed, 1
    if whole >= 0:
        for node in own:
            if node < len(dry) and dry[node] and (seeds[node] or node == whole):
                dry[node], pocket[size] = False, node
                size += 1
    done = 0
    while done < size:
        node = pocket[done]
        done += 1
        for other in arcs.in_tail[arcs.first_in[node] : arcs.first_in[node + 1]]:
            if dry[other]:
                dry[other], pocket[size] = False, other
                size += 1
        for other in arcs.out_head[arcs.first_out[node] : arcs.first_out[node + 1]]:
            if dry[other]:
                dry[other], pocket[size] = False, other
                size += 1
    return size


@inlined
def _add_gates(
    arcs: Arcs, pocket: Ints, size: int, state: Ints, step: Step, listed_in: Ints, number: int
) -> tuple[int, float]:
    """Append the drawn gates on arcs into a pocket; give its new size and its rate of repair."""
    nodes, rate = len(arcs.first_in) - 1, 0.0
    for node in pocket[:size]:
        for gate in arcs.in_gate[arcs.first_in[node] : arcs.first_in[node + 1]]:
            if gate != OPEN and state[gate] != _UNKNOWN and listed_in[gate] != number:
                listed_in[gate] = number
                pocket[size] = nodes + 2 * gate + (state[gate] == _UP)
                size += 1
                rate += step.rate[gate] if state[gate] == _DOWN else 0.0
    return size, rate
