"""Earthquake reliability of pipeline and road networks."""
