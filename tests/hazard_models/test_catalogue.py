"""The list of models, and the correlation formulas."""

from pathlib import Path

import numpy as np
import pytest

import hazard
from hazard import correlation
from hazard.base import MEASURES
from tests.hazard_models.writers import reference


def test_every_model_has_its_own_name_and_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "models.md").read_text(encoding="utf-8")
    names = [model.name for model in hazard.models()]
    assert len(set(names)) == len(names)
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_spatial_correlation_matches_the_reference():
    for row in reference("spatial_correlation").itertuples():
        rho = np.exp(
            -3 * row.distance_km / correlation.range_km(row.im, clustered=row.vs30_clustered)
        )
        assert rho == pytest.approx(row.rho, rel=1e-5)


def test_correlation_between_measures_matches_the_reference():
    for row in reference("cross_im_correlation").itertuples():
        matrix = correlation.between_measures([row.im1, row.im2])
        assert matrix[0, 1] == matrix[1, 0] == pytest.approx(row.rho, rel=1e-5)
    assert np.linalg.eigvalsh(correlation.between_measures(MEASURES)).min() > 0
