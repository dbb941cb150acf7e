"""Leaks and breaks of pipes, integrated along their curves."""

from dataclasses import asdict

import numpy as np

from georel.core.arrays import Bools, Floats, Ints
from georel.damage.ground import GroundMap, Movement
from georel.damage.parts import BREAK, LEAK, report_doubts
from georel.damage.places import Runs, Spots
from georel.damage.survey import Survey
from hazard.base import Measure
from hazard.pipes import pipe_model


class Pipes:
    """The pipes of a network under the chosen repair rates."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.parts = survey, survey.lines()
        self.model = pipe_model(survey.settings.pipe_model)
        links = survey.network.links
        self.factors = self.model.factors(
            *(links[name].to_numpy() for name in ("material", "joint", "diameter_mm", "year"))
        )
        fails_at = BREAK if survey.settings.pipe_failure == "break" else LEAK
        classes = self.factors.classes[self.parts]
        survey.label(self.parts, kind="pipe", class_=classes, fails_at=fails_at)

    def shake(self, modelled: Bools) -> None:
        """Expose to shaking the pipes that have no curve of the user's."""
        links, model, notes = self.parts[modelled[self.parts]], self.model, self.survey.notes
        notes.assume(f"A pipe stops working at its first {self.survey.settings.pipe_failure}.")
        if not len(links):
            return
        spots = self.survey.paths.stretches(Runs.whole(links), model.measure)
        curve = self.survey.exposure.curve(lambda level, _: model.shaking(np.exp(level)))
        self.survey.exposure.of_shaking.append(curve)
        self._add(spots, model.measure, curve, self.factors.shaking, model.shaking.break_share)
        doubts = {message: concerned[links] for message, concerned in self.factors.doubts.items()}
        report_doubts(self.survey.parts, links, doubts, notes)
        for message in model.warnings:
            notes.warn(message)

    def move(self, ground: GroundMap) -> None:
        """Expose the pipes to one kind of ground failure."""
        rate = self.model.ground

        def repairs(movement: Movement) -> Floats:
            return movement.chance * rate(movement.deformation_in)

        for zone, spots in ground.along(self.parts):
            curve = self.survey.exposure.curve(ground.curve(zone, repairs))
            self._add(spots, "PGA", curve, self.factors.ground, rate.break_share)

    def _add(self, spots: Spots, measure: Measure, curve: int, k: Floats, breaks: float) -> None:
        exposure, weight = self.survey.exposure, spots.km * k[spots.part]
        placed: Ints = exposure.place(spots)
        exposure.add(placed, LEAK, measure, curve, weight=weight)
        exposure.add(placed, BREAK, measure, curve, weight=weight * breaks)
        self.survey.notes.cite(asdict(self.model.model))
