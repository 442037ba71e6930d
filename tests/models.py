"""One of every result, from two samples: for the tests that cover them all."""

import warnings

import numpy as np
from scipy import stats

import idpcore as ic


def mixture(data):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ic.ResultWarning)
        return ic.HazardMixture(data, chains=2, sweeps=20, warmup=20, rng=0)


def binned(data):
    return ic.GroupedCounts.from_lifetimes(
        data, np.unique([0, *(data.time[-1] * np.array([0.31, 0.62, 1.3]))])
    )


def with_causes(data):
    """Those censored at every other time leave by a second cause instead."""
    rivals = data.censored * (np.arange(len(data.time)) % 2)
    counts = np.r_[data.censored - rivals, data.events, rivals]
    status = np.repeat([0, 1, 2], len(data.time))
    return ic.Outcomes(np.tile(data.time, 3), status, weights=counts, label=data.label)


def dirichlet(data, strength=1.0):
    return ic.DirichletPosterior(
        data, base=stats.expon(scale=data.time[-1] or 1), strength=strength
    )


MODELS = {
    "Lifetimes": lambda x, y: x,
    "GroupedCounts": lambda x, y: binned(x),
    "IDPCurve": lambda x, y: ic.IDPCurve(x),
    "IDPTest": lambda x, y: ic.IDPTest(x, y, draws=2000),
    "IDPDifference": lambda x, y: ic.IDPDifference(
        x, y, of="restricted_mean", horizon=x.time[-1] or 1
    ),
    "GaussianApproximation": ic.GaussianApproximation,
    "NPICurve": lambda x, y: ic.NPICurve(x),
    "NPIComparison": ic.NPIComparison,
    "BerlinerHill": lambda x, y: ic.BerlinerHill(x, upper_limit=2 * x.time[-1] or 1),
    "GroupedNPI": lambda x, y: ic.GroupedNPI(binned(x)),
    "Configuration": lambda x, y: ic.GroupedNPI(binned(x)).configuration("lower", interval=0),
    "GroupedIDM": lambda x, y: ic.GroupedIDM(binned(x)),
    "LifeTable": lambda x, y: ic.LifeTable(binned(x)),
    "KaplanMeier": lambda x, y: ic.KaplanMeier(x),
    "LogRankTest": ic.LogRankTest,
    "DirichletPosterior": lambda x, y: dirichlet(x),
    "HazardMixture": lambda x, y: mixture(x),
    "MomentDensity": lambda x, y: ic.MomentDensity([0.4, 0.2, 0.115]),
    "Outcomes": lambda x, y: with_causes(x),
    "AalenJohansen": lambda x, y: ic.AalenJohansen(with_causes(x)),
    "IDPIncidence": lambda x, y: ic.IDPIncidence(with_causes(x)),
    "SurvivalTable": lambda x, y: ic.SurvivalTable([x, y], times=[1]),
    "GrayTest": lambda x, y: ic.GrayTest(with_causes(x), with_causes(y), cause=2),
}


def assert_holds(actual, expected, rtol=1e-9, path=""):
    """`actual` has everything in `expected`, a JSON value, and perhaps more keys."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(actual[key], value, rtol, f"{path}/{key}")
    elif isinstance(expected, list):
        assert len(actual) == len(expected), path
        for mine, theirs in zip(actual, expected, strict=True):
            assert_holds(mine, theirs, rtol, path)
    elif isinstance(expected, float):
        np.testing.assert_allclose(actual, expected, rtol=rtol, atol=rtol, err_msg=path)
    else:
        assert actual == expected, path
