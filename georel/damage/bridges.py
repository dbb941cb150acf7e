"""Bridges under the Hazus classes."""

from dataclasses import asdict

import numpy as np
from numpy.typing import NDArray

from georel.core.arrays import Bools
from georel.core.errors import InputError
from georel.damage.ground import GroundMap, by_curves, expose
from georel.damage.parts import name_some, report_doubts
from georel.damage.survey import Survey
from hazard import bridges
from hazard.curves import Doubts

_ITEMS = ("state", "year", "material_code", "design_code", "spans", "max_span_m", "length_m")
_UNLISTED_CLASS = "HWB5"
"""Conventional, simply supported concrete spans: no class has lower medians."""


class Bridges:
    """The bridges of a network, classified by the user or from their inventory items."""

    def __init__(self, survey: Survey) -> None:
        is_bridge = (survey.network.assets["kind"] == "bridge").to_numpy()
        self.survey, self.parts = survey, survey.assets(is_bridge)
        self.table = survey.network.assets[is_bridge].reindex(
            columns=["class", "row", "skew_deg", *_ITEMS]
        )
        self.unlisted = (self.table["row"] < 0).to_numpy()
        self.classes, self.doubts = self._classify()
        survey.label(self.parts, class_=self.classes)

    def shake(self, modelled: Bools) -> None:
        """Expose to shaking the bridges that have no curve of the user's."""
        survey, chosen = self.survey, modelled[self.parts]
        if not chosen.any():
            return
        self._require_standard(chosen)
        parts, table = self.parts[chosen], self.table[chosen]
        found, doubts = bridges.shaking_curves(
            self.classes[chosen],
            table["spans"].to_numpy(float),
            table["skew_deg"].to_numpy(float),
            ids=survey.parts["id"].to_numpy()[parts],
            beta=survey.settings.bridge_beta,
        )
        spots = survey.exposure.place(survey.points(parts))
        survey.exposure.add_curves(spots, "SA(1.0)", found.curves)
        # The shape factor amounts to a second slight curve in SA(0.3), and the larger one counts.
        median = np.where(found.shaped, bridges.SHAPE_RATIO * found.curves.median[:, 0], np.inf)
        survey.exposure.add(spots, 0, "SA(0.3)", median=median, beta=found.curves.beta[:, 0])
        self._report(chosen, doubts)

    def move(self, ground: GroundMap) -> None:
        """Expose the bridges to one kind of ground failure, whose curves all classes share."""
        response = by_curves(bridges.ground_curves(_UNLISTED_CLASS))
        for zone, spots in ground.under(self.survey.points(self.parts)):
            expose(self.survey.exposure, ground, zone, spots, response)
            self.survey.notes.cite(asdict(bridges.MODEL))

    def _classify(self) -> tuple[NDArray[np.object_], Doubts]:
        derived, doubts = bridges.classify(**{n: self.table[n].to_numpy(float) for n in _ITEMS})
        written = self.table["class"].fillna("").to_numpy(object)
        stated = np.array([bridges.class_name(text) or text for text in written], object)
        derived = np.where(self.unlisted, _UNLISTED_CLASS, derived)
        blank = written == ""
        return np.where(blank, derived, stated), {text: who & blank for text, who in doubts.items()}

    def _require_standard(self, chosen: Bools) -> None:
        unknown = [name for name in set(self.classes) if bridges.class_name(name) is None]
        if (odd := chosen & np.isin(self.classes, unknown)).any():
            raise InputError(
                f"'{self.classes[odd][0]}' is not a Hazus bridge class "
                f"({name_some(self.survey.parts, self.parts[odd])}). Write HWB1 to HWB28, or give "
                "that class a curve with --curves."
            )

    def _report(self, chosen: Bools, of_curves: Doubts) -> None:
        survey, unlisted = self.survey, self.unlisted[chosen]
        doubts = {text: who[chosen] for text, who in self.doubts.items()} | of_curves
        doubts = {text: who & ~unlisted for text, who in doubts.items()}
        doubts[f"in no inventory: taken as {_UNLISTED_CLASS}, the weakest class"] = unlisted
        report_doubts(survey.parts, self.parts[chosen], doubts, survey.notes)
        others = (self.classes == "HWB28") & (self.table["class"].fillna("") == "").to_numpy()
        others &= chosen & survey.parts["listed"].to_numpy()[self.parts]
        if others.any():
            survey.notes.assume(
                f"{others.sum():,} bridges are of types, such as culverts, arches and frames, that "
                "Hazus puts in its strong catch-all class HWB28."
            )
        survey.notes.cite(asdict(bridges.MODEL))
        survey.notes.assume(
            f"A bridge closes at {survey.settings.closed_at} damage. Retrofits are not known to "
            "the Hazus classes."
        )
