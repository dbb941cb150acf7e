"""Shrinking for the solvers that work field by field: cut nodes, dead ends, chains, twins."""

from georel.solvers.shrink.shrunk import Shrunk, shrink, shrink_around

__all__ = ["Shrunk", "shrink", "shrink_around"]
