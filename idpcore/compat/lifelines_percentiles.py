"""lifelines' percentiles of a fitter, or of a table such as its confidence limits."""

from typing import Any

import numpy as np

from idpcore.compat.lifelines_kaplan_meier import KaplanMeierFitter
from idpcore.core.errors import InputError
from idpcore.core.extras import require
from idpcore.core.options import number, query
from idpcore.numerics.steps import first_time_below

pd = require("pandas", "pandas", "idpcore.compat.lifelines")


def qth_survival_time(q: float, model_or_survival_function: Any) -> float:
    """The first time at which a fitter's curve, or one column, is at or below q; else inf."""
    q, curve = number("q", q, lambda v: 0 <= v <= 1, "from 0 to 1"), model_or_survival_function
    if isinstance(curve, KaplanMeierFitter):
        return curve.percentile(q)
    if isinstance(curve, pd.DataFrame) and curve.shape[1] == 1:
        curve = curve.iloc[:, 0]
    if not isinstance(curve, pd.Series):
        raise InputError("Pass a KaplanMeierFitter, or one column of survival probabilities.")
    curve = curve.sort_index()
    time, survival = query("The index", curve.index), query("The curve", curve)
    if len(survival) > 1 and (np.diff(survival) >= 0).all() and survival[-1] > survival[0]:
        raise InputError("That curve rises; pass survival probabilities, which fall.")
    return float(first_time_below(time, np.r_[1, survival], 1 - q))


def median_survival_times(model_or_survival_function: Any) -> Any:
    """The median; for a table of several curves, a row of them."""
    curves = model_or_survival_function
    if isinstance(curves, pd.DataFrame) and curves.shape[1] > 1:
        medians = [qth_survival_time(0.5, curve) for _, curve in curves.items()]
        return pd.DataFrame([medians], [0.5], curves.columns)
    return qth_survival_time(0.5, curves)
