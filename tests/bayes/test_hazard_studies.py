"""Quick slices of the studies in bench/, whose full results are in docs/validation.md."""

import numpy as np
import pytest

from bench import calibration, hazard_shapes
from tests.cohorts import cancer_cohorts

BRIEF = {"chains": 1, "sweeps": 100, "warmup": 100}


@pytest.mark.parametrize("shape", ["falling", "any"])
@pytest.mark.slow
def test_calibration_passes_and_catches_a_fault(shape):
    assert min(calibration.calibration("none", 25, shape)) > 0.003
    assert min(calibration.calibration("too much exposure against the height", 40, shape)) < 1e-3


def test_any_shape_holds_kaplan_meier_within_its_limits():
    fit = hazard_shapes.fit(cancer_cohorts()["veteran"], "any", 0, **BRIEF)
    assert hazard_shapes.share_inside(fit.model) >= 0.9 and not fit.misfit


def test_any_shape_covers_a_bathtub():
    shares = hazard_shapes.coverage(hazard_shapes.BATHTUB, 100, 5, **BRIEF)
    assert np.mean(shares[:3]) >= 0.8 and np.mean(shares[3:]) >= 0.8
