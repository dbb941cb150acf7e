"""Spreads supply as components are mended, and takes it back, with one world to a bit.

Supply only ever grows, and each change is written on a trail so that it can be undone. The cost of
a trial is therefore that of the nodes it reconnects, not that of the network.
"""

from typing import Any, NamedTuple

import numpy as np

from georel.core.arrays import Bools, Floats, Ints, Words
from georel.decisions.whatif.wiring import Wiring
from hazard.compiling import inlined, kernel

WORLDS = 64
Count = Any
"""Counts start as np.int64(0), since numba compiles a function anew for a literal 0."""
_ALL, _NONE = ~np.uint64(0), np.uint64(0)


class Room(NamedTuple):
    """The state of 64 worlds, and space to work in."""

    up: Words
    """By component."""
    passable: Words
    """By arc."""
    reached: Words
    """By node, like the next three."""
    queue: Ints
    queued: Bools
    noted: Bools
    trail_node: Ints
    trail_word: Words


def room_for(wiring: Wiring) -> Room:
    """Space for one thread, with a trail for every level of halving."""
    nodes, components = len(wiring.weight), len(wiring.first_owned) - 1
    trail = nodes * (components.bit_length() + 4)
    return Room(
        np.zeros(components, np.uint64),
        np.zeros(len(wiring.head), np.uint64),
        np.zeros(nodes, np.uint64),
        np.zeros(2 ** nodes.bit_length(), np.uint32),
        np.zeros(nodes, np.bool_),
        np.zeros(nodes, np.bool_),
        np.empty(trail, np.uint32),
        np.empty(trail, np.uint64),
    )


@kernel
def _set(wiring: Wiring, room: Room, components: Ints, words: Words) -> int:
    """Give some components their `words`; queue and count the nodes that can now pass supply on."""
    _, tail, head, first_owner, owner, first_owned, owned, _ = wiring
    up, passable, reached, queue, queued = room[:5]
    waiting = 0
    for component in components:
        mended = words[component] & ~up[component]
        if up[component] == words[component]:
            continue
        up[component] = words[component]
        for entry in range(first_owned[component], first_owned[component + 1]):
            arc, word = owned[entry], _ALL
            for place in range(first_owner[arc], first_owner[arc + 1]):
                word &= up[owner[place]]
            passable[arc], node = word, tail[arc]
            if mended & word & reached[node] & ~reached[head[arc]] and not queued[node]:
                queue[waiting], queued[node] = node, True
                waiting += 1
    return waiting


@kernel
def _spread(wiring: Wiring, room: Room, waiting: Count, start: Count) -> Count:
    """Spread from the queued nodes, adding to the trail from `start`. Returns its new end."""
    first_arc, head = wiring.first_arc, wiring.head
    _, passable, reached, queue, queued, noted, trail_node, trail_word = room
    end, taken, wrap = start, 0, len(queue) - 1
    while taken < waiting:
        node = queue[np.uint64(taken & wrap)]
        taken += 1
        queued[node], here = False, reached[node]
        for arc in range(first_arc[node], first_arc[node + np.uint32(1)]):
            other = head[np.uint64(arc)]
            gained = here & passable[np.uint64(arc)] & ~reached[other]
            if gained:
                if not noted[other]:
                    trail_node[end], trail_word[end], noted[other] = other, reached[other], True
                    end += 1
                reached[other] |= gained
                if not queued[other]:
                    queue[np.uint64(waiting & wrap)], queued[other] = other, True
                    waiting += 1
    for place in range(start, end):
        noted[trail_node[place]] = False
    return end


@kernel
def _undo(room: Room, start: Count, end: Count) -> None:
    for place in range(end - 1, start - 1, -1):
        room.reached[room.trail_node[place]] = room.trail_word[place]


@inlined
def _add(totals: Floats, word: np.uint64, weight: float) -> None:
    if word and weight:
        for bit in range(WORLDS):
            totals[bit] += weight if (word >> np.uint64(bit)) & np.uint64(1) else 0.0


@kernel
def _credit(weight: Floats, room: Room, start: Count, end: Count, served: Floats) -> None:
    """Add to each world the weight that one spread reconnected."""
    for place in range(start, end):
        node = room.trail_node[place]
        _add(served, room.reached[node] ^ room.trail_word[place], weight[node])


@kernel
def _resume(wiring: Wiring, room: Room, words: Words) -> None:
    """Give the components their `words`, and spread from whatever is marked as reached."""
    _, tail, head, first_owner, owner = wiring[:5]
    up, passable, reached, queue, queued = room[:5]
    for component in range(len(words)):
        up[component] = words[component]
    reached[-1], waiting = _ALL, np.int64(0)
    for arc in range(len(tail)):
        word, node = _ALL, tail[arc]
        for place in range(first_owner[arc], first_owner[arc + 1]):
            word &= up[owner[place]]
        passable[arc] = word
        if word & reached[node] & ~reached[head[arc]] and not queued[node]:
            queue[waiting], queued[node] = node, True
            waiting += 1
    _spread(wiring, room, waiting, np.int64(0))


@kernel
def settle(wiring: Wiring, room: Room, words: Words, known: Words) -> Floats:
    """Each world's weight cut off, given the components' `words` and what is `known` reached."""
    for node in range(len(known)):
        room.reached[node] = known[node]
    _resume(wiring, room, words)
    lost = np.zeros(WORLDS)
    for node in range(len(known)):
        _add(lost, ~room.reached[node], wiring.weight[node])
    return lost


@kernel
def mend_each(
    wiring: Wiring, room: Room, first: Ints, members: Ints, drawn: Words, worse: Words, best: Words
) -> Floats:
    """Components × worlds: the weight regained as each group's members go from `worse` to `best`.

    One group at a time is tried, with all others as `drawn`. To get there by mending alone, every
    group starts at `worse`; one half is put as drawn while the other is explored, and so on down.
    """
    groups, levels = len(first) - 1, 0
    while 1 << levels < groups:
        levels += 1
    regained, failed = np.zeros((len(drawn), WORLDS)), drawn.copy()
    for component in members:
        failed[component] = worse[component]
    room.reached[:] = _NONE
    _resume(wiring, room, failed)
    marks, end = np.zeros(levels, np.int64), np.int64(0)
    for group in range(groups):
        changed = 0
        while changed < levels and (group == 0 or (group ^ (group - 1)) >> changed):
            if group:
                _undo(room, marks[changed], end)
                _set(wiring, room, _other_half(first, members, group - 1, changed), failed)
                end = marks[changed]
            changed += 1
        for level in range(changed - 1, -1, -1):
            marks[level] = end
            waiting = _set(wiring, room, _other_half(first, members, group, level), drawn)
            end = _spread(wiring, room, waiting, end)
        start = end
        for place in range(first[group], first[group + 1]):
            before = end
            end = _spread(wiring, room, _set(wiring, room, members[place : place + 1], best), end)
            _credit(wiring.weight, room, before, end, regained[members[place]])
        _undo(room, start, end)
        _set(wiring, room, members[first[group] : first[group + 1]], failed)
        end = start
    return regained


@inlined
def _other_half(first: Ints, members: Ints, group: int, level: int) -> Ints:
    """The members of the 2**level groups that are paired with those around `group`."""
    low, last = ((group >> level) ^ 1) << level, len(first) - 1
    return members[first[min(low, last)] : first[min(low + (1 << level), last)]]


@kernel
def try_moves(
    wiring: Wiring,
    room: Room,
    first: Ints,
    members: Ints,
    now: Words,
    better: Words,
    known: Words,
    weight: Floats,
) -> Floats:
    """The weight regained by giving each group its `better` words, and then the weight lost now.

    Both are summed over the worlds; the last four arguments have a row for every 64 of them.
    """
    totals, served = np.zeros(len(first)), np.zeros(WORLDS)
    start = np.int64(0)
    for row in range(len(now)):
        old, new = now[row], better[row]
        totals[-1] += _weighted(settle(wiring, room, old, known[row]), weight[row])
        for move in range(len(first) - 1):
            components = members[first[move] : first[move + 1]]
            waiting = _set(wiring, room, components, new)
            if waiting > 0:
                end = _spread(wiring, room, waiting, start)
                served[:] = 0
                _credit(wiring.weight, room, start, end, served)
                totals[move] += _weighted(served, weight[row])
                _undo(room, start, end)
            _set(wiring, room, components, old)
    return totals


@kernel(fastmath=True)
def _weighted(values: Floats, weight: Floats) -> float:
    total = 0.0
    for bit in range(WORLDS):
        total += values[bit] * weight[bit]
    return total
