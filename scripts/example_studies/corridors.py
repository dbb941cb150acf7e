"""Where the synthetic freeways, hill roads and rivers run, as lon/lat waypoints.

Freeways meet where they share a waypoint.
"""

NORTH_GATE, EAST_GATE, SOUTH_GATE = (-118.565, 34.40), (-117.94, 34.068), (-117.95, 33.835)
SYLMAR, MISSION, PACOIMA = (-118.492, 34.322), (-118.468, 34.292), (-118.44, 34.262)
GRANADA, SUN_VALLEY, GRIFFITH = (-118.473, 34.264), (-118.405, 34.234), (-118.281, 34.154)
SHERMAN, TOLUCA, PASADENA = (-118.469, 34.16), (-118.377, 34.152), (-118.155, 34.15)
ELYSIAN, LINCOLN, BOYLE = (-118.23, 34.085), (-118.214, 34.055), (-118.208, 34.028)
CIVIC, PICO, WEST_LA = (-118.252, 34.063), (-118.274, 34.036), (-118.434, 34.031)
COMMERCE, MONTEREY, EL_MONTE = (-118.17, 34.008), (-118.165, 34.061), (-118.005, 34.066)
SANTA_FE, DUARTE, LAKE_VIEW = (-118.095, 33.945), (-117.965, 34.135), (-118.395, 34.285)
AIRPORT, ATHENS, LYNWOOD = (-118.369, 33.931), (-118.28, 33.928), (-118.18, 33.912)
NORWALK, CARSON, WRIGLEY = (-118.105, 33.912), (-118.285, 33.857), (-118.207, 33.826)
ALAMITOS = (-118.092, 33.786)

SOURCES = {"North gateway": NORTH_GATE, "East gateway": EAST_GATE, "South gateway": SOUTH_GATE}

# Name: route number, waypoints.
FREEWAYS = {
    "Central Freeway": (901, [
        NORTH_GATE, (-118.54, 34.36), SYLMAR, MISSION, PACOIMA, SUN_VALLEY, (-118.36, 34.21),
        (-118.315, 34.183), GRIFFITH, (-118.265, 34.118), ELYSIAN, LINCOLN, BOYLE, COMMERCE,
        (-118.13, 33.98), SANTA_FE, (-118.04, 33.89), SOUTH_GATE]),
    "Coast Freeway": (902, [
        MISSION, GRANADA, (-118.473, 34.21), SHERMAN, (-118.48, 34.125), (-118.47, 34.082), WEST_LA,
        (-118.398, 33.987), (-118.373, 33.96), AIRPORT, (-118.363, 33.895), (-118.333, 33.868),
        CARSON, (-118.25, 33.832), WRIGLEY, (-118.14, 33.805), ALAMITOS, (-118.02, 33.772)]),
    "Cahuenga Freeway": (903, [
        (-118.70, 34.148), (-118.64, 34.16), (-118.59, 34.171), (-118.52, 34.171), SHERMAN,
        (-118.42, 34.157), TOLUCA, (-118.345, 34.126), (-118.32, 34.1), (-118.285, 34.079), CIVIC,
        LINCOLN, MONTEREY, (-118.09, 34.072), EL_MONTE, EAST_GATE]),
    "Crosstown Freeway": (904, [
        (-118.487, 34.018), WEST_LA, (-118.37, 34.035), (-118.31, 34.037), PICO, (-118.24, 34.024),
        BOYLE]),
    "Port Freeway": (905, [
        (-118.292, 33.75), (-118.284, 33.8), CARSON, ATHENS, (-118.281, 33.99), PICO, CIVIC,
        ELYSIAN, (-118.19, 34.105), (-118.152, 34.122)]),
    "Foothill Freeway": (906, [
        SYLMAR, (-118.44, 34.32), LAKE_VIEW, (-118.33, 34.262), (-118.27, 34.228),
        (-118.19, 34.2), PASADENA, (-118.07, 34.148), (-118.01, 34.136), DUARTE]),
    "North Valley Freeway": (907, [
        (-118.67, 34.272), (-118.6, 34.274), (-118.53, 34.277), GRANADA, PACOIMA, LAKE_VIEW]),
    "East Valley Freeway": (908, [
        SUN_VALLEY, (-118.402, 34.195), TOLUCA, (-118.33, 34.152), GRIFFITH, (-118.22, 34.15),
        PASADENA]),
    "River Freeway": (909, [
        (-118.205, 33.778), WRIGLEY, (-118.192, 33.875), LYNWOOD, (-118.17, 33.96), COMMERCE,
        MONTEREY]),
    "Airport Freeway": (910, [
        (-118.405, 33.93), AIRPORT, (-118.325, 33.925), ATHENS, (-118.23, 33.928), LYNWOOD,
        NORWALK]),
    "San Gabriel Freeway": (911, [
        ALAMITOS, (-118.093, 33.84), NORWALK, SANTA_FE, (-118.068, 34.0), (-118.03, 34.035),
        EL_MONTE, DUARTE]),
}  # fmt: skip

HILL_ROADS = {
    "Canyon Road": [(-118.425, 34.175), (-118.412, 34.135), (-118.405, 34.1), (-118.40, 34.055)],
    "Narrows Road": [(-118.275, 34.18), (-118.25, 34.14), (-118.238, 34.112), (-118.19, 34.075)],
}

RIVERS = {
    "Los Angeles River": [
        (-118.66, 34.197), (-118.55, 34.188), (-118.49, 34.182), (-118.42, 34.147),
        (-118.33, 34.143), (-118.275, 34.135), (-118.24, 34.095), (-118.228, 34.03),
        (-118.185, 33.99), (-118.163, 33.93), (-118.198, 33.83), (-118.195, 33.76)],
    "Tujunga Wash": [(-118.37, 34.28), (-118.42, 34.225), (-118.425, 34.19), (-118.39, 34.144)],
    "Aliso Wash": [(-118.56, 34.3), (-118.548, 34.24), (-118.545, 34.188)],
    "Ballona Creek": [(-118.35, 34.045), (-118.39, 34.005), (-118.45, 33.965)],
    "Rio Hondo": [(-118.01, 34.16), (-118.07, 34.05), (-118.12, 33.985), (-118.163, 33.93)],
}  # fmt: skip
