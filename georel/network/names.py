"""Whether a bridge record and a line speak of the same road."""

import re
from functools import lru_cache

_ROUTE_WORDS = "I|IH|IS|INT|INTERSTATE|US|USH|SR|SH|ROUTE|RTE|RT|HWY|HIGHWAY|STATE|CR|FM"
_ROUTE = re.compile(rf"\b(?:{_ROUTE_WORDS})[\s.-]*0*(\d+)(?!\d|ST|ND|RD|TH)")
_COMMON = frozenset(
    f"{_ROUTE_WORDS}|N|S|E|W|NORTH|SOUTH|EAST|WEST|NB|SB|EB|WB|NORTHBOUND|SOUTHBOUND|EASTBOUND|"
    "WESTBOUND|ST|STREET|AV|AVE|AVENUE|BL|BLVD|BOULEVARD|RD|ROAD|DR|DRIVE|LN|LANE|WAY|PL|PLACE|"
    "PKWY|PARKWAY|FWY|FRWY|FREEWAY|EXPY|EXPWY|EXPRESSWAY|RAMP|ON|OFF|CONN|CONNECTOR|BR|BRIDGE|"
    "VIADUCT|OC|UC|OH|THE|OF|AND|TO|SAN|SANTA|LOS|LA|EL|DE|COUNTY|CO|OLD|NEW".split("|")
)
_WATER = re.compile(r"\b(?:CREEK|CRK|CR|RIVER|RIV|WASH|CHANNEL|CANAL|BROOK|RUN|FORK|SLOUGH)\s*$")


@lru_cache(maxsize=65536)
def route_numbers(route: str, name: str) -> frozenset[str]:
    """The route numbers in a route field, and those written in a name, such as "I-5 ramp"."""
    written = _ROUTE.findall(name.upper().replace("U.S.", "US"))
    return frozenset(number.lstrip("0") for number in re.findall(r"\d+", route) + written) - {""}


@lru_cache(maxsize=65536)
def _words(name: str) -> frozenset[str]:
    return frozenset(re.findall(r"\d*[^\W\d_]{2,}", name.upper())) - _COMMON


def same_road(route: str, text: str, line_route: str, line_name: str) -> bool:
    """Whether a record's route and text name the line: by a number, or by its telling words."""
    if route_numbers(route, text) & route_numbers(line_route, line_name):
        return True
    mine, its = _words(text), _words(line_name)
    if _WATER.search(text.upper()) and not its >= mine:  # Mill Road is not Mill Creek
        return False
    return bool(mine and its) and (mine <= its or its <= mine)


def other_route(route: str, text: str, line_route: str, line_name: str) -> bool:
    """Whether the line is a numbered route, and the record says that it carries something else."""
    described = bool(route_numbers(route, text) or _words(text))
    numbered = bool(route_numbers(line_route, line_name))
    return described and numbered and not same_road(route, text, line_route, line_name)
