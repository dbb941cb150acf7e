"""Runs numbered batches and merges their tallies in order."""
