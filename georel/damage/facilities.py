"""Stations, tanks, substations and tunnels, at nodes or on links."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from georel.core.arrays import Bools, Floats
from georel.core.errors import InputError
from georel.damage.ground import GroundMap, Movement, Response, by_curves, expose
from georel.damage.parts import name_some, report_doubts
from georel.damage.survey import Survey
from hazard import facilities
from hazard.base import Model
from hazard.curves import STATES, lognormal

_UNKNOWN_TUNNEL = "HTU2"


class Facilities:
    """The facilities and tunnels of a network, under the Hazus curves."""

    def __init__(self, survey: Survey) -> None:
        chosen = (survey.network.assets["kind"] != "bridge").to_numpy()
        self.survey, self.parts = survey, survey.assets(chosen)
        table = survey.network.assets[chosen].reindex(columns=["kind", "class", "anchored"])
        self.anchored = table["anchored"].to_numpy(float)
        self.words = table["class"].fillna("").to_numpy(object)
        self.classes, self.doubts = facilities.classify(self.words)
        untyped = (table["kind"] == "tunnel").to_numpy() & (self.words == "")
        self.classes[untyped] = _UNKNOWN_TUNNEL
        self.doubts["tunnel of no stated type: taken as cut and cover, the weaker"] = untyped
        survey.label(self.parts, class_=np.where(self.classes == "", self.words, self.classes))

    def shake(self, modelled: Bools) -> None:
        """Expose to shaking the facilities that have no curve of the user's."""
        survey = self.survey
        chosen = self._with_class(modelled[self.parts])
        if not chosen.any():
            return
        parts, classes = self.parts[chosen], self.classes[chosen]
        curves, doubts = facilities.shaking_curves(classes, self.anchored[chosen])
        survey.exposure.add_curves(survey.exposure.place(survey.points(parts)), "PGA", curves)
        doubts = {message: who[chosen] for message, who in self.doubts.items()} | doubts
        report_doubts(survey.parts, parts, doubts, survey.notes)
        tunnel = np.isin(classes, facilities.TUNNELS)
        if tunnel.any():
            survey.notes.cite(asdict(facilities.TUNNEL_MODEL))
            survey.notes.assume("Shaking alone brings a tunnel to moderate damage at most.")
        if not tunnel.all():
            survey.notes.cite(asdict(facilities.MODEL))
            survey.notes.assume(
                f"A facility stops working at {survey.settings.closed_at} damage. Moderate damage "
                "already stops most plants for a few days."
            )

    def move(self, ground: GroundMap) -> None:
        """Expose the facilities and tunnels to one kind of ground failure."""
        plants = ~np.isin(self.classes, facilities.TUNNELS)
        groups: list[tuple[Bools, Response, Model]] = [(plants, _plant_response, facilities.MODEL)]
        for name in facilities.TUNNELS:
            response = by_curves(facilities.ground_curves(name))
            groups.append((self.classes == name, response, facilities.TUNNEL_MODEL))
        for chosen, response, model in groups:
            for zone, spots in ground.under(self.survey.points(self.parts[chosen])):
                expose(self.survey.exposure, ground, zone, spots, response)
                self.survey.notes.cite(asdict(model))

    def _with_class(self, modelled: Bools) -> Bools:
        """Those that have Hazus curves. Any other must have a chance of its own."""
        parts = self.survey.parts
        unknown = modelled & (self.classes == "")
        lacking = unknown & pd.isna(parts["given"].to_numpy()[self.parts])
        if lacking.any():
            word = self.words[lacking][0]
            problem = f"'{word}' is not a known class" if word else "No class is given"
            raise InputError(
                f"{problem} for {name_some(parts, self.parts[lacking])}. Write one of "
                f"{', '.join(facilities.class_names())}; or give a curve with --curves, or a "
                "survival column (1 for a facility that cannot fail)."
            )
        return modelled & ~unknown


def _plant_response(movement: Movement) -> Floats:
    if movement.spread_in is None:
        sliding = lognormal(movement.deformation_in, *facilities.LANDSLIDE_CURVE)
        return np.multiply.outer(sliding, np.ones(len(STATES)))
    return facilities.liquefaction_exceedance(movement.spread_in, movement.settlement_in)
