"""Chooses between an exact ranking and shared samples."""

from dataclasses import replace

import numpy as np

from georel.batches.run import Deadline
from georel.core.arrays import Floats
from georel.core.chances import FIELDS_PER_BATCH, Chances
from georel.core.errors import TooLargeError
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.evidence import Reports
from georel.decisions.forcing import Derivatives, by_derivatives, by_samples
from georel.decisions.hindsight import by_every_world, by_fitting_worlds
from georel.decisions.importance import Importance, counted_weights
from georel.decisions.rows import Rows
from georel.solvers.contract import contract
from georel.solvers.exact.slopes import Slopes
from georel.solvers.exact.watching import Watch
from georel.solvers.stopping import PILOT_BATCHES

METHODS = ("auto", "exact", "sample")
_PATIENCE = {"auto": 15.0, "exact": 3600.0}
"""Seconds that exact derivatives may be forecast to take where there is no time limit."""


def rank(
    system: System,
    chances: Chances,
    question: Question,
    rows: Rows,
    method: str,
    reports: Reports | None = None,
) -> Importance:
    """Every row's importance. `auto` is exact where the fields are listed and the network fits.

    The `chances` are given the reports on components already.
    """
    on_supply = reports if reports and reports.on_supply else None
    listed, deadline = chances.listed(), Deadline(question.time_limit)
    if method == "exact" or (method == "auto" and listed is not None and not question.samples):
        fields = PILOT_BATCHES * FIELDS_PER_BATCH if listed is None else len(listed.weight)
        seconds = question.time_limit / 2 if question.time_limit else _PATIENCE[method]
        try:
            if on_supply:
                return by_every_world(system, chances, on_supply, question, rows, seconds)
            derivatives = _derivatives(system, question, fields, seconds)
        except TooLargeError as error:
            if method == "exact":
                raise TooLargeError(
                    f"--method exact cannot rank this problem: {error}. Use --method sample."
                ) from None
        else:
            return by_derivatives(derivatives, system, chances, question, rows)
    question = replace(question, time_limit=deadline.left())
    if on_supply:
        return by_fitting_worlds(system, chances, on_supply, question, rows)
    return by_samples(system, chances, question, rows)


def _derivatives(system: System, question: Question, fields: int, seconds: float) -> Derivatives:
    if system.cut_sets is not None:
        watch = Watch(system, np.array([system.n_nodes - 1]), question, fields, seconds)
        failed = watch.lost.any(axis=1).astype(float)

        def of_cut_sets(failure: Floats) -> tuple[Floats, Floats]:
            joint = watch(failure, failed)
            return failed @ joint.states, joint.slope

        return of_cut_sets
    small = contract(system, np.ones(system.n_components, np.bool_))
    kept = small.node_of >= 0
    each = counted_weights(system, question)[kept]
    weights = np.bincount(small.node_of[kept], each, small.system.n_nodes).astype(float)
    slopes = Slopes(small.system, question, fields, seconds)

    def of_network(failure: Floats) -> tuple[Floats, Floats]:
        cut_off, slope = slopes(failure, weights)
        return weights @ cut_off, slope

    return of_network
