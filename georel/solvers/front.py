"""The one way in to the solvers: shrink, choose, solve, and expand the answer again."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from georel.core.arrays import Floats
from georel.core.chances import Chances
from georel.core.errors import InputError
from georel.core.estimate import Chance, Estimate
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import auto, sample
from georel.solvers.contract import Contracted, contract
from georel.solvers.table import solver

_SAMPLED_SYSTEM = (
    "The chance that every target is supplied was sampled: with 95% confidence, some target is "
    "cut off with a chance from {lower:.4g} to {upper:.4g}."
)
_LOSS_TOLERANCE = 0.05
"""Loose enough that a sampling pass for the losses ends with its pilot."""


def solve(
    system: System, chances: Chances, question: Question, method: str = "auto", **form: str
) -> Estimate:
    """Each node's chance of being cut off, by the named method."""
    small = contract(system, chances.can_fail())
    asked = _ask(small, question)
    if method == "auto":
        estimate = auto.solve(small.system, chances, asked)
    elif method == "sample":
        estimate = auto.best_sampler(small.system, chances, asked)
    elif reason := solver(method).refusal(small.system, chances, asked):
        raise InputError(f"--method {method} cannot take this problem: {reason}")
    else:
        estimate = solver(method).solve(small.system, chances, asked, **form)
    return _expand(estimate, small, question)


def when_contracted(
    method: Callable[[Contracted, Question], Estimate],
    system: System,
    chances: Chances,
    question: Question,
) -> Estimate:
    """As `solve`, by a method that needs to know which nodes were merged."""
    small = contract(system, chances.can_fail())
    return _expand(method(small, _ask(small, question)), small, question)


def with_totals(
    estimate: Estimate, system: System, chances: Chances, question: Question
) -> Estimate:
    """Add by sampling what a solver could not give: the worlds' losses, and the system's chance."""
    if question.targets is not None and estimate.system is None:
        sampled = solve(system, chances, replace(question, samples=None), "sample")
        estimate = with_sampled_system(estimate, sampled, question)
    if estimate.losses is not None:
        return estimate
    if chances.annual_rate is None:
        question = replace(question, tolerance=_LOSS_TOLERANCE, relative_tolerance=None)
        question = replace(question, targets=None)
    small = contract(system, chances.can_fail())
    sampled = sample.solve(small.system, chances, _ask(small, replace(question, samples=None)))
    return replace(estimate, losses=sampled.losses)


def with_sampled_system(estimate: Estimate, sampled: Estimate, question: Question) -> Estimate:
    """Take the system's chance from a sampled estimate, under a guarantee that holds for it too.

    The system fails at least as often as its worst target, and at most as often as all of them.
    Those limits are kept if they are narrow enough, or if the user asked for a bounding method.
    """
    assert sampled.system is not None
    chance = interval = sampled.system
    guarantee = estimate.guarantee
    if guarantee in ("exact", "bounds"):
        least = float(estimate.lower[question.targets].max())
        most = min(float(estimate.upper[question.targets].sum()), 1.0)
        chance = interval = Chance(*np.clip(interval, least, most).tolist())
        narrow = most - least <= question.allowed(np.array(least))
        if narrow or (guarantee == "bounds" and not estimate.reason):
            chance, guarantee = Chance(chance.failure, least, most), "bounds"
        else:
            guarantee = "confidence"
    note = _SAMPLED_SYSTEM.format(lower=interval.lower, upper=interval.upper)
    note += " Each node's own chance is exact." if estimate.guarantee == "exact" else ""
    return replace(
        estimate,
        guarantee=guarantee,
        samples=estimate.samples or sampled.samples,
        system=chance,
        losses=sampled.losses,
        warnings=(*estimate.warnings, note, *sampled.warnings),
    )


def side_by_side(systems: Sequence[System], chances: Chances, question: Question) -> list[Floats]:
    """The failure chances of several systems that share components, sampled on the same draws."""
    smalls = [contract(system, chances.can_fail()) for system in systems]
    answers = sample.on_same_draws([small.system for small in smalls], chances, question)
    return [
        np.append(failure, 1.0)[small.node_of]
        for failure, small in zip(answers, smalls, strict=True)
    ]


def _ask(small: Contracted, question: Question) -> Question:
    """The same question of the smaller system."""
    kept = small.node_of >= 0
    weights = np.ones(len(kept)) if question.weights is None else question.weights
    targets = None
    if question.targets is not None:
        targets = np.unique(small.node_of[question.targets[kept[question.targets]]])
        targets = targets if len(targets) else small.system.sources[:1]
    return replace(
        question,
        targets=targets,
        safe=small.safe,
        weights=np.bincount(small.node_of[kept], weights[kept], small.system.n_nodes).astype(float),
    )


def _expand(estimate: Estimate, small: Contracted, question: Question) -> Estimate:
    """The answer for the nodes as they were. What is certain gets no error bar."""
    answers = np.stack([estimate.failure, estimate.lower, estimate.upper])
    answers[:, small.safe] = 0
    failure, lower, upper = np.column_stack([answers, np.ones(3)])[:, small.node_of]
    whole = estimate.system
    if question.targets is not None:
        doubtful = question.targets[~np.isin(small.node_of[question.targets], small.safe)]
        nodes = small.node_of[doubtful]
        if (nodes < 0).any():
            whole = Chance(1.0, 1.0, 1.0)
        elif len(np.unique(nodes)) <= 1:
            node = (doubtful if len(doubtful) else question.targets)[0]
            whole = Chance(float(failure[node]), float(lower[node]), float(upper[node]))
    return replace(estimate, failure=failure, lower=lower, upper=upper, system=whole)
