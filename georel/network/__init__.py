"""Layers in; a Network out."""

from georel.network.build import build_network

__all__ = ["build_network"]
