"""Says when a setting did nothing, or when an answer is coarser than its digits suggest."""

from collections.abc import Iterator

from georel.core.estimate import Estimate
from georel.core.question import Question
from georel.core.settings.solving import SolveSettings
from georel.core.settings.study import flag

_UNRESOLVED = 10
"""Limits that are this many times apart do not tell a failure chance's order of magnitude."""


def cautions(estimate: Estimate, question: Question, settings: SolveSettings) -> Iterator[str]:
    """Warnings about the settings and the answer together."""
    if settings.method != "all":
        yield from _unused(estimate, settings)
    system = estimate.system
    small = system is not None and system.upper <= 2 * question.tolerance
    if system and small and system.upper > _UNRESOLVED * system.lower:
        cure = (
            "" if question.relative_tolerance else " Give --relative-tolerance 0.1 to measure it."
        )
        yield (
            "The system fails too seldom for this run to say how seldom: its chance lies anywhere "
            f"from {system.lower:.2g} to {system.upper:.2g}.{cure}"
        )


def _unused(estimate: Estimate, settings: SolveSettings) -> Iterator[str]:
    given: list[str] = [
        name
        for name in ("samples", "relative_tolerance", "tolerance")
        if name in settings.model_fields_set
    ]
    if "samples" in given and estimate.method == "exact" and estimate.guarantee != "confidence":
        yield "--samples was not used: the exact method had nothing to sample."
        given.remove("samples")
    if estimate.guarantee == "estimate":
        unused = [name for name in given if name != "samples"]
        why = "SCM cannot tell its error"
    else:
        unused, why = given[1:], f"{flag(given[0])} takes its place" if given else ""
    yield from (f"{flag(name)} was not used: {why}." for name in unused)
