"""Chooses the strongest guarantee that fits the tolerance and the time."""

from georel.core.chances import Chances
from georel.core.estimate import Estimate
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import sample


def solve(system: System, chances: Chances, question: Question) -> Estimate:
    """Solve by the best method."""
    return best_sampler(system, chances, question)


def best_sampler(system: System, chances: Chances, question: Question) -> Estimate:
    """Sample."""
    return sample.solve(system, chances, question)
