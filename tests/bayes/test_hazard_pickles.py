"""Stored hazard mixtures keep their curves. A fixture holds pickles beside the figures that they
gave when they were stored, and is never rewritten."""

import pickle

import pytest
from numpy.testing import assert_allclose

from tests.package.promises import FIXTURES


def assert_as_stored(stored, figures):
    model = pickle.loads(pickle.dumps(pickle.loads(stored)))  # storing it again changes nothing
    assert_allclose(model.survival(figures["time"]), figures["survival"], rtol=1e-9)
    assert_allclose(model.credible_interval(figures["time"]), figures["limits"], atol=1e-6)
    return model


def test_version_1_keeps_its_figures_and_says_what_is_wrong_with_them():
    model = assert_as_stored(*pickle.loads((FIXTURES / "hazard_mixture_v1.pickle").read_bytes()))
    assert model.shape == "rising" and model.data.time[0] == 0 < model.data.events[0]
    assert any("Fit the data again" in sentence for sentence in model._sentences())


@pytest.mark.parametrize("shape", ["rising", "falling", "any"])
def test_version_2(shape):
    stored = pickle.loads((FIXTURES / "hazard_mixture_v2.pickle").read_bytes())
    assert assert_as_stored(*stored[shape]).shape == shape
