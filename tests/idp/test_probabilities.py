"""A quick slice of `python -m bench.probabilities`."""

import pytest

from bench import probabilities
from bench.accuracy import CLIFFS

SIZES = [(2, 2), (5, 5), (30, 30), (2, 20), (10, 100), (2, 200)]


@pytest.mark.parametrize(
    ("sizes", "seed"),
    [(sizes, seed) for sizes in SIZES for seed in range(2)] + [((CLIFFS, CLIFFS), 0)],
)
def test_probabilities_and_limits_are_within_0_001(sizes, seed):
    for error in probabilities.body_errors(sizes, seed, 2**21):
        assert error.size < 0.001 + 3 * error.noise
        assert error.size < error.claimed + 4.5 * error.noise + 1e-6


@pytest.mark.parametrize(
    ("sizes", "seed"),
    [((5, 5), 2), ((5, 5), 3), ((30, 30), 2), ((5, 50), 0), ((5, 50), 3), ((15, 150), 1)],
)
def test_tails_are_within_15_percent(sizes, seed):
    errors = list(probabilities.tail_errors(sizes, seed, 20_000))
    assert errors
    for _, error in errors:
        assert error.size < 0.15 + 2 * error.noise
