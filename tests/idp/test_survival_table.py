import io
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter
from lifelines.utils import median_survival_times

import idpcore as ic
from tests.cohorts import real

HOSTILE = "=<b>a|b</b> *x*\x1b"


@pytest.fixture(scope="module")
def lung():
    frame = real("survival", "cancer")
    options = {"event": "status", "event_value": 2, "by": "sex", "time_unit": "days"}
    return frame, ic.read_frame(frame, time="time", **options)


def test_kaplan_meier_rows_against_lifelines(lung):
    frame, groups = lung
    curves = {label: ic.KaplanMeier(data) for label, data in groups.items()}
    table = ic.SurvivalTable(curves, times=[6, 12], show_in="months", level=0.9).to_frame()
    for (_, part), (_, row) in zip(frame.groupby("sex"), table.iterrows(), strict=True):
        fit = KaplanMeierFitter(alpha=0.1).fit(part.time / (365.25 / 12), part.status == 2)
        assert (row.n, row.events) == (len(part), (part.status == 2).sum())
        medians = [
            fit.median_survival_time_,
            *median_survival_times(fit.confidence_interval_).iloc[0],
        ]
        assert list(row.filter(like="median")) == pytest.approx(medians)
        at_12 = [fit.predict(12), *fit.confidence_interval_.asof(12)]
        assert list(row.filter(like="survival_12")) == pytest.approx(at_12)


def test_data_get_the_idp_and_every_form_agrees(lung):
    table = ic.SurvivalTable(lung[1], times=[1], show_in="years")
    men = ic.IDPCurve(lung[1][1])
    expected = [*men.survival(365.25), *men.credible_interval(365.25)]
    numbers = pd.read_csv(io.StringIO(table.to_csv()))
    assert list(numbers.filter(like="survival").iloc[0]) == pytest.approx(expected)
    cell = "{:.1f} to {:.1f} ({:.1f} to {:.1f})".format(*(100 * p for p in expected))
    assert table.to_frame(formatted=True)["Survival at 1 year (%)"][0] == cell
    forms = (
        str(table),
        re.sub("<.*?>", "", table.to_html()),
        table.to_markdown(),
        table.to_csv(formatted=True),
    )
    assert all(cell in form and "sex = 1" in form for form in forms)
    assert pickle.loads(pickle.dumps(table)).summary() == table.summary()


def test_what_was_not_seen_is_not_estimated():
    data = ic.Lifetimes.parse("1 2+ 3+ 4+")
    table = ic.SurvivalTable({"km": ic.KaplanMeier(data), "idp": data}, times=[4, 5])
    km, idp = table.to_frame(formatted=True).to_numpy()[:, 3:].tolist()
    assert (
        km[0].startswith("not reached") and km[1].startswith("75.0 (") and km[2] == "not followed"
    )
    assert idp[0].startswith("4 or more") and idp[2].startswith("0 to 76.5")
    assert np.isnan(table.to_frame()["survival_5_lower"][0])
    assert "km: Kaplan-Meier estimate, with 95% confidence" in table.summary()
    json.dumps(table.to_dict(), allow_nan=False)


def test_labels_stay_text():
    table = ic.SurvivalTable({HOSTILE: ic.Lifetimes([1, 2])})
    assert "<b>" not in table.to_html() and "\x1b" not in table.to_html() + table.to_markdown()
    assert r"| =\<b\>a\|b\</b\> \*x\*" in table.to_markdown()
    assert table.to_csv().splitlines()[1].startswith("'=")


def test_refusals():
    data = ic.Lifetimes([1, 2])
    for groups, options, message in (
        ([], {}, "at least one"),
        (ic.Outcomes([1], [1]), {}, "competing causes"),
        (ic.IDPTest(data, data), {}, "curves fitted to data"),
        (data, {"times": [-1]}, "not negative"),
        (data, {"show_in": "years"}, "must be known"),
    ):
        with pytest.raises(ic.InputError, match=message):
            ic.SurvivalTable(groups, **options)
