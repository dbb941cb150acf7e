"""Gives equal rows one number: the step that keeps a diagram small."""

from collections.abc import Callable

import numpy as np

from georel.core.arrays import Ints
from hazard.compiling import kernel

Producer = Callable[[int, Ints, Ints], None]
"""Told where to start; fills rows, and places, which are negative where there is no row."""

_CHUNK = 2**14
"""Rows made at a time: they stay in the processor's cache, and Ctrl-C is seen in between."""
_MIXERS = np.random.default_rng(0).integers(2**62, size=33) * 2 + 1


class Numbering:
    """Distinct rows of 32-bit words, in the order in which they were first seen."""

    def __init__(self, width: int, expected: int, check: Callable[[float], None]) -> None:
        """`check` is told the bytes about to be held, and may raise."""
        self._rows = np.empty((0, width), np.int32)
        self._index = np.empty(0, np.int32)
        self._count = 0
        self._check = check
        self._expected = expected

    @property
    def rows(self) -> Ints:
        """The rows so far."""
        return self._rows[: self._count]

    def number(self, total: int, produce: Producer) -> Ints:
        """Number so many rows, which are made a chunk at a time."""
        places = np.empty(total, np.int32)
        chunk = np.empty((min(total, _CHUNK), self._rows.shape[1]), np.int32)
        for start in range(0, total, _CHUNK):
            part = places[start : start + _CHUNK]
            produce(start, chunk, part)
            self._make_room(len(part))
            self._count = _look_up(chunk, part, self._rows, self._count, self._index, _MIXERS)
        return places

    def _make_room(self, more: int) -> None:
        held = self._rows.nbytes + self._index.nbytes
        if self._count + more <= len(self._rows):
            self._check(held)
            return
        room, old = 1 << (max(self._count, self._expected) + more - 1).bit_length(), self.rows
        self._check(held + 4 * room * (old.shape[1] + 4))
        self._rows = np.empty((room, old.shape[1]), np.int32)
        self._index = np.full(4 * room, -1, np.int32)
        if len(old):
            _look_up(old, np.zeros(len(old), np.int32), self._rows, 0, self._index, _MIXERS)


@kernel
def _look_up(new: Ints, places: Ints, rows: Ints, count: int, index: Ints, mixers: Ints) -> int:
    """Find or add each new row in an open hash table; gives the number of rows after."""
    width, mask = rows.shape[1], len(index) - 1
    for item in range(len(places)):
        if places[item] < 0:
            continue
        # The first and last words are taken outside the loops, which marks then never enter.
        first, last = new[item, 0], new[item, width - 1]
        code = first * mixers[0] + last * mixers[width]
        for column in range(1, width - 1):
            code += new[item, column] * mixers[column]
        cell = ((code ^ code >> 29) * mixers[-1] >> 32) & mask
        while True:
            row = index[cell]
            if row < 0:
                for column in range(width):
                    rows[count, column] = new[item, column]
                index[cell] = row = count
                count += 1
                break
            differ = (rows[row, 0] ^ first) | (rows[row, width - 1] ^ last)
            for column in range(1, width - 1):
                differ |= rows[row, column] ^ new[item, column]
            if not differ:
                break
            cell = (cell + 1) & mask
        places[item] = row
    return count
