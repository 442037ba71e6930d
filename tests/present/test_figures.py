import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgb

import idpcore as ic
from tests.models import MODELS
from tests.text import flat


def hodgkin():
    groups = ic.datasets.hodgkin().values()
    return [group.named(event_name="relapse", time_unit="days") for group in groups]


def table_rows(ax):
    """The rows under the axes, in order, as (name, {tick: count})."""
    rows = []
    for text in ax.texts:
        if text.xycoords[0] == "data":
            rows[-1][1][text.xy[0]] = float(text.get_text().replace(",", ""))
        else:
            rows.append((text.get_text(), {}))
    return rows


@given(st.lists(st.tuples(st.integers(1, 6), st.integers(0, 2), st.integers(0, 5)), min_size=1))
def test_the_table_adds_up_to_n_and_counts_each_subject_once(subjects):
    time, status, entry = np.transpose(subjects)
    entry = np.minimum(entry, time - 1)
    drawing = ic.Outcomes(time, status, entry=entry).with_causes(1, 2)._incidence_drawing(1, None)
    ticks = np.arange(8.0)
    rows = drawing.not_at_risk(ticks)
    for t in range(8):
        waiting = (entry >= t) & (entry > 0)
        assert drawing.at_risk(ticks)[t] == np.sum((time >= t) & ~waiting)
        for code, name in enumerate(["Censored", "Events: cause 1", "Events: cause 2"]):
            assert rows[name][t] == np.sum((time < t) & (status == code))
    assert (drawing.at_risk(ticks) + sum(rows.values()) == len(time)).all()


def test_years_percent_and_one_minus_s_at_the_users_times():
    a, _ = hodgkin()
    curve = ic.KaplanMeier(a)
    ax = curve.plot(times=[0, 1, 4], show_in="years", complement=True, percent=True)
    years, risk = ax.lines[0].get_data()
    np.testing.assert_allclose(risk, 1 - curve.survival(years * 365.25))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (years)", "Cumulative risk of relapse")
    assert ax.yaxis.get_major_formatter()(0.2) == "20%"
    assert table_rows(ax) == [
        ("A", {}),
        ("At risk", {0: 25, 1: 17, 4: 6}),
        ("Censored", {0: 0, 1: 0, 4: 3}),
        ("Events", {0: 0, 1: 8, 4: 16}),
    ]


def test_the_table_follows_the_axis_and_stays_on_the_users_figure():
    figure, ax = plt.subplots()
    ic.plot_curves(hodgkin(), ax).set_xlim(0, 400)
    assert max(table_rows(ax)[1][1]) == 400
    assert all(text.get_window_extent().y0 >= 0 for text in ax.texts)
    assert figure.get_figheight() == plt.rcParams["figure.figsize"][1]


def test_median_lines_and_the_decision():
    curves, test = [ic.IDPCurve(data) for data in hodgkin()], ic.IDPTest(*hodgkin(), horizon=1500)
    ax = ic.plot_curves(curves, median=True, test=test, show_in="weeks")
    drops = [line.get_xdata()[0] for line in ax.lines if list(line.get_ydata()) == [0, 0.5]]
    medians = {time for curve in curves for time in curve.quantile(0.5) if np.isfinite(time)}
    np.testing.assert_allclose(sorted(drops), np.array(sorted(medians)) / 7)
    assert flat(ax.get_title("left")) in flat(test.summary()) and "sooner" in ax.get_title("left")
    assert ax.lines[-1].get_xdata()[0] == 1500 / 7


def test_six_groups_with_long_labels_differ_in_grey_and_fit():
    rng, name = np.random.default_rng(0), "Fluorouracil with levamisole, at dose level"
    groups = {f"{name} {k}": ic.Lifetimes(rng.exponential(1 + k, 20)) for k in range(6)}
    ax = ic.plot_curves(groups)
    ax.figure.canvas.draw()
    assert len({str(line._unscaled_dash_pattern) for line in ax.lines}) == 6
    assert len({to_rgb(line.get_color()) for line in ax.lines}) == 6
    legend, page = ax.get_legend().get_window_extent(), ax.figure.bbox
    assert ax.bbox.x1 <= legend.x0 and legend.x1 <= page.x1 and ax.bbox.height > 300
    boxes = [text.get_window_extent() for text in ax.texts]
    assert all(box.x0 >= 0 and box.y0 >= 0 and box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.parametrize("name", ["IDPCurve", "IDPTest", "IDPIncidence", "LogRankTest"])
def test_the_users_own_legend_has_our_entries(name):
    ax = MODELS[name](*hodgkin()).plot()
    ours = {text.get_text() for text in ax.get_legend().get_texts()}
    assert {text.get_text() for text in ax.legend().get_texts()} == ours and len(ours) >= 2


def test_time_is_never_converted_by_guessing():
    days, unnamed = hodgkin()[0], ic.datasets.hodgkin()["B"]
    for data, unit, message in (
        (unnamed, "years", "must be known"),
        (days, "km", "converts among"),
    ):
        with pytest.raises(ic.InputError, match=message):
            data.plot(show_in=unit)
    assert not plt.get_fignums()
    ax = days.plot(show_in="years")
    assert hodgkin()[1].plot(ax).lines[-1].get_xdata().max() < 7
    with pytest.raises(ic.InputError, match="another unit"):
        days.plot(ax, show_in="months")
    with pytest.raises(ic.InputError, match="different units"):
        unnamed.named(time_unit="weeks").plot(ax)


def test_later_curves_and_ticks_keep_the_figure_true():
    a, b = hodgkin()
    ax = b.plot(a.plot(complement=True))
    assert ax.lines[2].get_ydata()[0] == 0 and ax.get_ylabel().startswith("Cumulative risk")
    with pytest.raises(ic.InputError, match="cannot share"):
        a.plot(ax, complement=False)
    ax.set_xticks([0, 365])
    assert table_rows(ax)[1] == ("At risk", {0: 25, 365: 17})
    with pytest.raises(ic.InputError, match="do not place the median"):
        ic.LifeTable(ic.datasets.berkson_gage()).plot(median=True)
