import lifelines
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

from idpcore import InputError
from idpcore.compat import lifelines as ours

pytestmark = pytest.mark.filterwarnings("ignore:::lifelines", "ignore::RuntimeWarning:lifelines")
rng = np.random.default_rng(0)
TIME, EVENT = np.ceil(rng.exponential(12, 90)), rng.random(90) < 0.7
OPTIONS = {
    "plain": {},
    "named": {"timeline": np.arange(0, 70, 2.5), "label": "a", "alpha": 0.2, "ci_labels": "lu"},
    "weights": {"weights": rng.integers(1, 5, 90)},
    "entry": {"entry": TIME // 2 * rng.integers(0, 2, 90)},
}


def both(smoothing=True, **options):
    return [
        module.NelsonAalenFitter(nelson_aalen_smoothing=smoothing).fit(TIME, EVENT, **options)
        for module in (ours, lifelines)
    ]


@pytest.mark.parametrize("smoothing", [True, False])
@pytest.mark.parametrize("kind", OPTIONS)
def test_tables_are_those_of_lifelines(kind, smoothing):
    mine, theirs = both(smoothing, **OPTIONS[kind])
    for table in ("cumulative_hazard_", "confidence_interval_", "event_table"):
        pair = getattr(mine, table), getattr(theirs, table)
        assert_frame_equal(*pair, check_dtype=False, rtol=1e-9, obj=table)
    assert_series_equal(*(fit.cumulative_hazard_at_times([0.5, 7, 99]) for fit in (mine, theirs)))


@pytest.mark.parametrize("survivors", [0, 7, 99_000, 101_000, 10**14])
def test_tied_deaths_leave_one_at_a_time(survivors):
    fit = ours.NelsonAalenFitter().fit([1, 2], [1, 0], weights=[3, survivors])
    terms = 1 / (survivors + np.array([1, 2, 3]))
    factor = np.exp(1.959963984540054 * np.sqrt(terms @ terms) / terms.sum())
    assert_allclose(fit.predict(1), terms.sum(), rtol=1e-9)
    assert_allclose(fit.confidence_interval_.loc[1], terms.sum() * factor ** np.r_[-1, 1], 1e-9)


@pytest.mark.parametrize("kind", ["plain", "weights", "entry"])
def test_smoothed_hazard(kind):
    mine, theirs = both(**OPTIONS[kind])
    assert_frame_equal(mine.smoothed_hazard_(3), theirs.smoothed_hazard_(3))
    limits, reverse = (fit.smoothed_hazard_confidence_intervals_(3) for fit in (mine, theirs))
    assert list(limits) == list(reverse)  # but lifelines has the upper limit under "lower"
    assert_allclose(limits, reverse.fillna(0).to_numpy()[:, ::-1], rtol=1e-8)


def test_the_timeline_does_not_change_the_smoothed_hazard():
    whole, late = (ours.NelsonAalenFitter().fit(TIME, EVENT, t) for t in (None, [5, 10]))
    assert_frame_equal(late.smoothed_hazard_(3), whole.smoothed_hazard_(3).loc[[5.0, 10.0]])


def test_plots_show_the_whole_estimate():
    fit, (left, right) = both()[0], Figure().subplots(2)
    fit.plot_cumulative_hazard(ax=left)
    assert_allclose(left.lines[0].get_ydata(), fit.cumulative_hazard_.iloc[:, 0])
    assert left.get_ylim()[1] > fit.predict(99) > 1
    fit.plot_hazard(bandwidth=4, ax=right, iloc=slice(9))
    assert_allclose(right.lines[0].get_ydata(), fit.smoothed_hazard_(4).iloc[:9, 0])
    for call in (fit.plot_hazard, lambda: fit.smoothed_hazard_(0)):
        with pytest.raises(InputError, match="bandwidth"):
            call()


@pytest.mark.filterwarnings("ignore::idpcore.ResultWarning")
def test_fractional_weights_need_smoothing_off():
    weights = np.linspace(0.1, 2, 90)
    mine, theirs = both(False, weights=weights)
    assert_frame_equal(mine.cumulative_hazard_, theirs.cumulative_hazard_)
    with pytest.raises(InputError, match="nelson_aalen_smoothing=False"):
        ours.NelsonAalenFitter().fit(TIME, EVENT, weights=weights)
