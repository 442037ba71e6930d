"""A general search for the least value of a function of shares that add up to 1."""

import numpy as np
from scipy import optimize


def least_over_shares(function, size):
    """SLSQP can stall, and where it does depends on the BLAS. So it starts from the centre and from
    the best corner, and then again from where it stopped."""
    total = {"type": "eq", "fun": lambda shares: shares.sum() - 1}

    def search(start):
        found = optimize.minimize(
            function, start, bounds=[(0, 1)] * size, constraints=total, tol=1e-13
        )
        return min(start, found.x, key=function)

    starts = np.full(size, 1 / size), min(np.eye(size), key=function)
    return function(search(min(map(search, starts), key=function)))
