"""Against R's survival package; tests/fixtures/r_survival.R makes the figures."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from idpcore import KaplanMeier, Lifetimes, LogRankTest
from tests.cohorts import real

R = json.loads((Path(__file__).parents[1] / "fixtures" / "r_survival.json").read_text())


def frames():
    return (real("survival", name) for name in ("cancer", "flchain", "veteran", "heart"))


def same(ours, theirs):
    """R has no value where the estimate is 0 or 1."""
    theirs = np.array(theirs, dtype=float)
    known = ~np.isnan(theirs)
    assert_allclose(np.atleast_1d(ours)[known], theirs[known], rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("name", R["curves"])
def test_kaplan_meier(name):
    lung, flchain, veteran, heart = frames()
    data = {
        "lung": Lifetimes(lung.time, lung.status, event_value=lung.status.max()),
        "flchain": Lifetimes(flchain.futime, flchain.death),
        "weighted": Lifetimes(veteran.time, veteran.status, weights=veteran.karno / 37),
        "entry": Lifetimes(heart.stop, heart.event, entry=heart.start),
    }[name]
    curve, r = KaplanMeier(data), R["curves"][name]
    t, p = r["time"], [0.1, 0.3, 0.6]
    same(data.table(t)["at_risk"], r["n.risk"])
    same(curve.survival(t), r["surv"])
    same(curve.std(t), r["std"])
    same(curve.cumulative_hazard(t), r["cumhaz"])
    same(curve.cumulative_hazard_std(t), r["std.chaz"])
    for method in ("plain", "log", "log-log"):
        for ours, key in zip(
            curve.confidence_interval(t, method=method), ("lower", "upper"), strict=True
        ):
            same(ours, r[method][key])
        quantiles = [curve.quantile(p), *curve.quantile_interval(p, method=method)]
        theirs = [r[method][f"quantile{end}"] for end in ("", "_lower", "_upper")]
        assert_allclose(quantiles, np.nan_to_num(np.array(theirs, dtype=float), nan=np.inf))
    same(
        [curve.restricted_mean(r["rmean"][0]), curve.restricted_mean_std(r["rmean"][0])],
        r["rmean"][1:],
    )
    if "follow_up" in r:
        same(curve.median_follow_up, r["follow_up"])


@pytest.mark.parametrize("name", R["tests"])
def test_logrank(name):
    lung, flchain, veteran, heart = frames()
    by_sex = lung.time, lung.status == lung.status.max(), lung.sex
    cancer, transplant = (veteran.time, veteran.status), (heart.stop, heart.event, heart.transplant)
    arrays, options = {
        "lung": (by_sex, {}),
        "lung_peto": (by_sex, {"weighting": "peto-peto"}),
        "flchain": ((flchain.futime, flchain.death, flchain["flc.grp"]), {}),
        "strata": ((*cancer, veteran.trt), {"strata": veteran.celltype}),
        "strata_peto": (
            (*cancer, veteran.karno),
            {"strata": veteran.celltype, "weighting": "peto-peto"},
        ),
        "half": ((*cancer, veteran.trt), {"weighting": "fleming-harrington", "rho": 0.5}),
        "weighted": ((*cancer, veteran.prior), {"weights": veteran.diagtime % 4 + 1}),
        "entry": (transplant, {"entry": heart.start}),
        "entry_strata": (transplant, {"entry": heart.start, "strata": heart.surgery}),
    }[name]
    test = LogRankTest.from_arrays(*arrays, **options)
    for key, theirs in R["tests"][name].items():
        same(getattr(test, "statistic" if key == "chisq" else key), theirs)
