"""Layers in; a Network out."""
