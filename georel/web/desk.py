"""All that one server holds: the uploads, the last order, and the worker with its last result."""

import os
from collections.abc import AsyncIterator
from importlib import resources
from pathlib import Path
from typing import Any

from georel.core.errors import InputError
from georel.views.figures import check_figures, run_figures
from georel.web.download import INPUTS
from georel.web.form import Order, study_values
from georel.web.messages import Job, Outcome
from georel.web.uploads import Uploads
from georel.web.worker import Worker


class Desk:
    """One study at a time, in a folder of its own."""

    def __init__(self, folder: Path) -> None:
        files, self.scratch = folder / INPUTS, folder / "scratch"
        files.mkdir()
        self.scratch.mkdir()
        self.uploads = Uploads(files, self.scratch)
        self.worker = Worker(files, self.scratch)
        self._order: Order | None = None

    def close(self) -> None:
        """End the worker."""
        self.worker.close()

    def state(self) -> dict[str, Any]:
        """What the page shows, and what it needs to carry on after a reload."""
        step, error, number, outcome = self.worker.status()
        return {
            "files": dict(self.uploads.numbers),
            "order": self._order,
            "step": step and step._asdict(),
            "error": error,
            "result": outcome and {"number": number} | _digest(outcome),
        }

    def start(self, order: Order) -> None:
        """Hand an order to the worker."""
        order.given()
        if not isinstance(layer := order.settings.get("layer"), str) or not layer.strip():
            raise InputError("Choose the --layer of pipes or roads first.")
        self._order = order
        self.worker.start(Job(order, dict(self.uploads.numbers)))

    def outcome(self, number: int) -> Outcome:
        """The last result, if it is the one that the page shows."""
        *_, last, outcome = self.worker.status()
        if outcome is None or number != last:
            raise InputError("That is not the latest result. Reload georel's page to see it.")
        return outcome

    def open_study(self, name: str) -> dict[str, Any]:
        """An uploaded study file's settings, and the keys that were left out."""
        try:
            settings, unused = study_values(self.uploads.path(name))
        except InputError as error:
            raise InputError(str(error).replace(f"{self.uploads.folder}{os.sep}", "")) from None
        return {"settings": settings, "unused": unused}

    async def open_demo(self, name: str) -> dict[str, Any]:
        """Add a bundled study's layers, under names that spare the user's own."""
        folder = Path(str(resources.files("georel.data") / name))
        settings, unused = study_values(folder / "study.toml")
        for key, value in settings.items():
            if (path := folder / str(value)).is_file():
                settings[key] = copy = f"demo-{name}-{value}"
                await self.uploads.add(copy, _whole(path), path.stat().st_size)
        return {"settings": settings, "unused": unused}


def _digest(outcome: Outcome) -> dict[str, Any]:
    """What a result was made from, and the first thing that its map says."""
    tables, checked = outcome.tables, outcome.job.order.command == "check"
    figures = check_figures(tables) if checked else run_figures(tables.summary)
    return outcome.job._asdict() | {
        "title": tables.summary["title"],
        "earthquake": tables.summary.get("earthquake"),
        "figure": next(iter(figures), None),
        "sources": int(tables.nodes["source"].sum()),
        "reports": (tables.summary.get("evidence") or {}).get("reports"),
        "warnings": len(tables.summary["warnings"]),
    }


async def _whole(path: Path) -> AsyncIterator[bytes]:
    yield path.read_bytes()
