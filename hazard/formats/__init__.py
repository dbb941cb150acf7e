"""Readers of the files that describe an earthquake, one format to a module."""
