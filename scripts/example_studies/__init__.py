"""The makers of the synthetic example studies."""
