"""What a pipe is made of, from users' words, and the factor that each model gives it."""

import re
from typing import NamedTuple

from hazard.tables import Row, keyed, rows
from hazard.words import plain, recognise, vocabulary

FIRST_DUCTILE_STEEL = 1935
LARGE_MM = 400
"""ALA's large pipes start at 16 inches, or DN 400."""
_BLANKS = {"", "nan", "none", "null", "na", "n a", "unk", "unknown"}
_FINISH = re.compile(r"\b(cement mortar|\w+) (lined|coated|wrapped|encased)\b")
_ISOYAMA_SIZES = ((100, "75 mm"), (200, "100-150 mm"), (500, "200-450 mm"))


class Pipe(NamedTuple):
    """One kind of pipe, as its owner describes it. Unknown numbers are NaN."""

    material: str
    joint: str
    diameter_mm: float
    year: float


class Factors(NamedTuple):
    """What multiplies a model's rates for one kind of pipe."""

    shaking: float
    ground: float
    label: str
    doubts: list[str]


def hazus_factors(pipe: Pipe) -> Factors:
    """1 for brittle pipe and 0.3 for ductile pipe."""
    material, doubts = _material(pipe)
    name, brittle = material["material"], bool(material["brittle"])
    if name == "steel":
        joint, unknown_joint = _joint(pipe)
        brittle = pipe.year < FIRST_DUCTILE_STEEL or joint == "gas_welded"
        if not (brittle or doubts or joint == "lap_arc_welded" or pipe.year > 0):
            doubts.append(f"steel with no year: taken as ductile (laid from {FIRST_DUCTILE_STEEL})")
        if joint == "gas_welded":
            doubts.append("gas-welded steel: taken as brittle (an unverified rule)")
        doubts += unknown_joint
    label = "brittle" if brittle else "ductile"
    if not material["in_hazus"]:
        doubts.append(f"Hazus does not list {_spoken(name)}: taken as {label}")
    k = 1.0 if brittle else 0.3
    return Factors(k, k, label, doubts)


def ala_factors(pipe: Pipe) -> Factors:
    """K1 and K2 of the American Lifelines Alliance, for soil of unknown corrosiveness."""
    material, doubts = _material(pipe)
    name, stated = material["ala_material"], not doubts
    if not material["in_hazus"]:
        doubts.append(
            f"ALA does not list {_spoken(material['material'])}: taken as {_spoken(name)}"
        )
    joint, unknown_joint = _joint(pipe)
    doubts += unknown_joint
    if joint is None:
        old_steel = name == "welded_steel" and pipe.year < FIRST_DUCTILE_STEEL
        joint = "riveted" if old_steel else material["usual_joint"]
        if stated or old_steel:
            doubts.append(f"no joint for {_spoken(name)}: taken as {_spoken(joint)}")
    size = "large" if pipe.diameter_mm >= LARGE_MM else "small"
    if (name, joint) == ("welded_steel", "lap_arc_welded") and not pipe.diameter_mm > 0:
        doubts.append("welded steel with no diameter: taken as under 16 in (K1 0.6, not 0.15)")
    k1 = _ala_factor("k1", name, joint, size, doubts)
    k2 = _ala_factor("k2", name, joint, size, doubts)
    return Factors(k1, k2, _spoken(f"{name}, {joint}, {size}"), doubts)


def isoyama_factors(pipe: Pipe) -> Factors:
    """Isoyama's material and diameter factors on alluvial ground; Hazus's for ground failure."""
    material, doubts = _material(pipe)
    name = material["isoyama_material"]
    if name != material["material"]:
        doubts.append(
            f"Isoyama does not list {_spoken(material['material'])}: taken as {_spoken(name)}"
        )
    diameter = pipe.diameter_mm
    if not diameter > 0:
        diameter = 100
        doubts.append("no diameter: taken as 100 to 150 mm (factor 1)")
    size = next((size for limit, size in _ISOYAMA_SIZES if diameter < limit), "500 mm and up")
    factor = {row["category"]: row["value"] for row in rows("isoyama2000_factors")}
    ground = hazus_factors(pipe).ground
    return Factors(factor[name] * factor[size], ground, f"{_spoken(name)}, {size}", doubts)


def _ala_factor(column: str, material: str, joint: str, size: str, doubts: list[str]) -> float:
    """The table's factor; the size is ignored where the table has only one."""
    listed = [row for row in rows(f"ala2001_{column}") if row["material"] == material]
    jointed = [row for row in listed if row["joint"] == joint]
    sized = [row for row in jointed if row.get("diameter") == size]
    if not jointed:
        doubts.append(
            f"ALA has no {column.upper()} for {_spoken(material)} with {_spoken(joint)} joints: "
            "the highest for that material is used"
        )
    return max(row[column] for row in sized or jointed or listed)


def _material(pipe: Pipe) -> tuple[Row, list[str]]:
    table, words = keyed("pipe_materials"), plain(pipe.material)
    name = recognise(_FINISH.sub("", words), vocabulary("pipe_materials"))
    if name is not None:
        return table[name], []
    problem = "no material" if words in _BLANKS else f"material '{pipe.material}' is not known"
    if pipe.year < FIRST_DUCTILE_STEEL:
        return table["steel"], [f"{problem}: taken as steel from before 1935, which is brittle"]
    return table["steel"], [f"{problem}: taken as ductile welded steel"]


def _joint(pipe: Pipe) -> tuple[str | None, list[str]]:
    """The joint, which may also be written with the material, as in "riveted steel"."""
    phrases = vocabulary("pipe_joints")
    if plain(pipe.joint) in _BLANKS:
        words = re.sub(r"(asbestos|fibre|fiber) cement", "", plain(pipe.material))
        return recognise(_FINISH.sub("", words), phrases), []
    joint = recognise(pipe.joint, phrases)
    return joint, [] if joint else [f"joint '{pipe.joint}' is not known: taken as not given"]


def _spoken(name: str) -> str:
    return name.replace("_", " ")
