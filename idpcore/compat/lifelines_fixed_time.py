"""lifelines' comparison of two Kaplan-Meier estimates at one time."""

import numpy as np

from idpcore.compat.lifelines_kaplan_meier import KaplanMeierFitter
from idpcore.compat.lifelines_logrank import ChiSquare, StatisticalResult
from idpcore.core.errors import InputError
from idpcore.core.options import non_negative


def _log_log(fitter: KaplanMeierFitter, t: float) -> tuple[float, float]:
    """log(-log S(t)), and its variance."""
    if not isinstance(fitter, KaplanMeierFitter):
        raise InputError("Both fitters must be a KaplanMeierFitter of this module.")
    at = np.array([t])
    survival, error = fitter._model.survival(at)[0], fitter._model.std(at)[0]
    if not 0 < survival < 1:
        raise InputError(
            f"The estimate {fitter.label!r} is {survival:g} at {t:g}, where it has no variance; "
            "choose a time at which both lie between 0 and 1."
        )
    return np.log(-np.log(survival)), (error / survival / np.log(survival)) ** 2


def survival_difference_at_fixed_point_in_time_test(
    point_in_time: float, fitterA: KaplanMeierFitter, fitterB: KaplanMeierFitter
) -> StatisticalResult:
    """Test whether survival is the same at one time, on the log-log scale, whatever the timelines.

    The variance is Greenwood's at that time, where lifelines interpolates between times.
    """
    t = non_negative("point_in_time", point_in_time)
    (a, a_variance), (b, b_variance) = _log_log(fitterA, t), _log_log(fitterB, t)
    result = StatisticalResult(ChiSquare(float((a - b) ** 2 / (a_variance + b_variance)), 1))
    result.test_name = "survival_difference_at_fixed_point_in_time_test"
    return result
