"""Synthetic example studies."""
