import io
import json
import pickle
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import numpy as np
import pytest

import idpcore as ic
from idpcore.present.curve_plot import visible_steps
from tests import cohorts
from tests.models import MODELS

HOSTILE = '_<img src=x onerror="alert(1)"> $\\frac{$ & \x1b[2J'
SAMPLES = {
    "ordinary": "6 6 6+ 7 9+ 10 13 16 17+ 22",
    "one subject": "5",
    "all censored": "1+ 2+",
    "no censoring": "1 2 3",
    "all equal": "4 4 4+",
    "all at 0": "0 0+",
}


class Tags(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_every_model_shows_itself(name, sample):
    x = ic.Lifetimes.parse(SAMPLES[sample], label=HOSTILE)
    model = MODELS[name](x, ic.datasets.leukaemia()["placebo"])
    assert repr(model).startswith(f"{name}(") and "\x1b" not in model.summary() + repr(model)
    content = json.loads(json.dumps(model.to_dict(), allow_nan=False))
    assert content["model"] == name and pickle.loads(pickle.dumps(model)).to_dict() == content
    gaps = model.to_frame().select_dtypes("number").isna().any(axis=1)
    assert (gaps == (model.counts.at_risk == 0 if name == "LifeTable" else False)).all()
    assert len(model.to_frame(backend="polars")) == len(model.to_frame(backend="pyarrow")) > 0
    page = Tags(model._repr_html_())
    assert "img" not in page.tags and ("<img src=x" in page.text) == ("<img" in model.summary())
    ax = model.plot()
    if sample in ("ordinary", "all at 0"):
        ax.figure.savefig(io.BytesIO(), format="png", dpi=40)
    with pytest.raises(AttributeError, match="immutable"):
        model.anything = 1


def texts(ax):
    return [text.get_text() for text in (*ax.texts, *ax.get_legend().get_texts())]


def test_the_curve_plot_shows_the_numbers():
    groups = ic.datasets.hodgkin()
    curves = {"_$a$": ic.IDPCurve(groups["A"]), "B": ic.IDPCurve(groups["B"])}
    ax = ic.plot_curves(curves, kaplan_meier=True, at_risk="brief")
    assert {r"_\$a\$", "B", "Kaplan-Meier", "95% credible limits", "Number at risk"} <= set(
        texts(ax)
    )
    lower, upper, marks = ax.lines[:3]
    np.testing.assert_allclose(
        [lower.get_ydata(), upper.get_ydata()], curves["_$a$"].survival(lower.get_xdata())
    )
    assert marks.get_xdata().tolist() == groups["A"].time[groups["A"].censored > 0].tolist()
    cells = [(t.xy[0], float(t.get_text())) for t in ax.texts if t.get_text().isdigit()]
    ticks, counts = np.array(cells[: len(cells) // 2]).T
    assert (
        set(ticks) <= set(ax.get_xticks())
        and counts.tolist() == groups["A"].table(ticks)["at_risk"].tolist()
    )


def test_curves_added_one_by_one_share_the_axes():
    ax = plt.subplots()[1]
    for data in ic.datasets.hodgkin().values():
        ic.KaplanMeier(data).plot(ax, at_risk="brief")
    assert texts(ax).count("Number at risk") == 1 and texts(ax).count("B") == 2
    assert ax.lines[0].get_color() != ax.lines[-1].get_color()


def test_a_row_of_weight_0_leaves_no_mark():
    ax = ic.Lifetimes([1, 2, 9], [1, 1, 0], weights=[1, 1, 0]).plot()
    assert len(ax.lines) == 1 and ax.get_xlim()[1] < 3


def test_a_huge_curve_is_thinned_without_visible_change():
    data = ic.Lifetimes(*cohorts.exponential(300_000, np.random.default_rng(0)))
    curve = ic.KaplanMeier(data).survival(data.time)
    keep = visible_steps(data.time, curve)
    drawn = curve[keep][np.searchsorted(data.time[keep], data.time, "right") - 1]
    assert len(keep) < 10_000 and np.abs(drawn - curve).max() < 1e-3


def test_the_plots_of_a_test():
    test = ic.IDPTest(*ic.datasets.hodgkin().values(), horizon=1500)
    for line, mean in zip(test.plot().lines, test.effect, strict=False):
        x, density = line.get_data()
        assert np.average(x, weights=density) == pytest.approx(mean, abs=1e-3)
    assert "s_max = 2.59" in texts(test.plot_sensitivity())
    x, density = MODELS["DirichletPosterior"](test.x, None).plot_density(500).lines[0].get_data()
    assert np.diff(x) @ density[1:] == pytest.approx(1, abs=0.01)


def test_formulas_stay_text_in_csv():
    table = ic.Table(
        {"label": ["=1+1", "@a", "-x", "+y", " =z", "plain"], "n": [-1.5, 1, 1, 1, 1, np.nan]}
    )
    assert table.to_csv().split("\r\n")[1:7] == [
        "'=1+1,-1.5",
        "'@a,1.0",
        "'-x,1.0",
        "'+y,1.0",
        "' =z,1.0",
        "plain,",
    ]
