"""Applies the models of damage to a network."""

import numpy as np
import shapely

from georel.core.arrays import Bools
from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.question import Progress, no_progress
from georel.core.settings.damage import DamageSettings
from georel.core.settings.study import flag
from georel.damage.bridges import Bridges
from georel.damage.events import ManyEarthquakes
from georel.damage.exposure import Outcomes
from georel.damage.facilities import Facilities
from georel.damage.given_fields import Supplied
from georel.damage.ground import ground_maps
from georel.damage.loading import Components, Loading, OneEarthquake, Unshaken
from georel.damage.long_lines import SAMPLED
from georel.damage.model import Damage
from georel.damage.own_curves import apply_own_curves
from georel.damage.ownership import Ownership
from georel.damage.parts import name_some
from georel.damage.pipes import Pipes
from georel.damage.reporting import Layout
from georel.damage.roads import Roads
from georel.damage.shaking_notes import ShakingNotes
from georel.damage.survey import Survey
from georel.network.model import Network
from hazard.base import EventSet, GivenFields, Shaking
from hazard.distance import Sites
from hazard.scenario import Scenario

Earthquake = Shaking | EventSet
_OUT_OF_REACH_KM = 1000


def build_damage(
    network: Network,
    earthquake: Earthquake | None,
    settings: DamageSettings,
    notes: Notes,
    progress: Progress = no_progress,
) -> Damage:
    """The components of a network and their chances; with no earthquake, those that it gives.

    `progress` hears of the pass through an event set.
    """
    survey, causes = surveyed(network, earthquake, settings, notes)
    parts, exposure = survey.parts, survey.exposure
    worst = exposure.worst_state(len(parts))
    exposed = (
        (worst >= 0) | parts["given"].notna().to_numpy() | (parts["kind"] == "pipe").to_numpy()
    )
    ownership = Ownership(network, parts, exposed, worst)
    components = ownership.components(exposure)
    layout = Layout(parts, ownership, exposure)
    loading = _load(survey, earthquake, layout.outcomes, components, progress)
    shaken = len(components.outcomes.probes) > 0
    chances = (loading if shaken else Unshaken(layout.outcomes)).chances(components)
    if isinstance(earthquake, EventSet):
        chances.annual_rate = float(earthquake.rates.sum())
    if not components.can_fail()[parts["listed"].to_numpy()[ownership.part]].any():
        notes.warn(_nothing_fails(network))
    _tell_idle_settings(survey, shaken=earthquake is not None, scattered=loading.scattered)
    return Damage(network, earthquake, causes, chances, parts, ownership, layout, loading, survey)


def surveyed(
    network: Network, earthquake: Earthquake | None, settings: DamageSettings, notes: Notes
) -> tuple[Survey, str]:
    """The network with the models applied, and the causes of damage that were allowed for."""
    if isinstance(earthquake, Scenario):
        _check_within_reach(network, earthquake)
    survey = Survey.begin(network, settings, notes)
    return survey, _take_given(survey) if earthquake is None else _expose(survey, earthquake)


def _check_within_reach(network: Network, earthquake: Scenario) -> None:
    """Refuse an earthquake so misplaced that it would show every node as safe."""
    lon, lat = shapely.get_coordinates(network.links.geometry.to_numpy()).T
    if len(lon) and earthquake.rupture.rjb_km(Sites.of(lon, lat)).min() > _OUT_OF_REACH_KM:
        raise InputError(
            f"The earthquake ({earthquake.name}) is over {_OUT_OF_REACH_KM:,} km from "
            f"{network.layers.lines.name}, which lies about {lon[0]:.1f},{lat[0]:.1f}. Check its "
            "place: longitude comes first, and west and south are negative."
        )


def _expose(survey: Survey, earthquake: Earthquake) -> str:
    """Apply every model; returns the causes of damage that were allowed for."""
    lines = Pipes if survey.network.kind == "pipeline" else Roads
    families = [lines(survey), Bridges(survey), Facilities(survey)]
    if survey.settings.curves is not None:
        apply_own_curves(survey)
    modelled: Bools = ~survey.parts["own_curve"].to_numpy()
    maps = ground_maps(survey, earthquake)
    for family in families:
        family.shake(modelled)
        for ground in maps:
            family.move(ground)
    _tell_of_both(survey)
    if maps:
        survey.notes.assume("Causes of damage act independently. Fault rupture is not allowed for.")
        return "shaking and ground failure"
    survey.notes.assume(
        "Shaking only: liquefaction, landslides and fault rupture are not allowed for, and can "
        "govern. See --liquefaction and --landslide."
    )
    return "shaking only"


def _tell_of_both(survey: Survey) -> None:
    parts = survey.parts
    both = parts["given"].notna() & (survey.exposure.worst_state(len(parts)) >= 0)
    if both.any():
        survey.notes.warn(
            "Some components have a survival of their own as well as the earthquake's "
            f"damage ({name_some(parts, np.flatnonzero(both))}). The two count as independent "
            "causes; leave out the earthquake to use the survival alone."
        )


def _take_given(survey: Survey) -> str:
    parts, settings = survey.parts, survey.settings
    for name in ("curves", "liquefaction", "landslide"):
        if getattr(settings, name) is not None:
            raise InputError(f"--{name} needs an earthquake, such as --pga, --shakemap or --quake.")
    given = parts["given"].notna()
    if not given.any():
        raise InputError(
            "There is no earthquake. Give --pga, --shakemap, --quake, --rupture or --events, or a "
            "column `survival` with each feature's own chance."
        )
    silent = np.flatnonzero(~given & parts["listed"] & (parts["kind"] != "node"))
    if len(silent):
        survey.notes.warn(
            "There is no earthquake, so links and assets that have no survival "
            f"never fail: {name_some(parts, silent)}."
        )
    survey.notes.assume("Components fail independently, with the chances that the layers give.")
    return "given chances"


def _load(
    survey: Survey,
    earthquake: Earthquake | None,
    reported: Outcomes,
    components: Components,
    progress: Progress,
) -> Loading:
    if earthquake is None or not len(reported.probes):
        return Unshaken(reported)
    settings, notes = survey.settings, survey.notes
    shaking_notes = ShakingNotes(survey.parts, settings, components.outcomes.terms.measure)
    loading: Loading
    if isinstance(earthquake, EventSet):
        loading = ManyEarthquakes(
            survey.exposure, reported, earthquake, settings, shaking_notes, progress
        )
    elif isinstance(earthquake, GivenFields) and not settings.median:
        loading = Supplied(survey.exposure, reported, earthquake, settings, shaking_notes)
        notes.assume(f"The {earthquake.n_fields:,} given fields are used with no added scatter.")
    else:
        loading = OneEarthquake(survey.exposure, reported, earthquake, settings, shaking_notes)
    shaking_notes.tell(notes, scattered=loading.scattered and bool(shaking_notes.deciding))
    if not loading.scattered and not isinstance(loading, Supplied):
        notes.assume("The shaking has no scatter, so components fail independently.")
    if loading.scattered and survey.exposure.spots.km.any():
        notes.assume(SAMPLED)
    return loading


def _tell_idle_settings(survey: Survey, *, shaken: bool, scattered: bool) -> None:
    """Warn of settings that were changed, but have nothing to act on."""
    settings, network = survey.settings, survey.network
    pipes, assets = network.kind == "pipeline", network.assets["kind"]
    lacks = {
        "pipe_model": "" if pipes else "pipes",
        "pipe_failure": "" if pipes else "pipes",
        "closed_at": "bridges or facilities" if pipes and assets.empty else "",
        "bridge_beta": "" if (assets == "bridge").any() else "bridges",
        "water_depth": "--liquefaction" if settings.liquefaction is None else "",
        "clustered_soil": "" if scattered else "scatter to correlate",
    }
    for name, lack in lacks.items():
        changed = getattr(settings, name) != DamageSettings.model_fields[name].default
        if changed and (lack or not shaken):
            lack = lack if shaken else "earthquake"
            survey.notes.warn(f"{flag(name)} has no effect, since the study has no {lack}.")


def _nothing_fails(network: Network) -> str:
    if network.kind == "pipeline":
        return "Nothing in this network can fail, so every supplied node has a reliability of 1."
    return (
        "Nothing in this road network can fail, so every node that is reached has a reliability "
        "of 1. Give --bridges, --liquefaction or --landslide."
    )
