"""Correlated residuals of shaking at many sites, drawn in batches."""

from hazard.fields.sampler import FIELDS, FieldSampler, Residuals

__all__ = ["FIELDS", "FieldSampler", "Residuals"]
