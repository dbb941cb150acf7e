"""Times the stages of a run, and tells whoever is watching how they go."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.question import Progress, no_progress
from hazard.base import HazardError

STAGES = {
    "earthquake": "Reading the earthquake",
    "read": "Reading the input",
    "network": "Building the network",
    "damage": "Estimating damage",
    "evidence": "Taking in the reports",
    "solve": "Solving",
    "cuts": "Finding likely cuts",
    "diagnosis": "Tracing failures back",
    "totals": "Sampling total losses",
    "connectivity": "Tracing each source",
    "methods": "Comparing methods",
    "sensitivity": "Trying other readings",
    "service": "Serving each customer",
    "importance": "Weighing components",
    "retrofit": "Planning retrofits",
    "thresholds": "Trying other thresholds",
    "write": "Writing tables and map",
}
"""What a user is told of each stage."""


class Watcher:
    """Is told of progress, and by default does nothing with it."""

    def begin(self, stage: str) -> Progress:
        """A stage starts; the function returned hears how it goes."""
        return no_progress

    def warn(self, message: str) -> None:
        """A warning that is of use only before the work is done."""


@contextmanager
def stage(name: str, notes: Notes, watcher: Watcher) -> Iterator[Progress]:
    """Run one stage. Its time is added to the notes, and bad input of any room is an InputError."""
    start = time.perf_counter()
    try:
        yield watcher.begin(name)
    except HazardError as error:
        raise InputError(str(error)) from error
    notes.seconds[name] = notes.seconds.get(name, 0.0) + time.perf_counter() - start
