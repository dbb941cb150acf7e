"""The settings that a browser may give, by the part of the form that holds them.

A new setting stays out until it is listed here, since it might name a folder or an address.
"""

_PARTS = {
    "Network": """
        layer kind sources source bridges customers facilities nodes title area where crs column
        diameter_unit snap joins direction travel source_reach customer_reach bridge_reach
        bridge_matches culverts
    """,
    "Earthquake": """
        quake rupture shakemap pga events raster gmf sweep vs30 ground_motion strike dip rake depth
        magnitude sigma uncertainty shakemap_factor measure unit gmf_sites gmf_count
    """,
    "Reports": "observed",
    "Damage": """
        closed_at pipe_model pipe_failure median clustered_soil off_grid bridge_beta curves
        liquefaction liquefaction_column water_depth landslide landslide_column
    """,
    "Solving": """
        method tolerance relative_tolerance target samples seed threads time_limit memory scm_form
        connectivity_loss
    """,
    "Recovery": "days repair_days",
    "Ranking": "inspect_for candidates budget",
}
OFFERED = {name: part for part, names in _PARTS.items() for name in names.split()}
"""Each setting's part."""
