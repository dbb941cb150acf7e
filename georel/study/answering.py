"""Puts a user's question to the solvers: to one method, or to all side by side."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

from georel.batches.run import Deadline
from georel.core.arrays import Floats, Ints
from georel.core.chances import Chances
from georel.core.errors import InputError
from georel.core.estimate import Estimate
from georel.core.notes import Notes
from georel.core.question import Question, cores
from georel.core.settings.solving import SolveSettings
from georel.core.system import System
from georel.decisions.evidence import Update
from georel.results.comparisons import Trial
from georel.solvers import front
from georel.solvers.table import METHODS
from georel.study.cautions import cautions
from georel.study.stages import Watcher, stage

_ANNUAL_FLOOR = 1e-3
"""Annual rates below this are held only to the relative tolerance of this rate."""
_TRIAL_SECONDS = 60.0
"""Each method's time in a comparison, unless there is a time limit."""
_ON_WORKERS = (
    "Batches of samples, fields and events ran on the workers of {}, in every stage that has "
    "them. The rest ran on this machine: reading, the network, the components' own chances, "
    "pilots, other readings, bounds, exact answers and importances in given shaking, and the "
    "search for a retrofit plan."
)


@dataclass(frozen=True, eq=False)
class Answer:
    """The estimate to report, and each method's attempt where all were asked for."""

    estimate: Estimate
    trials: list[Trial]


def ask(
    settings: SolveSettings, chances: Chances, targets: Ints | None, weights: Floats | None = None
) -> Question:
    """The question that the settings put. Events are sampled to a relative tolerance."""
    relative, floor = settings.relative_tolerance, 0.0
    if chances.annual_rate:
        floor = _ANNUAL_FLOOR / max(chances.annual_rate, 0.1)
        if relative is None and "tolerance" not in settings.model_fields_set:
            relative = 0.1
    return Question(
        targets=targets,
        weights=weights,
        tolerance=settings.tolerance,
        relative_tolerance=relative,
        relative_floor=floor,
        samples=settings.samples,
        seed=settings.seed,
        threads=settings.threads or cores(),
        time_limit=settings.time_limit,
        memory=int(settings.memory * 2**30),
        scheduler=settings.scheduler,
    )


def answer(
    system: System,
    chances: Chances,
    question: Question,
    settings: SolveSettings,
    notes: Notes,
    watcher: Watcher,
    update: Update | None = None,
) -> Answer:
    """Solve, then sample the totals that the solver does not give.

    With an update, `chances` are its own.
    """
    solve = update.solve if update else front.solve
    with_totals = update.with_totals if update else front.with_totals
    method = "auto" if settings.method == "all" else settings.method
    deadline = Deadline(question.time_limit)
    with stage("solve", notes, watcher) as progress, _telling_where(question, notes):
        asked = replace(question, progress=progress, forewarn=watcher.warn)
        estimate = solve(system, chances, asked, method, **_form(method, settings))
    if system.cut_sets is None:
        with stage("totals", notes, watcher) as progress:
            asked = replace(question, progress=progress, time_limit=deadline.left())
            estimate = with_totals(estimate, system, chances, asked)
    for warning in (*estimate.warnings, *cautions(estimate, question, settings)):
        notes.warn(warning)
    for assumption in estimate.assumptions:
        notes.assume(assumption)
    trials = []
    for name in METHODS if settings.method == "all" else ():
        with stage("methods", notes, watcher) as progress:
            limit = question.time_limit or _TRIAL_SECONDS
            samples = question.samples if name == "sample" else None  # others count other things
            asked = replace(question, progress=progress, time_limit=limit, samples=samples)
            trials.append(_try(name, partial(solve, system, chances, asked), settings))
    return Answer(estimate, trials)


@contextmanager
def _telling_where(question: Question, notes: Notes) -> Iterator[None]:
    """Say what runs on a cluster, and warn if this block sends it nothing."""
    if (scheduler := question.scheduler) is None:
        yield
        return
    before = scheduler.jobs
    yield
    if scheduler.jobs == before:
        notes.warn(
            "--scheduler was not used for the nodes' reliability: the method ran on this machine, "
            "having no batches that workers could take. --method sample has."
        )
    notes.assume(_ON_WORKERS.format(scheduler))


def _form(method: str, settings: SolveSettings) -> dict[str, str]:
    return {"form": settings.scm_form} if method == "scm" and settings.scm_form else {}


def _try(method: str, solve: Callable[..., Estimate], settings: SolveSettings) -> Trial:
    start = time.perf_counter()
    try:
        estimate = solve(method, **_form(method, settings))
    except InputError as error:
        return Trial(method, None, time.perf_counter() - start, str(error))
    return Trial(method, estimate, time.perf_counter() - start, " ".join(estimate.warnings))
