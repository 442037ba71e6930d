"""Yan's Definition 5, in exact fractions, for data without ties."""

from fractions import Fraction
from itertools import combinations, product

INF = float("inf")


def masses(observations):
    """(left, right, mass) from a list of (time, is_event)."""
    observations = sorted(observations)
    n, factor = len(observations), Fraction(1)

    def next_event(after):
        return min([t for t, event in observations if event and t > after], default=INF)

    result = [(0, next_event(0), Fraction(1, n + 1))]
    for index, (t, event) in enumerate(observations):
        at_risk = n - index
        result.append((t, next_event(t), factor / (n + 1) / (1 if event else at_risk)))
        factor *= 1 if event else Fraction(at_risk + 1, at_risk)
    return result


def probability(parts, a, b):
    """(3.3) and (3.4)."""
    lower = sum(mass for left, right, mass in parts if a <= left and right <= b)
    return lower, sum(mass for left, right, mass in parts if left < b and a < right)


def shorter(x, y):
    """Bounds of P(X < Y), over all pairs of masses."""
    pairs = list(product(masses(x), masses(y)))
    lower = sum(a[2] * b[2] for a, b in pairs if a[1] <= b[0])
    return lower, sum(a[2] * b[2] for a, b in pairs if a[0] < b[1])


def orderings(events, censored):
    """Every ordering of a life table whose interval z is (z, z + 1)."""

    def within(z, e, c):
        for chosen in combinations(range(e + c), e):
            yield [(z + Fraction(i + 1, e + c + 1), i in chosen) for i in range(e + c)]

    for parts in product(
        *(within(z, *counts) for z, counts in enumerate(zip(events, censored, strict=True)))
    ):
        yield [observation for part in parts for observation in part]
