"""Keeps the built network from one job to the next, while nothing that it may rest on changes."""

from typing import Any

from georel.core.settings.network import NetworkSettings
from georel.network.model import Network
from georel.study.building import build
from georel.study.jobs import Builder
from georel.study.stages import Watcher
from georel.web.messages import Job


class KeptNetwork:
    """The last network that was built in the working folder."""

    def __init__(self) -> None:
        self._network: Network | None = None
        self._asked: tuple[Any, ...] = ()
        self._files: set[tuple[str, int]] = set()

    def builder(self, job: Job) -> Builder:
        """What gives this job its network.

        Any new file may be one that a reader looks for, such as a missing .prj. So the network is
        kept only if each that has changed is named by a later setting, as a ShakeMap is.
        """
        files = set(job.files.items())
        changed, self._files = {name for name, _ in files ^ self._files}, files
        later = job.order.given().without(*NetworkSettings.model_fields).values.values()
        read = {path.name for path in self._network.notes.files} if self._network else set()
        if changed & read or changed - set(map(str, later)):
            self._network = None
        return self._build

    def _build(self, layer: Any, settings: NetworkSettings, watcher: Watcher) -> Network:
        asked = layer, settings, settings.model_fields_set
        if self._network is None or asked != self._asked:
            self._network = None  # Its memory is wanted for the next.
            self._network, self._asked = build(layer, settings, watcher), asked
        return self._network
