"""The user's own lognormal curves, which replace the built-in ones for shaking."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from georel.core.arrays import Bools, Floats, Ints
from georel.core.errors import InputError, some
from georel.damage.parts import BREAK, LEAK, PLURALS, name_some
from georel.damage.places import Runs, members
from georel.damage.survey import Survey
from georel.damage.unread_columns import tell_unread
from georel.layers.columns import Table, key
from georel.layers.tables import read_table
from georel.network.earth import GEOD, WGS84
from hazard.base import MEASURES, HazardError, Measure
from hazard.bridges import class_name
from hazard.curves import STATES
from hazard.measures import CEILING, parse_measure, parse_unit, unit_label

_AT_FAILURE = -1
_STATES = {name: number for number, name in enumerate(STATES)} | {
    "leak": LEAK,
    "break": BREAK,
    "RS1": LEAK,
    "RS2": BREAK,
    "failure": _AT_FAILURE,
    "": _AT_FAILURE,
}
_KINDS = {kind: kind for kind in (*PLURALS, "")} | {"tunnel": "facility", "road": "link"}
_COLUMNS = {
    "kind": ("kind",),
    "id": ("id", "feature_id", "asset", "asset_id", "bridge_id", "facility_id", "pipe_id"),
    "class": ("class", "material", "hazus_class", "bridge_class", "facility_class"),
    "state": ("state", "damage_state", "ds", "limit_state"),
    "measure": ("measure", "im", "imt", "intensity_measure"),
    "median": ("median",),
    "unit": ("unit", "units"),
    "beta": ("beta", "dispersion"),
    "length_km": ("length_km",),
}
_WEAKEST = {"PGV": 3.0}
"""A smaller median was surely written in m/s."""


def apply_own_curves(survey: Survey) -> None:
    """Read the table, expose the parts that it names and mark them as having their own curve."""
    table = read_table(survey.settings.curves, survey.notes, expect=list(_COLUMNS))
    curves = _read(table)
    tell_unread(table, _COLUMNS.values(), survey.notes)
    matches = _match(survey, table, curves)
    matches["state"] = matches["state"].where(
        matches["state"] != _AT_FAILURE, survey.parts["fails_at"].to_numpy()[matches["part"]]
    )
    for measure, group in matches.groupby("measure"):
        on_line = group["part"] < len(survey.network.links)
        _expose_points(survey, group[~on_line], measure)
        _expose_lines(survey, group[on_line], measure)
    survey.label(matches["part"].unique(), own_curve=True)
    _tell(survey, table.name, matches)


def _read(table: Table) -> pd.DataFrame:
    def optional(role: str) -> pd.Series | str:
        return "" if (column := table.find(*_COLUMNS[role])) is None else table.text(column)

    def meaning(role: str, choices: dict) -> object:
        column = table.find(*_COLUMNS[role])
        return choices[""] if column is None else table.choices(column, choices)

    median, beta = table.require("median"), table.require(*_COLUMNS["beta"])
    measures = _measures(table, table.require(*_COLUMNS["measure"]))
    length = table.find("length_km")
    curves = pd.DataFrame(
        {
            "measure": measures,
            "median": table.numbers(median, low=1e-4, high=1e4) * _scales(table, measures),
            "beta": table.numbers(beta, low=0.01, high=3),
            "length_km": table.numbers(length, low=1e-3, blank=True) if length else np.nan,
            "state": meaning("state", _STATES),
            "kind": meaning("kind", _KINDS),
            "id": optional("id"),
            "class": optional("class"),
        }
    )
    for measure in MEASURES:
        values = curves["median"].where(curves["measure"] == measure)
        odd = (values < _WEAKEST.get(measure, 0)) | (values > 4 * CEILING[measure])
        table.refuse(odd, median, f"cannot be a median {measure} in {unit_label(measure)}.")
    if (nameless := (curves[["id", "class", "kind"]] == "").all(axis=1)).any():
        raise InputError(
            f"{table.name}, row {some(table.rows[nameless])}: say what the curve is for, in a "
            "column `id`, `class` or `kind`."
        )
    keys = curves.assign(**{"class": curves["class"].map(_class_key)})
    repeated = keys.duplicated(["kind", "id", "class", "measure", "state"])
    table.refuse(repeated, median, "is a second curve for the same thing and state. Keep one.")
    return keys


def _measures(table: Table, column: str) -> pd.Series:
    words, meanings = table.text(column), {}
    for word in words.unique():
        try:
            meanings[word] = parse_measure(word)
        except HazardError:
            table.refuse(words == word, column, f"is not a measure. Write {', '.join(MEASURES)}.")
    return words.map(meanings)


def _scales(table: Table, measures: pd.Series) -> Floats:
    """What turns each row's median into g or cm/s."""
    scales, column = np.ones(len(table)), table.find(*_COLUMNS["unit"])
    if column is None:
        return scales
    for row, (word, measure) in enumerate(zip(table.text(column), measures, strict=True)):
        place = f"{table.name}, row {table.rows[row]}"
        unit = parse_unit(word or unit_label(measure), measure, place)
        if unit.logarithm:
            raise InputError(f"{place}: give the median itself, and not its logarithm.")
        scales[row] = unit.scale
    return scales


def _class_key(word: str) -> str:
    return key((word.upper().startswith("HWB") and class_name(word)) or word)


def _match(survey: Survey, table: Table, curves: pd.DataFrame) -> pd.DataFrame:
    """Pairs of a curve and a part. The most specific name wins: id, then class, then kind."""
    names, curves = _names(survey), curves.assign(number=np.arange(len(curves)))
    by = np.select([curves["id"] != "", curves["class"] != ""], ["id", "class"], "kind")
    name = np.select([by == "id", by == "class"], [curves["id"], curves["class"]], curves["kind"])
    pairs = curves.assign(by=by, name=name).merge(names, on=["by", "name"])
    pairs = pairs[(pairs["kind"] == "") | (pairs["kind"] == pairs["part_kind"])]
    if not len(pairs):
        classes = some(survey.parts["class"][survey.parts["class"] != ""].unique(), 10)
        raise InputError(
            f"{table.name}: no row names an id, class or kind of this network. Its classes are "
            f"{classes or 'none'}."
        )
    kinds = pairs[pairs["by"] == "id"].groupby("number")["part_kind"].nunique()
    if (kinds > 1).any():
        raise InputError(
            f"{table.name}, row {some(table.rows[kinds.index[kinds > 1]])}: things of several "
            "kinds have that id. Say which in a column `kind`."
        )
    if (unused := ~curves["number"].isin(pairs["number"])).any():
        survey.notes.warn(
            f"{table.name}, row {some(table.rows[unused])}: nothing in the network has that id or "
            "class, so the curve is not used."
        )
    pairs = pairs[pairs["rank"] == pairs.groupby("part")["rank"].transform("min")]
    return pairs.drop_duplicates(["part", "number"]).sort_values("part", ignore_index=True)


def _names(survey: Survey) -> pd.DataFrame:
    """Every name by which a curve may reach a part, ranked from the most specific."""
    parts, links = survey.parts, survey.network.links
    written = np.full(len(parts), "", object)
    written[: len(links)] = links["material" if survey.network.kind == "pipeline" else "road_class"]
    written[survey.assets(np.ones(len(survey.network.assets), bool))] = survey.network.assets[
        "class"
    ]
    is_line = np.arange(len(parts)) < len(links)
    ways = [
        ("id", parts["feature_id"].where(is_line, parts["id"])),
        ("class", _keys(pd.Series(written))),
        ("class", _keys(parts["class"])),
        ("kind", parts["kind"]),
    ]
    real: Bools = ~is_line | parts["listed"].to_numpy()
    frames = [
        pd.DataFrame({"by": by, "name": name, "rank": rank, "part_kind": parts["kind"]})[real]
        for rank, (by, name) in enumerate(ways)
    ]
    names = pd.concat(frames).rename_axis("part").reset_index()
    # A junction's id is ours, and may by chance be that of one of the user's features.
    declared = survey.network.layers.lines.nodes is not None
    return names[(names["name"] != "") & (declared | (names["part_kind"] != "node"))]


def _keys(words: pd.Series) -> pd.Series:
    words = words.fillna("")
    return words.map({word: _class_key(word) for word in words.unique()})


def _expose_points(survey: Survey, matches: pd.DataFrame, measure: Measure) -> None:
    parts, place = np.unique(matches["part"], return_inverse=True)
    _add(survey, survey.exposure.place(survey.points(parts))[place], matches, measure, 1.0)


def _expose_lines(survey: Survey, matches: pd.DataFrame, measure: Measure) -> None:
    """A stretch takes its share, by length, of the dose of the length that the curve is for."""
    if not len(matches):
        return
    spots = survey.paths.stretches(Runs.whole(matches["part"].unique()), measure)
    match, spot = members(np.bincount(spots.part), matches["part"].to_numpy())
    rows = matches.iloc[match]
    whole_km = rows["length_km"].fillna(pd.Series(_feature_km(survey)[rows["part"]], rows.index))
    share = np.divide(spots.km[spot], whole_km, np.ones(len(spot)), where=whole_km.to_numpy() > 0)
    _add(survey, survey.exposure.place(spots)[spot], rows, measure, np.asarray(share))


def _add(
    survey: Survey, spots: Ints, rows: pd.DataFrame, measure: Measure, share: ArrayLike
) -> None:
    state, median, beta = (rows[name].to_numpy() for name in ("state", "median", "beta"))
    survey.exposure.add(spots, state, measure, weight=share, median=median, beta=beta)


def _feature_km(survey: Survey) -> Floats:
    """For each link, the length of its whole feature, including what --area cut away."""
    links = survey.network.links
    km = links.groupby("feature_id")["length_m"].sum() / 1000
    if survey.network.settings.area is not None:
        lines = survey.network.layers.lines.frame
        lines = lines[lines["feature_id"].isin(km.index)].to_crs(WGS84)
        drawn = lines["length_m"].fillna(lines.geometry.map(GEOD.geometry_length))
        km = np.fmax(km, drawn.groupby(lines["feature_id"]).sum().reindex(km.index) / 1000)
    return km.reindex(links["feature_id"]).to_numpy(float)


def _tell(survey: Survey, name: str, matches: pd.DataFrame) -> None:
    parts, notes = survey.parts, survey.notes
    notes.cite(
        {
            "name": name,
            "kind": "fragility",
            "citation": "the user's own lognormal curves",
            "units": "PGA and SA in g, PGV in cm/s",
            "status": "not checked by georel",
        }
    )
    notes.assume(
        f"{matches['part'].nunique():,} components follow the curves of {name} under shaking. "
        "Pipes among them are left out of the expected leaks and breaks."
    )
    worst = matches.groupby("part")["state"].max()
    if len(safe := worst.index[worst < parts["fails_at"].to_numpy()[worst.index]]):
        notes.warn(
            f"{name} has no curve for the state that counts as failure, or a worse one, so shaking "
            f"cannot fail {name_some(parts, safe.to_numpy())}. See --closed-at and --pipe-failure."
        )
    by_group = (matches["by"] != "id") & matches["length_km"].isna()
    if (by_group & (matches["part"] < len(survey.network.links))).any():
        notes.warn(
            f"{name} gives curves for lines with no length_km, so each holds for a whole feature: "
            "the more features a line is drawn as, the likelier it is to fail."
        )
