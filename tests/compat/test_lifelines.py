from fractions import Fraction

import lifelines
import numpy as np
import pytest
from lifelines import datasets, statistics, utils
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

from idpcore import InputError
from idpcore.compat import lifelines as ours
from tests.cohorts import aids, real

pytestmark = pytest.mark.filterwarnings("ignore:::lifelines")


@pytest.mark.parametrize("name", ["veteran", "aids"])
@pytest.mark.parametrize("kind", ["plain", "options", "weights", "entry"])
def test_kaplan_meier_fitter(name, kind):
    veteran = real("survival", "veteran")
    time, event = aids()[1:] if name == "aids" else (veteran.time, veteran.status)
    options = {
        "plain": {},
        "options": {
            "timeline": np.arange(0, 900, 25),
            "label": "arm",
            "alpha": 0.1,
            "ci_labels": ["a", "b"],
        },
        "weights": {"weights": np.arange(len(time)) % 3 + 1},
        "entry": {"entry": time // 2 * (np.arange(len(time)) % 2)},
    }[kind]
    if kind == "entry":  # a time of 0 would not come after its entry
        time = time + 1
    mine, theirs = (
        module.KaplanMeierFitter().fit(time, event, **options) for module in (ours, lifelines)
    )
    for table in (
        "survival_function_",
        "cumulative_density_",
        "confidence_interval_",
        "confidence_interval_cumulative_density_",
        "event_table",
    ):
        assert_frame_equal(
            getattr(mine, table),
            getattr(theirs, table),
            check_dtype=False,
            check_index_type=False,
            obj=table,
        )
    assert (mine.median_survival_time_, mine.percentile(0.3)) == (
        theirs.median_survival_time_,
        theirs.percentile(0.3),
    )
    for method in ("predict", "survival_function_at_times", "cumulative_density_at_times"):
        assert_series_equal(
            getattr(mine, method)([10, 333.3]), getattr(theirs, method)([10, 333.3])
        )
    assert mine.predict(100) == pytest.approx(theirs.predict(100))
    assert mine.plot(at_risk_counts=True) is mine.plot_survival_function(ci_show=False)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"t_0": 100},
        {"weightings": "wilcoxon"},
        {"weightings": "tarone-ware"},
        {"weightings": "peto"},
        {"weightings": "fleming-harrington", "p": 1, "q": 0.5},
    ],
)
def test_logrank(options):
    frame = real("survival", "veteran")
    a, b = (part for _, part in frame.groupby("trt"))
    for function, arguments in (
        ("logrank_test", (a.time, b.time, a.status, b.status)),
        ("multivariate_logrank_test", (frame.time, frame.celltype, frame.status)),
    ):
        mine, theirs = (
            getattr(module, function)(*arguments, **options) for module in (ours, statistics)
        )
        assert_allclose(
            [mine.test_statistic, mine.p_value], [theirs.test_statistic, theirs.p_value], rtol=1e-9
        )
        assert_frame_equal(mine.summary, theirs.summary)
        assert mine.degrees_of_freedom == theirs.degrees_of_freedom
        assert mine.test_name == theirs.test_name


def test_unsupported_arguments_raise():
    fitter = ours.KaplanMeierFitter()
    for call in (
        lambda: fitter.fit([2], entry=[2]),
        lambda: ours.logrank_test([1], [2], weightings="peto", p=1),
        lambda: ours.logrank_test([1], [2], p=1),
    ):
        with pytest.raises(InputError):
            call()
    for call in (
        lambda: fitter.fit([2]).plot(point_in_time=1),
        lambda: ours.logrank_test([1], [2], test_name="a"),
    ):
        with pytest.raises(TypeError):
            call()


def test_a_typical_script():
    from lifelines.plotting import add_at_risk_counts

    time, group = [1, 2, 3, 4, 5, 6], ["NA", "EU"] * 3
    fitter, ax = ours.KaplanMeierFitter().fit(time, label=0), Figure().subplots()
    fitter.plot_survival_function(ax=ax, color="red", linestyle=":", linewidth=3)
    line = ax.lines[0]
    assert (line.get_color(), line.get_linestyle(), line.get_linewidth()) == ("red", ":", 3)
    assert list(fitter.survival_function_) == [0]
    add_at_risk_counts(fitter.fit(time, label="all"), ax=ax)
    mine, theirs = (
        m.multivariate_logrank_test(time, group, alpha=0.99) for m in (ours, statistics)
    )
    assert mine.alpha == theirs.alpha and mine.p_value == pytest.approx(theirs.p_value)


def test_the_users_own_legend_finds_the_curves():
    ax = Figure().subplots()
    for label in ("A", "$5 to $9"):
        ours.KaplanMeierFitter().fit([1, 2], label=label).plot(ax=ax)
    assert [text.get_text() for text in ax.legend().get_texts()] == ["A", r"\$5 to \$9"]


@pytest.mark.parametrize("seed", range(4))
def test_remaining_and_restricted_times(seed):
    rng = np.random.default_rng(seed)
    time, event = rng.exponential(size=41), rng.random(41) < 0.7
    mine, theirs = (module.KaplanMeierFitter().fit(time, event) for module in (ours, lifelines))
    exact = [Fraction(1)]
    for left, died in zip(range(41, 0, -1), event[time.argsort()].tolist(), strict=True):
        exact.append(exact[-1] * Fraction(left - died, left))
    steps = list(zip(mine.timeline, exact, strict=True))
    halved = [next((u for u, later in steps if later <= now / 2), np.inf) for now in exact]
    assert_allclose(mine.conditional_time_to_event_.iloc[:, 0], halved - mine.timeline)
    clear = [now / 2 not in exact for now in exact]  # elsewhere lifelines depends on rounding
    assert_frame_equal(*(fit.conditional_time_to_event_[clear] for fit in (mine, theirs)))
    area = ours.restricted_mean_survival_time(mine, 1.2)
    assert area == pytest.approx(utils.restricted_mean_survival_time(theirs, 1.2), rel=0.01)
    complete = ours.KaplanMeierFitter().fit(time)
    for t in (0, 1.2, np.inf):
        cut_off = np.minimum(time, t)
        found = ours.restricted_mean_survival_time(complete, t, return_variance=True)
        assert found == pytest.approx((cut_off.mean(), cut_off.var()))
    with pytest.raises(InputError, match="finite t"):
        ours.restricted_mean_survival_time(ours.KaplanMeierFitter().fit([1, 2], [1, 0]))


@pytest.mark.parametrize("options", [{}, {"t_0": 100}, {"weightings": "wilcoxon"}])
def test_pairwise_logrank(options):
    frame = real("survival", "veteran")
    mine, theirs = (
        module.pairwise_logrank_test(frame.time, frame.celltype, frame.status, **options)
        for module in (ours, statistics)
    )
    assert_frame_equal(mine.summary, theirs.summary)
    assert_allclose(mine.p_value, theirs.p_value)
    assert mine.name == theirs.name and "smallcell" in repr(mine)


@pytest.mark.parametrize("method", ["plot_survival_function", "plot_cumulative_density"])
@pytest.mark.parametrize("part", [{}, {"loc": slice(20.0, 200.0)}, {"iloc": slice(2, 9)}])
def test_plots_draw_the_lines_that_lifelines_does(method, part):
    frame, drawn = real("survival", "veteran"), []
    options = {"c": "red", "lw": 3, "ci_force_lines": True, "legend": False, **part}
    for module in (ours, lifelines):
        fit = module.KaplanMeierFitter().fit(frame.time, frame.status, np.arange(0.0, 400, 20))
        ax = getattr(fit, method)(ax=Figure().subplots(), **options)
        assert (ax.lines[0].get_color(), ax.lines[0].get_linewidth()) == ("red", 3)
        assert module is lifelines or ax.get_legend() is None  # its limits bring a legend back
        drawn.append([line.get_xydata() for line in ax.lines])
    assert_allclose(*drawn, atol=1e-12)


def test_plot_options_for_marks_limits_and_scale():
    fit, ax = (
        ours.KaplanMeierFitter().fit([1, 2, 3, 4], [1, 0, 1, 0], label="_a"),
        Figure().subplots(),
    )
    ax.plot([1, 2], [1, 1], label="mine")
    fit.plot(ax=ax, show_censors=True, censor_styles={"ms": 11}, ci_alpha=0.5, logx=True)
    assert_allclose(ax.lines[2].get_xydata(), [[2, 0.75], [4, 0.375]])
    assert (ax.lines[2].get_markersize(), ax.collections[0].get_alpha()) == (11, 0.5)
    assert ax.get_xscale() == "log" and ax.get_ylim()[0] <= 0
    fit.fit([1, 2], label="b").plot(ax=ax, ci_only_lines=True, ci_legend=True)
    shown = {text.get_text() for text in ax.get_legend().get_texts()}
    assert shown == {"mine", "_a", "b", "b_lower_0.95", "b_upper_0.95"}


def test_numbers_at_risk_follow_the_ticks_of_the_last_curve():
    ax, samples = Figure().subplots(), {"a": np.arange(1, 6), "b": np.arange(1, 41)}
    for label, time in samples.items():
        ours.KaplanMeierFitter().fit(time, label=label).plot(ax=ax, at_risk_counts=True)
    ticks, expected = [t for t in ax.get_xticks() if 0 <= t <= 40], []
    for label, time in samples.items():
        expected += [label, "At risk", *(str(sum(time >= t)) for t in ticks)]
        expected += ["Censored", *"0" * len(ticks), "Events", *(str(sum(time < t)) for t in ticks)]
    assert [text.get_text() for text in ax.texts] == expected
    assert all(text.get_window_extent().y0 >= 0 for text in ax.texts)


def test_keywords_of_the_axes_and_the_log_log_plot():
    fit, ax = ours.KaplanMeierFitter().fit([1, 2, 4, 8]), Figure().subplots()
    fit.plot(ax=ax, figsize=(3, 2), title="T", xlabel="days", ylim=(0.2, 1), grid=True, style="r--")
    assert (ax.get_title(), ax.get_xlabel(), ax.get_ylim()) == ("T", "days", (0.2, 1))
    assert (ax.figure.get_figwidth(), ax.lines[0].get_linestyle()) == (3, "--")
    x, y = fit.plot_loglogs(ax=Figure().subplots()).lines[0].get_data()
    np.testing.assert_allclose([np.exp(x), np.exp(-np.exp(y))], [[1, 2, 4], [0.75, 0.5, 0.25]])


def test_differences_ratios_and_interpolation():
    found = []
    for module in (ours, lifelines):
        a = module.KaplanMeierFitter().fit_right_censoring([1, 2, 4, 7], [1, 0, 1, 1])
        b = module.KaplanMeierFitter().fit([2, 3, 9], [1, 1, 0])
        found.append((a.subtract(b), a.divide(b), a.predict([0.5, 3, 8], interpolate=True)))
    for mine, theirs in zip(*found, strict=True):
        assert_allclose(mine, theirs, atol=1e-12)
        assert_allclose(mine.index, theirs.index)
    fit = ours.KaplanMeierFitter().fit([1, 2], [1, 0], weights=[2, 3])
    assert repr(fit) == "<KaplanMeierFitter 'KM_estimate': 5 subjects, 3 right-censored>"
    for call, message in (
        (lambda: fit.subtract(b), "other fitter"),
        (lambda: ours.KaplanMeierFitter(alpha=95), "alpha"),
        (lambda: fit.fit([1], ci_labels=["a"]), "two names"),
        (lambda: fit.fit([1], fit_options={"tol": 1}), "fit_options"),
    ):
        with pytest.raises(InputError, match=message):
            call()


@pytest.mark.parametrize("seed", range(4))
def test_left_censoring(seed):
    rng = np.random.default_rng(seed)
    time, event, weights = rng.integers(1, 25, 41), rng.random(41) < 0.7, rng.integers(1, 4, 41)
    mine, theirs = (
        module.KaplanMeierFitter().fit_left_censoring(time, event, weights=weights)
        for module in (ours, lifelines)
    )
    assert_frame_equal(mine.cumulative_density_, theirs.cumulative_density_)
    assert mine.median_survival_time_ == theirs.median_survival_time_
    # lifelines has the upper limit under "lower", and limits of 0 where survival is 1.
    inside = mine.survival_function_.iloc[:, 0] < 1
    assert_allclose(
        mine.confidence_interval_[inside], theirs.confidence_interval_[inside].iloc[:, ::-1]
    )
    assert (mine.confidence_interval_[~inside] == 1).all(axis=None)


def test_what_left_censoring_leaves_unknown_raises():
    fit = ours.KaplanMeierFitter().fit_left_censoring([1, 2, 4], [1, 0, 1])
    assert ours.restricted_mean_survival_time(fit) == pytest.approx((1 + 1 + 4) / 3)
    fit.fit_left_censoring([1, 2, 4], [0, 1, 1])
    for call in (
        lambda: ours.restricted_mean_survival_time(fit),
        lambda: fit.plot(at_risk_counts=True),
        lambda: fit.fit_left_censoring([2], entry=[1]),
    ):
        with pytest.raises(InputError, match="left"):
            call()
    assert fit.fit([1, 2], [0, 1]).predict(1) == 1  # right-censored again


def test_a_first_analysis_gives_what_lifelines_does():
    flies, found = datasets.load_waltons(), []
    for module, helpers in ((ours, ours), (lifelines, utils)):
        fit, ax = module.KaplanMeierFitter(), Figure().subplots()
        fit.fit(flies["T"], event_observed=flies["E"], timeline=range(0, 100, 2))
        medians = [helpers.median_survival_times(of) for of in (fit, fit.survival_function_)]
        medians.append(helpers.qth_survival_time(0.8, fit))
        limits = helpers.median_survival_times(fit.confidence_interval_)
        fit.plot_cumulative_density(ax=ax)
        for name, group in flies.groupby("group"):
            fit.fit(group["T"], group["E"], label=name).plot_survival_function(ax=ax)
        module.NelsonAalenFitter().fit(flies["T"], flies["E"]).plot_cumulative_hazard(ax=ax)
        found.append((medians, limits, np.vstack([line.get_xydata() for line in ax.lines])))
    mine, theirs = found
    assert mine[0] == theirs[0]
    assert_frame_equal(mine[1], theirs[1])
    assert_allclose(mine[2], theirs[2], atol=1e-12)
    with pytest.raises(InputError, match="rises"):
        ours.median_survival_times(fit.cumulative_density_)


def test_difference_at_a_fixed_time():
    samples = ([1, 2, 4, 6, 9], [1, 0, 1, 1, 0]), ([2, 3, 4, 4, 8], [1, 1, 1, 0, 1])
    mine, theirs = ([m.KaplanMeierFitter().fit(*s) for s in samples] for m in (ours, lifelines))
    expected = statistics.survival_difference_at_fixed_point_in_time_test(4, *theirs)
    for t in (4, 5.5):  # nothing happens in between
        found = ours.survival_difference_at_fixed_point_in_time_test(t, *mine)
        assert_frame_equal(found.summary, expected.summary)
    with pytest.raises(InputError, match="no variance"):
        ours.survival_difference_at_fixed_point_in_time_test(8, *mine)
