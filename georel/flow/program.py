"""The flow program on HiGHS. It is built once; a state changes only the bounds of its columns."""

from typing import Any

import highspy
import numpy as np
from scipy.sparse import coo_array, vstack

from georel.core.arrays import Floats
from georel.flow.graph import Graph
from georel.flow.switching import FAILS, UNKNOWN, WORKS

_VERDICTS = {
    highspy.HighsModelStatus.kOptimal: WORKS,
    highspy.HighsModelStatus.kInfeasible: FAILS,
}
_RELAXED: dict[str, Any] = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}
_INTEGER: dict[str, Any] = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}


class Program:
    """Columns: each arc's flow, each network's delivery, and how far each switch runs.

    Thresholds are constraints, so there is no objective. Without `integer` it is the relaxation.
    """

    def __init__(self, graph: Graph, seconds: float, *, integer: bool) -> None:
        self._seconds, self._integer, self._switches = seconds, integer, len(graph.switch_arc)
        self._highs = highs = highspy.Highs()
        highs.silent()
        for option, value in (_INTEGER if integer else _RELAXED).items():
            highs.setOptionValue(option, value)
        highs.passModel(_linear_program(graph, integer))
        self._columns = np.arange(highs.getNumCol(), dtype=np.int32)

    def solve(self, capacity: Floats, required: Floats) -> tuple[int, Floats]:
        """The verdict, UNKNOWN if time runs out; and if it works, how far each switch runs."""
        highs = self._highs
        lower = np.concatenate(
            [np.zeros(len(capacity)), required, np.zeros(self._switches)], dtype=float
        )
        upper = np.concatenate([capacity, required, np.ones(self._switches)], dtype=float)
        highs.changeColsBounds(len(lower), self._columns, lower, upper)
        # The simplex solver's clock runs on from call to call; that of branch and cut does not.
        spent = 0.0 if self._integer else highs.getRunTime()
        highs.setOptionValue("time_limit", spent + self._seconds)
        highs.run()
        verdict = _VERDICTS.get(highs.getModelStatus(), UNKNOWN)
        values = highs.getSolution().col_value if verdict == WORKS else lower
        return verdict, np.array(values[len(lower) - self._switches :])

    def forget(self) -> None:
        """Drop the last basis, so that what follows does not depend on what went before."""
        self._highs.clearSolver()


def _linear_program(graph: Graph, integer: bool) -> highspy.HighsLp:
    balances, gates = _balances(graph), _gates(graph)
    matrix = vstack([balances, gates]).tocsc()
    rows, columns = matrix.shape
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = rows, columns
    program.col_cost_ = program.col_lower_ = np.zeros(columns)
    program.col_upper_ = np.ones(columns)
    program.row_lower_ = np.where(np.arange(rows) < balances.shape[0], 0.0, -np.inf)
    program.row_upper_ = np.zeros(rows)
    program.a_matrix_.start_, program.a_matrix_.index_ = matrix.indptr, matrix.indices
    program.a_matrix_.value_ = matrix.data
    kinds, switches = highspy.HighsVarType, len(graph.switch_arc)
    if integer:
        program.integrality_ = [kinds.kContinuous] * (columns - switches) + [
            kinds.kInteger
        ] * switches
    return program


def _balances(graph: Graph) -> coo_array:
    """What enters each vertex leaves it. Deliveries and needs return to their feeder."""
    arcs, networks, feeders = len(graph.capacity), len(graph.scale), graph.first_vertex[:-1]
    switch = np.repeat(np.arange(len(graph.switch_arc)), np.diff(graph.first_need))
    column = np.append(np.arange(arcs + networks), arcs + networks + switch)
    tail = np.concatenate([graph.end[1::2], feeders + 1, graph.need_vertex])
    head = np.concatenate([graph.end[::2], feeders, graph.need_feeder])
    amount = np.append(np.ones(arcs + networks), graph.need_amount)
    places = np.append(head, tail), np.tile(column, 2)
    shape = graph.first_vertex[-1], arcs + networks + len(graph.switch_arc)
    return coo_array((np.append(amount, -amount), places), shape)


def _gates(graph: Graph) -> coo_array:
    """A switch, and each link, supply and demand at it, carries nothing unless it runs."""
    arcs, switches = len(graph.capacity), len(graph.switch_arc)
    switch, arc = np.unique([graph.switch_at[graph.end], np.arange(2 * arcs) // 2], axis=1)
    switch, arc = switch[switch >= 0], arc[switch >= 0]
    # The two directions of a link share a row, which makes the relaxation tighter.
    thing = np.where(graph.element[arc] < 0, -1 - arc, graph.element[arc])
    _, first, row = np.unique([switch, thing], axis=1, return_index=True, return_inverse=True)
    start = arcs + len(graph.scale)
    places = np.append(row, np.arange(len(first))), np.append(arc, start + switch[first])
    values = np.append(np.ones(len(arc)), -graph.capacity[arc[first]])
    return coo_array((values, places), (len(first), start + switches))
