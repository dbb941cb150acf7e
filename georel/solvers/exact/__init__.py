"""Every node's exact chance of being cut off, from one diagram that serves all fields."""

from georel.solvers.exact.planning import Plan, plan
from georel.solvers.exact.solver import refusal, solve

__all__ = ["Plan", "plan", "refusal", "solve"]
