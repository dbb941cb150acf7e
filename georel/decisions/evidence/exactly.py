"""Reports on supply, taken in exactly in each field."""

import numpy as np

from georel.batches.run import in_order
from georel.core.arrays import Floats, Ints
from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields
from georel.core.errors import TooLargeError
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.evidence.ratios import Means, Sums, sample_means
from georel.decisions.evidence.reports import Supply, Things
from georel.solvers import bayes
from georel.solvers.bounding import field_count
from georel.solvers.exact.watching import Watch
from georel.solvers.stopping import FEWEST_BATCHES, PILOT_BATCHES, Schedule

MEMORY_SHARES = 8
"""A diagram that nobody asked for gets one of these, so that a low forecast costs little."""
_MOST_WATCHED = 24
_MOST_TARGETS = 8
"""With more, the chance that all are supplied is left to sampling."""
_MOST_BATCHES = 2**12


def watch_for(
    system: System,
    nodes: Ints,
    question: Question,
    fields: int,
    method: str,
    seconds: float,
    *,
    every_node: bool = False,
) -> Watch | bayes.Watch:
    """The compressed table if the method is `bayes`, else a diagram. Raises TooLargeError."""
    if method == "bayes":
        return bayes.Watch(system, nodes, question, fields)
    if len(np.unique(nodes)) > _MOST_WATCHED:
        raise TooLargeError(
            f"the supply of more than {_MOST_WATCHED} nodes would have to be followed"
        )
    return Watch(system, nodes, question, fields, seconds, every_node=every_node)


def exact_means(
    system: System,
    chances: Chances,
    supply: Supply,
    things: Things,
    question: Question,
    method: str,
    seconds: float,
) -> Means | None:
    """None if the reports have no chance. Raises TooLargeError past the budget."""
    targets = question.targets
    if targets is None or len(targets) > _MOST_TARGETS:
        targets = supply.nodes[:0]
    nodes = np.concatenate([supply.nodes, targets])
    if method == "bayes" and (not len(targets) or len(np.unique(nodes)) > 1):
        raise TooLargeError("its table takes reports on supply only for a single --target")
    watch = watch_for(
        system, nodes, question, field_count(chances), method, seconds, every_node=True
    )
    reported, of_targets = np.split(watch.lost.T, [len(supply.nodes)])
    worth = np.exp(supply.log_likelihoods(reported).sum(axis=0))
    worth_if_failed = worth * (of_targets.any(axis=0) if len(targets) else np.nan)

    def sums(fields: Fields) -> Sums:
        joint = watch(fields.failure, worth)
        rows = [joint.cut_off, worth_if_failed @ joint.states]
        failed = np.vstack([*rows, things.failed(fields.failure, joint.failed)])
        weight = worth @ joint.states * fields.weight
        return Sums(failed @ fields.weight, weight.sum(), (weight**2).sum())

    listed = chances.listed()
    if listed is None:
        return sample_means(
            lambda index: sums(chances.batch(question.seed, index)),
            over_fields(question),
            question,
            system.n_nodes,
        )

    def of_part(start: int) -> Floats:
        part = slice(start, start + FIELDS_PER_BATCH)
        found = sums(Fields(listed.failure[:, part], listed.weight[part]))
        return np.append(found.failed, found.weight)

    starts = range(0, len(listed.weight), FIELDS_PER_BATCH)
    total = np.sum(list(in_order(of_part, starts, question.threads)), axis=0)
    return Means.exactly(total[:-1] / total[-1]) if total[-1] > 0 else None


def over_fields(question: Question, per_batch: int = FIELDS_PER_BATCH) -> Schedule:
    """How many batches of fields to run."""
    fixed = question.samples and max(FEWEST_BATCHES, -(-question.samples // per_batch))
    return Schedule(PILOT_BATCHES, _MOST_BATCHES, fixed)
