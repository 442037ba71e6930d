"""What the property tests share: generated values, and checks of order."""

import numpy as np
from hypothesis import strategies as st

import idpcore as ic

ROWS = st.lists(
    st.tuples(st.integers(0, 9), st.booleans(), st.sampled_from([1, 1, 1, 7, 1e12])),
    min_size=1,
    max_size=10,
)
STRENGTHS = st.sampled_from([0, 1e-12, 0.01, 0.25, 3, 1e6])
UNITS = st.sampled_from([1, 1 / 365.25, 1e-300, 1e300])
GRID = np.arange(0, 11, 0.5)


def lifetimes(rows, unit=1, most=np.inf, scale=1):
    time, event, weights = np.array(rows, dtype=float).T
    return ic.Lifetimes(time * unit, event, weights=np.minimum(weights, most) * scale)


def assert_ordered(*values, slack=1e-12):
    """0 <= first <= second <= ... <= 1, which also rules out NaN."""
    chain = np.array([0 * np.asarray(values[0]), *values, 0 * np.asarray(values[0]) + 1])
    assert (np.diff(chain, axis=0) >= -slack).all() and chain.min() >= 0 and chain.max() <= 1


def assert_falling(*curves, slack=1e-12):
    assert_ordered(*curves, slack=slack)
    assert (np.diff(curves) <= slack).all()
