"""Reading the correlation between components: a labelled square matrix, or a list of pairs."""

from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Floats, Ints
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.layers.columns import Table
from georel.layers.problems import Problem
from georel.layers.tables import read_table

MAX_COMPONENTS = 10_000
_VALUE = ("correlation", "rho", "corr")
_ROUNDING = 1e-6


def read_correlation(source: Any, problem: Problem, notes: Notes) -> Floats:
    """The latent correlation of every pair of the problem's components; 0 where none is given.

    A label is a component's id or, where a link and a node share one, `link:ID` or `node:ID`.
    """
    count = len(problem.components)
    if count > MAX_COMPONENTS:
        raise InputError(
            f"A correlation matrix can have {MAX_COMPONENTS:,} components, and {problem.name} has "
            f"{count:,}. Give one number for all pairs."
        )
    if (
        isinstance(source, pd.DataFrame)
        and source.shape[0] == source.shape[1]
        and (source.index.astype(str).isin(source.columns.astype(str)).all())
    ):
        source = source.reset_index()
    table = read_table(source, notes, expect=_VALUE)
    is_pairs = len(table.columns) == 3 and table.find(*_VALUE) == table.columns[2]
    first, second, values = _pairs(table, problem) if is_pairs else _square(table, problem)
    known = (first >= 0) & (second >= 0) & ~np.isnan(values)
    first, second, values = first[known], second[known], values[known]
    matrix = np.zeros((count, count))
    matrix[np.minimum(first, second), np.maximum(first, second)] = values
    matrix += matrix.T
    np.fill_diagonal(matrix, 1)
    ids = problem.components["id"].to_numpy(object)
    for wrong in np.flatnonzero(np.abs(matrix[first, second] - values) > _ROUNDING)[:1]:
        raise InputError(
            f"{table.name} gives {ids[first[wrong]]} and {ids[second[wrong]]} the correlation "
            f"{values[wrong]:g}, where {matrix[first[wrong], second[wrong]]:g} is needed: the "
            "matrix must be symmetric, with 1 on its diagonal."
        )
    _check_possible(table.name, matrix)
    unlisted = np.setdiff1d(np.flatnonzero(problem.failure > 0), np.union1d(first, second))
    if len(unlisted):
        notes.warn(f"{table.name} does not list {some(ids[unlisted])}, taken as independent.")
    return matrix


def _pairs(table: Table, problem: Problem) -> tuple[Ints, Ints, Floats]:
    first, second, value = table.columns
    return (
        _positions(table, first, problem),
        _positions(table, second, problem),
        _values(table, value),
    )


def _square(table: Table, problem: Problem) -> tuple[Ints, Ints, Floats]:
    """A matrix may give only one triangle."""
    label, *columns = table.columns
    labels = table.text(label).tolist()
    if sorted(labels) != sorted(columns) or len(labels) < 2:
        raise InputError(
            f"{table.name} must be a square matrix with the same component ids along its top and "
            "down its first column, or have the three columns a, b and correlation."
        )
    positions = _positions(table, label, problem)
    cells = np.column_stack([_values(table, name, blank=True) for name in labels])
    for row, column in np.argwhere(np.isnan(cells) & np.isnan(cells.T)):
        if row != column:
            raise InputError(f"{table.name} has no value for {labels[row]} and {labels[column]}.")
    return np.repeat(positions, len(labels)), np.tile(positions, len(labels)), cells.ravel()


def _values(table: Table, column: str, *, blank: bool = False) -> Floats:
    """Correlations, which a program that wrote them may have rounded just past 1."""
    values = table.numbers(column, blank=blank)
    table.refuse(np.abs(values) > 1 + _ROUNDING, column, "is below -1 or above 1.")
    return values.clip(-1, 1)


def _positions(table: Table, column: str, problem: Problem) -> Ints:
    """Each label's component; -1 for a node that cannot fail, and so is not a component."""
    unknown, shared = -2, -3
    meanings = {label: -1 for node in problem.nodes["node_id"] for label in (node, f"node:{node}")}
    fallible: set[str] = set()
    parts = zip(problem.components["kind"], problem.components["id"], strict=True)
    for position, (kind, name) in enumerate(parts):
        meanings[f"{kind}:{name}"] = position
        if problem.failure[position] > 0:
            meanings[name] = shared if name in fallible else position
            fallible.add(name)
        elif name not in fallible:
            meanings[name] = position
    positions = np.array([meanings.get(label, unknown) for label in table.text(column).tolist()])
    table.refuse(positions == unknown, column, f"is not a component of {problem.name}.")
    table.refuse(positions == shared, column, "is a link and a node. Write link:ID or node:ID.")
    return positions


def _check_possible(name: str, matrix: Floats) -> None:
    try:
        np.linalg.cholesky(matrix + _ROUNDING * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        raise InputError(
            f"{name}: no set of variables can have these correlations (the matrix is not positive "
            "semi-definite). Check for pairs left out, and for rounding."
        ) from None
