"""Earthquake engineering on plain arrays."""
