"""The SQL-like conditions that pick rows. They are parsed here, and never run as code."""

import operator
import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from georel.core.arrays import Bools
from georel.core.errors import InputError, some
from georel.layers.columns import BOOLEANS, Table
from georel.layers.numerals import NUMBER

_TOKEN = re.compile(
    rf"""\s*(?:'(?P<text>(?:[^']|'')*)'|"(?P<quoted>(?:[^"]|"")*)"|(?P<number>{NUMBER})(?![\w:-])"""
    r"|(?P<sign><=|>=|<>|!=|==|[=<>(),])|(?P<word>[\w:&-]+))"
)
_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "==": operator.eq,
    "<>": operator.ne,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MAX_BRACKETS = 50
Truth: TypeAlias = pd.arrays.BooleanArray
"""True, false or, for an empty cell, neither: SQL's three values."""


class _Token(NamedTuple):
    kind: str
    value: str


def matches(table: Table, condition: str) -> Bools:
    """Which rows meet a condition, such as `Owner = 'PG&E' AND Diameter >= 12`; some must."""
    parser = _Parser(table, condition)
    truth = parser.either()
    if parser.tokens:
        parser.stop("AND, OR or the end")
    keep = truth.to_numpy(bool, na_value=False)
    if not keep.any():
        held = some(f"'{cell}'" for cell in table.text(parser.column).value_counts().index)
        raise InputError(f"No row of {table.name} meets {condition}. {parser.column} holds {held}.")
    return keep


class _Parser:
    """Recursive descent that works out each part's truth as it goes."""

    def __init__(self, table: Table, condition: str) -> None:
        self.table, self.condition = table, condition
        self.column = ""
        self.depth = 0
        self.tokens: list[_Token] = []
        text = condition.translate(str.maketrans("‘’“”", "''\"\"")).rstrip()
        position = 0
        while position < len(text):
            token = _TOKEN.match(text, position)
            if token is None or token.lastgroup is None:
                self.tokens = [_Token("", text[position:].strip())]
                self.stop("a name, a number or text in closed quotes")
            quote = {"text": "'", "quoted": '"'}.get(token.lastgroup, "")
            self.tokens.append(
                _Token(token.lastgroup, token[token.lastgroup].replace(2 * quote, quote))
            )
            position = token.end()

    def stop(self, wanted: str) -> NoReturn:
        found = f"'{self.tokens[0].value}'" if self.tokens else "its end"
        raise InputError(
            f"The condition {self.condition[:200]} has {found} where {wanted} should be. "
            "Write it like: Owner = 'PG&E' AND Diameter >= 12"
        )

    def accept(self, word: str) -> bool:
        is_next = bool(self.tokens) and self.tokens[0].kind in ("word", "sign")
        if is_next and self.tokens[0].value.upper() == word:
            del self.tokens[0]
            return True
        return False

    def expect(self, word: str) -> None:
        if not self.accept(word):
            self.stop(word)

    def operand(self, wanted: str) -> _Token:
        if not self.tokens or self.tokens[0].kind == "sign":
            self.stop(wanted)
        return self.tokens.pop(0)

    def either(self) -> Truth:
        truth = self.both()
        while self.accept("OR"):
            truth = truth | self.both()
        return truth

    def both(self) -> Truth:
        truth = self.single()
        while self.accept("AND"):
            truth = truth & self.single()
        return truth

    def single(self) -> Truth:
        negated = False
        while self.accept("NOT"):
            negated = not negated
        truth = self.bracketed() if self.accept("(") else self.test()
        return ~truth if negated else truth

    def bracketed(self) -> Truth:
        self.depth += 1
        if self.depth > _MAX_BRACKETS:
            self.stop("fewer brackets")
        truth = self.either()
        self.expect(")")
        self.depth -= 1
        return truth

    def test(self) -> Truth:
        self.column = self.table.require(self.operand("a column's name").value)
        for sign, compare in _COMPARISONS.items():
            if self.accept(sign):
                return self.compared(compare)
        if self.accept("IS"):
            negated = self.accept("NOT")
            self.expect("NULL")
            truth = pd.array(self.table.text(self.column) == "", dtype="boolean")
        else:
            negated = self.accept("NOT")
            truth = self.membership()
        return ~truth if negated else truth

    def membership(self) -> Truth:
        if self.accept("IN"):
            self.expect("(")
            truth = self.compared(operator.eq)
            while self.accept(","):
                truth = truth | self.compared(operator.eq)
            self.expect(")")
            return truth
        if self.accept("BETWEEN"):
            above = self.compared(operator.ge)
            self.expect("AND")
            return above & self.compared(operator.le)
        if self.accept("LIKE") or self.accept("ILIKE"):
            pattern = self.operand("a pattern").value
            cells = self.table.text(self.column)
            like = {cell: _is_like(cell, pattern) for cell in cells.unique()}
            return pd.array(cells.map(like), dtype="boolean")
        return self.stop("a comparison (=, <>, <, >, IN, BETWEEN, LIKE, IS NULL)")

    def compared(self, compare: Callable[[Any, Any], Any]) -> Truth:
        kind, value = self.operand("a value")
        if kind == "word" and value.upper() == "NULL":
            raise InputError(f"In the condition {self.condition}, write IS NULL or IS NOT NULL.")
        is_numeric = pd.api.types.is_numeric_dtype(self.table.frame[self.column])
        if kind == "number" or (is_numeric and re.fullmatch(NUMBER, value)):
            numbers = self.table.numbers_or_nan(self.column)
            is_ordered = compare not in (operator.eq, operator.ne)
            if is_ordered:
                numbers = self.table.numbers(self.column, blank=True)
            return Truth(compare(numbers, float(value)), self.table.unknown(self.column))
        cells = self.table.text(self.column).str.casefold()
        if kind == "word" and value.upper() in ("TRUE", "FALSE"):
            flags = cells.map(BOOLEANS)
            wanted = value.upper() == "TRUE"
            return Truth(compare(flags, wanted).to_numpy(bool), flags.isna().to_numpy(bool))
        return pd.array(np.asarray(compare(cells, value.strip().casefold())), dtype="boolean")


def _is_like(cell: str, pattern: str) -> bool:
    """SQL's LIKE in any letter case, through the shell patterns that never backtrack for long."""
    shell = "".join({"%": "*", "_": "?"}.get(c, f"[{c}]" if c in "*?[" else c) for c in pattern)
    return fnmatchcase(cell.casefold(), shell.casefold())
