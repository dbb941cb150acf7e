"""The system's column of the conditional probability table, compressed into runs and phrases.

Rows count up in binary with the last component alternating fastest, and 0 (failed) first. A value
is the chance that the system has failed, so that tiny chances keep their digits.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from georel.core.errors import TooLargeError

MOST_TOKENS = 50_000
_MOST_WORK = 5_000_000
"""Cut sets and tokens handled in building one table."""


class Token(NamedTuple):
    """`first`, then `rest` up to `length` rows, all `repeats` times. In a run the two are equal."""

    first: float
    rest: float
    length: int
    repeats: int = 1


Table = list[Token]


def run(value: float, length: int) -> Token:
    """One value, so many times."""
    return Token(value, value, length)


def append(table: Table, token: Token) -> None:
    """Add rows, merging them with the last token where a run or a phrase results."""
    first, rest, length, repeats = token
    if not length or not repeats:
        return
    if length == 1 or first == rest:
        token = run(first, length * repeats)
    while table and (merged := _merged(table[-1], token)):
        table.pop()
        token = merged
    table.append(token)


def _merged(last: Token, token: Token) -> Token | None:
    if token.first != token.rest:
        return (
            last._replace(repeats=last.repeats + token.repeats) if last[:3] == token[:3] else None
        )
    if last.repeats == 1 and (last.rest == token.first or last.length == 1):
        return Token(last.first, token.first, last.length + token.length)
    return None


def build(cut_sets: Iterable[Iterable[int]], columns: Sequence[int]) -> Table:
    """The table with the components in this order. Raises TooLargeError past the size limit.

    The rows below a choice for the first few components depend only on what is left of the cut
    sets, so each such block is made once.
    """
    bit = {component: 1 << place for place, component in enumerate(columns)}
    whole = frozenset(sum(bit[member] for member in members) for members in cut_sets)
    levels, states, work = [], {whole}, 0
    for column in bit.values():
        levels.append({left: _outcomes(left, column) for left in states if left and 0 not in left})
        states = {after for pair in levels[-1].values() for after in pair}
        _check(work := work + sum(map(len, states)), _MOST_WORK)
    blocks: dict[frozenset[int], Table] = {}
    for height, level in enumerate(reversed(levels)):
        below, blocks = blocks, {}
        for left, halves in level.items():
            blocks[left] = []
            for half in halves:
                for token in below.get(half) or [run(float(bool(half)), 2**height)]:
                    append(blocks[left], token)
            _check(len(blocks[left]), MOST_TOKENS)
            _check(work := work + len(blocks[left]), _MOST_WORK)
    return blocks.get(whole) or [run(float(bool(whole)), 2 ** len(columns))]


def _outcomes(left: frozenset[int], column: int) -> tuple[frozenset[int], frozenset[int]]:
    """What is left of the cut sets if a component fails, and if it works."""
    return (
        frozenset(members & ~column for members in left),
        frozenset(members for members in left if not members & column),
    )


def _check(size: int, most: int) -> None:
    if size > most:
        raise TooLargeError(f"its table passes the limit of {MOST_TOKENS:,} runs and phrases")


def eliminate(table: Table, failure: float) -> Table:
    """Sum out the last component, which halves the rows, without expanding the table."""
    halver = _Halver(failure)
    for token in table:
        if token.first != token.rest and token.length % 2 == 0:
            halver.even_phrase(token)
            continue
        for _ in range(token.repeats):
            halver.run(token.first, 1)
            halver.run(token.rest, token.length - 1)
    return halver.table


class _Halver:
    """Mixes rows in pairs, carrying an odd one over from one token to the next."""

    def __init__(self, failure: float) -> None:
        self.table: Table = []
        self._failure = failure
        self._carry: float | None = None

    def run(self, value: float, length: int) -> None:
        if not length:
            return
        if self._carry is not None:
            append(self.table, run(self._mix(self._carry, value), 1))
            length -= 1
        append(self.table, run(value, length // 2))
        self._carry = value if length % 2 else None

    def even_phrase(self, token: Token) -> None:
        first, rest, length, repeats = token
        if self._carry is None:
            append(self.table, Token(self._mix(first, rest), rest, length // 2, repeats))
            return
        self.run(first, 1)
        self.run(rest, length - 1)
        append(self.table, Token(self._mix(rest, first), rest, length // 2, repeats - 1))

    def _mix(self, if_failed: float, if_working: float) -> float:
        if if_failed == if_working:
            return if_failed
        return self._failure * if_failed + (1 - self._failure) * if_working
