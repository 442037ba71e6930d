import pytest
from numpy.testing import assert_allclose

import idpcore as ic

X = ic.Outcomes([1, 2, 3, 4, 8], [1, 2, 0, 1, 0], label="$x$")
Y = ic.Outcomes([2, 5, 6], [1, 1, 0], label="y")


def test_the_plot_shows_each_cause_and_one_risk_row_a_group():
    ax = ic.plot_incidence([ic.AalenJohansen(X), ic.AalenJohansen(Y)], at_risk="brief")
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend[:4] == [r"\$x\$, cause 1", r"\$x\$, cause 2", "y, cause 1", "y, cause 2"]
    assert legend[4:] == ["95% confidence limits"] and ax.get_ylabel() == "Cumulative incidence"
    curves = [line for line in ax.lines if line.get_marker() != "|"]
    assert_allclose(curves[0].get_ydata(), [0, 0.2, 0.2, 0.2, 0.5, 0.5])
    assert not curves[3].get_ydata().any()
    assert len({(line.get_marker(), line.get_linestyle()) for line in curves}) == 4
    counts = [(t.xy[0], int(t.get_text())) for t in ax.texts if t.get_text().isdigit()]
    ticks = sorted({tick for tick, _ in counts})
    assert [n for _, n in counts] == [*X.table(ticks).at_risk, *Y.table(ticks).at_risk]


def test_a_second_curve_leaves_the_first_in_view():
    ax = Y.plot()
    X.plot(ax, cause=2)
    assert ax.get_ylim()[1] > 2 / 3


def test_refusals():
    for call, message in [
        (lambda: X.plot(cause=3), "no cause 3"),
        (lambda: ic.Outcomes([1], [0]).plot(), "no incidence to plot"),
        (lambda: ic.plot_curves([X]), "use plot_incidence"),
        (lambda: ic.plot_incidence([X.lifetimes()]), "such as AalenJohansen"),
    ]:
        with pytest.raises(ic.InputError, match=message):
            call()
