"""SCM: sequential compounding of correlated failures. An estimate, with no bound on its error."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from georel.batches.run import Deadline
from georel.core.arrays import Ints
from georel.core.chances import Chances
from georel.core.errors import InputError
from georel.core.estimate import Chance, Estimate
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.scm.formula import Formula
from georel.solvers.scm.graph import Graph
from georel.solvers.scm.run import Run

FORMS = ("cut-sets", "sweep")
MOST_COMPONENTS = 3_000
_QUICK_WORK, _MOST_WORK = 2_500, 50_000
"""Nodes asked for × components: up to where cut sets are preferred, and possible."""
_NO_LATENT = (
    "SCM needs each component's failure as one normal variable, which these chances do not have. "
    "Use --method exact or sample."
)
_NO_BOUND = (
    "SCM gives an estimate with no bound on its error, {bias}. "
    "Check it with --method exact or sample before acting on it."
)
_BIAS = {
    "cut-sets": "and its cut-set form can misjudge a failure chance by a fifth or more",
    "sweep": "and on meshes its sweep form understates failure chances, often by half or more",
}


def refusal(system: System, chances: Chances, question: Question) -> str | None:
    """It needs a latent normal form, and a size at which one of its two forms is workable."""
    components = _components(system, chances)
    most = min(MOST_COMPONENTS, int((question.memory / 32) ** 0.5))
    if len(components) > most:
        return (
            f"SCM holds a correlation for each pair of components, so it takes {most:,} of them, "
            f"and there are {len(components):,}. Use --area for a part, or --method sample."
        )
    if chances.latent(components[:1]) is None:
        return _NO_LATENT
    wanted = len(_wanted(system, question))
    if wanted * len(components) > _MOST_WORK and not _is_acyclic(system):
        return (
            f"on a network with loops SCM lists cut sets node by node, and {wanted:,} nodes are "
            f"too many. Name up to {_MOST_WORK // len(components):,} with --target, or use "
            "--method sample."
        )
    return None


def solve(
    system: System, chances: Chances, question: Question, *, form: str | None = None
) -> Estimate:
    """Estimate each target, or every node, in the given form or else the better that applies."""
    deadline = Deadline(question.time_limit)
    components, wanted = _components(system, chances), _wanted(system, question)
    form = _form(system, len(wanted) * len(components), form)
    latent = chances.latent(components)
    if latent is None:
        raise InputError(f"--method scm cannot take this problem: {_NO_LATENT}")
    run = Run(Graph.of(system, Formula(latent, components)), system, wanted, question, deadline)
    if form == "sweep":
        run.by_sweep()
    elif system.cut_sets is None:
        run.by_cut_sets()
    else:
        run.by_given_sets(system.cut_sets)
    unknown = np.full(system.n_nodes, np.nan)
    return Estimate(
        run.failure,
        unknown,
        unknown.copy(),
        "scm",
        "estimate",
        work={"form": form, **run.work},
        system=None if question.targets is None else Chance(run.any_of(), np.nan, np.nan),
        warnings=(_NO_BOUND.format(bias=_BIAS[form]), *run.warnings()),
        assumptions=(
            f"SCM was used in its {form.removesuffix('s')} form.",
            *run.assumptions(),
            *latent.assumptions,
        ),
    )


def _form(system: System, work: int, asked: str | None) -> str:
    """Cut sets are the more accurate form; the sweep is for large networks without cycles."""
    if asked is None:
        quick = work <= _QUICK_WORK or system.cut_sets is not None
        return "cut-sets" if quick or not _is_acyclic(system) else "sweep"
    if asked not in FORMS:
        raise InputError(f"SCM has no form {asked!r}; choose {' or '.join(map(repr, FORMS))}.")
    if asked == "sweep" and not _is_acyclic(system):
        raise InputError(
            "SCM's sweep form needs one-way links without cycles. Use its cut-set form, or "
            "--direction from-sources for the answer of the oriented network."
        )
    return asked


def _is_acyclic(system: System) -> bool:
    tail, head, _ = system.arcs
    used = system.supplied[tail] & (tail != head)
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for before, after in zip(tail[used].tolist(), head[used].tolist(), strict=True):
        sorter.add(after, before)
    try:
        sorter.prepare()
    except CycleError:
        return False
    return True


def _components(system: System, chances: Chances) -> Ints:
    """Those that own something and can fail."""
    owners = np.union1d(system.link_owners[:, 0], system.node_owners[:, 0])
    return owners[chances.can_fail()[owners]]


def _wanted(system: System, question: Question) -> Ints:
    return np.arange(system.n_nodes) if question.targets is None else np.unique(question.targets)
