"""The solvers on offer. To add one, write its module and name it in `Method`."""

from importlib import import_module
from typing import Any, Protocol, cast, get_args

from georel.core.chances import Chances
from georel.core.estimate import Estimate
from georel.core.question import Question
from georel.core.settings.solving import Method
from georel.core.system import System

METHODS = tuple(name for name in get_args(Method) if name not in ("auto", "all"))


class Solver(Protocol):
    """What each solver's module offers."""

    def refusal(self, system: System, chances: Chances, question: Question) -> str | None:
        """Why it cannot take this problem, and the cure; None if it can."""

    def solve(self, system: System, chances: Chances, question: Question, **form: Any) -> Estimate:
        """Answer the question."""


def solver(method: str) -> Solver:
    """Load a solver; a run compiles only those it uses."""
    return cast(Solver, import_module(f"georel.solvers.{method}"))
