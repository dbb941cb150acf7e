"""Capacities and interdependence: the chance that several networks all deliver enough."""
