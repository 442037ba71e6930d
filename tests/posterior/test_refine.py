"""A quick slice of `python -m bench.refining`."""

import pytest

from bench import refining


@pytest.mark.parametrize("sizes", [(3, 20), (10, 10)])
def test_the_search_finds_the_worst_prior_and_none_is_out_of_reach(sizes):
    gains = [gain for seed in range(3) for gain in refining.gains(sizes, seed)]
    assert gains
    for gain in gains:
        assert gain.brute_force <= min(gain.searched + 0.02, gain.allowed)
