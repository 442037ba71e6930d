"""The same two jobs in every package, from raw arrays.

A Kaplan-Meier job takes (time, event), computes the curve with its errors or limits, and returns
the curve. A log-rank job takes (time, event, group), and returns the chi-square.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import idpcore
from tests.reference import matrices


def our_curve(time: Any, event: Any) -> Any:
    model = idpcore.KaplanMeier((time, event))
    model.std(model.data.time)
    return model.survival(model.data.time)


def statsmodels_curve(time: Any, event: Any) -> Any:
    from statsmodels.duration.survfunc import SurvfuncRight

    return SurvfuncRight(time, event).surv_prob


def scipy_curve(time: Any, event: Any) -> Any:
    from scipy import stats

    curve = stats.ecdf(stats.CensoredData.right_censored(time, ~event)).sf
    curve.confidence_interval()
    return curve.probabilities


def sksurv_curve(time: Any, event: Any) -> Any:
    from sksurv.nonparametric import kaplan_meier_estimator

    return kaplan_meier_estimator(event, time, conf_type="log-log")[1]


def lifelines_curve(time: Any, event: Any) -> Any:
    from lifelines import KaplanMeierFitter

    return KaplanMeierFitter().fit(time, event).survival_function_.to_numpy().ravel()


def rust_curve(time: Any, event: Any) -> Any:
    from survival.surv_analysis import survfitkm

    return survfitkm(time, event.astype(np.int32), conf_type="none", timefix=False).surv


def greenwood_curve(time: Any, event: Any) -> Any:
    import greenwood

    return greenwood.KaplanMeier().fit(greenwood.Surv(time, event=event)).survival_


def surpyval_curve(time: Any, event: Any) -> Any:
    import surpyval

    return surpyval.KaplanMeier.fit(time, (~event).astype(int)).R


def our_logrank(time: Any, event: Any, group: Any) -> float:
    return idpcore.LogRankTest.from_arrays(time, event, group).statistic


def statsmodels_logrank(time: Any, event: Any, group: Any) -> float:
    from statsmodels.duration.survfunc import survdiff

    return survdiff(time, event, group)[0]


def scipy_logrank(time: Any, event: Any, group: Any) -> float:
    from scipy import stats

    x, y = (stats.CensoredData.right_censored(time[m], ~event[m]) for m in (group, ~group))
    return stats.logrank(x, y).statistic ** 2


def sksurv_logrank(time: Any, event: Any, group: Any) -> float:
    from sksurv.compare import compare_survival
    from sksurv.util import Surv

    return compare_survival(Surv.from_arrays(event, time), group)[0]


def lifelines_logrank(time: Any, event: Any, group: Any) -> float:
    from lifelines.statistics import logrank_test

    return logrank_test(time[group], time[~group], event[group], event[~group]).test_statistic


def rust_logrank(time: Any, event: Any, group: Any) -> float:
    from survival.surv_analysis import survdiff

    return survdiff(time, event.astype(np.int32), group.astype(np.int32), timefix=False).chisq


def greenwood_logrank(time: Any, event: Any, group: Any) -> float:
    import greenwood

    return greenwood.logrank_test(greenwood.Surv(time, event=event), group).statistic


def surpyval_logrank(time: Any, event: Any, group: Any) -> float:
    import surpyval

    return surpyval.logrank(time, group, (~event).astype(int)).statistic


def our_test(time: Any, event: Any, group: Any, **options: Any) -> Any:
    test = idpcore.IDPTest.from_arrays(time, event, group, **options)
    return test.decision, test.prob_shorter, test.effect.lower


def matrix_test(time: Any, event: Any, group: Any) -> float:
    """The paper's mean and trace-formula variance at both bounds, given the prior for free."""
    x, y = ((time[m], event[m]) for m in (~group, group))
    matrices.lower_mean_and_variance(y, x, 0.25, [(-1, 0.25)])
    return matrices.lower_mean_and_variance(x, y, 0.25, [(-1, 0.25)])[0]


_JOBS = {
    "idpcore": (our_curve, our_logrank),
    "statsmodels": (statsmodels_curve, statsmodels_logrank),
    "scipy": (scipy_curve, scipy_logrank),
    "scikit-survival": (sksurv_curve, sksurv_logrank),
    "lifelines": (lifelines_curve, lifelines_logrank),
    "survival (Rust)": (rust_curve, rust_logrank),
    "greenwood": (greenwood_curve, greenwood_logrank),
    "SurPyval": (surpyval_curve, surpyval_logrank),
}
NAMES = tuple(_JOBS)
CURVES = {name: curve for name, (curve, _) in _JOBS.items()}
LOGRANKS = {name: logrank for name, (_, logrank) in _JOBS.items()}

R_SCRIPT = """
suppressMessages(library(survival))
a <- matrix(readBin(commandArgs(TRUE)[1], "double", 3e8), ncol = 3)
time <- a[, 1]; event <- a[, 2]; group <- a[, 3]; rm(a)
jobs <- list(function() with(survfit(Surv(time, event) ~ 1), sum(diff(c(1, surv))^2)),
             function() survdiff(Surv(time, event) ~ group)$chisq)
for (job in jobs) {
  once <- system.time(answer <- job())[[3]]
  calls <- floor(0.5 / max(once, 0.002))
  if (calls > 0) once <- system.time(for (i in 1:calls) job())[[3]] / calls
  cat(format(answer, digits = 15), once, "\\n")
}
"""


def fingerprint(curve: Any) -> float:
    """The sum of the squared jumps, which does not depend on which times a package lists."""
    return float(np.sum(np.diff(np.r_[1, curve]) ** 2))


def in_r(time: Any, event: Any, group: Any) -> Any:
    """Rows of (answer, seconds) for the two jobs, timed inside R; None without R's survival."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.array([time, event, group], dtype=float).tofile(data := Path(folder, "data"))
        (script := Path(folder, "job.R")).write_text(R_SCRIPT)
        done = subprocess.run(["Rscript", script, data], capture_output=True, text=True)
    return None if done.returncode else np.array(done.stdout.split(), dtype=float).reshape(2, 2)
