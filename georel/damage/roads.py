"""Roadways, which ground failure can close and shaking cannot."""

from dataclasses import asdict

import numpy as np

from georel.core.arrays import Bools
from georel.damage.ground import GroundMap, by_curves, expose
from georel.damage.survey import Survey
from hazard import facilities


class Roads:
    """The roadways of a network under the Hazus curves, which are taken to hold for 1 km."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.parts = survey, survey.lines()
        major = survey.network.links["road_class"].to_numpy()[self.parts] == "major"
        self.classes = np.where(major, facilities.ROADS["major"], facilities.ROADS["urban"])
        survey.label(self.parts, class_=self.classes)

    def shake(self, modelled: Bools) -> None:
        """Say that shaking leaves roadways open."""
        if modelled[self.parts].any():
            self.survey.notes.assume("Shaking alone closes bridges, and never a roadway.")

    def move(self, ground: GroundMap) -> None:
        """Expose the roadways to one kind of ground failure."""
        for name in np.unique(self.classes):
            response = by_curves(facilities.ground_curves(name))
            for zone, spots in ground.along(self.parts[self.classes == name]):
                expose(self.survey.exposure, ground, zone, spots, response, spots.km)
                self.survey.notes.cite(asdict(facilities.ROAD_MODEL))
                self.survey.notes.assume(
                    "The Hazus roadway curves state no length, and are taken to hold for each "
                    "kilometre. A road that is not known to be major takes the weaker urban curves."
                )
