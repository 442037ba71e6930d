"""Stand-ins for the most used parts of lifelines, for right-censored data. They need pandas.

An argument that is not supported raises; none is ignored.
"""

from idpcore.compat.lifelines_fixed_time import survival_difference_at_fixed_point_in_time_test
from idpcore.compat.lifelines_kaplan_meier import KaplanMeierFitter, restricted_mean_survival_time
from idpcore.compat.lifelines_logrank import WEIGHTINGS as WEIGHTINGS
from idpcore.compat.lifelines_logrank import PairwiseResult as PairwiseResult
from idpcore.compat.lifelines_logrank import (
    StatisticalResult,
    logrank_test,
    multivariate_logrank_test,
    pairwise_logrank_test,
)
from idpcore.compat.lifelines_nelson_aalen import NelsonAalenFitter
from idpcore.compat.lifelines_percentiles import median_survival_times, qth_survival_time

__all__ = [
    "KaplanMeierFitter",
    "NelsonAalenFitter",
    "StatisticalResult",
    "logrank_test",
    "median_survival_times",
    "multivariate_logrank_test",
    "pairwise_logrank_test",
    "qth_survival_time",
    "restricted_mean_survival_time",
    "survival_difference_at_fixed_point_in_time_test",
]
