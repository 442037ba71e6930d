import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import idpcore as ic
from tests.reference import competing
from tests.reference.competing import r_cases
from tests.text import words

SUBJECTS = st.lists(
    st.tuples(st.sampled_from([0, 0, 0, 1, 3]), st.integers(1, 5), st.integers(0, 3)),
    min_size=1,
    max_size=12,
)


def close(ours, theirs):
    """R gives no limit where the estimate is 0."""
    known = ~np.isnan(theirs := np.array(theirs, dtype=float))
    assert known.sum() > len(theirs) / 2
    assert_allclose(np.ravel(ours)[known], theirs[known], rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("name", r_cases())
def test_against_r(name):
    rows, expected = r_cases()[name]["data"], r_cases()[name]["curves"]
    data = ic.Outcomes(rows["time"], rows["status"], entry=rows.get("entry"))
    curve, t = ic.AalenJohansen(data), expected["time"]
    close(data.table(t)["at_risk"], expected["at_risk"])
    assert list(map(str, data.causes)) == list(expected["causes"])
    for cause, theirs in expected["causes"].items():
        close(curve.incidence(t, cause), theirs["incidence"])
        close(curve.std(t, cause), theirs["std"])
        close(curve.time_lost(expected["horizon"][0], cause), theirs["time_lost"])
        if "entry" not in rows:
            close(ic.AalenJohansen(data, variance="aalen").std(t, cause), theirs["aalen_std"])
            for method, limits in theirs["limits"].items():
                lower, upper = curve.confidence_interval(t, cause, method=method)
                close(lower, limits["lower"])
                close(upper, limits["upper"])


def test_the_women_of_mgus2():
    """R's survival 3.5, and cmprsk 2.2 for Aalen's error."""
    rows = r_cases()["mgus2"]["data"]
    women = np.array(rows["group"]) == 1
    data = ic.Outcomes(np.array(rows["time"])[women], np.array(rows["status"])[women])
    curve = ic.AalenJohansen(data)
    assert curve.incidence(120, 1) == pytest.approx(0.073885664, abs=1e-9)
    assert curve.std(120, 1) == pytest.approx(0.0107697974, abs=1e-10)
    assert curve.time_lost(240, 1) == pytest.approx(15.87940, abs=1e-5)
    aalen = ic.AalenJohansen(data, variance="aalen")
    assert aalen.std(120, 1) == pytest.approx(0.0107814555, abs=1e-10)
    assert "Greenwood" in words(curve) and "Aalen's formula" in words(aalen)


@given(SUBJECTS, st.integers(0, 8))
def test_against_the_product_of_matrices(subjects, t):
    entry, stay, status = map(np.array, zip(*subjects, strict=True))
    data = ic.Outcomes(entry + stay, status, entry=entry).with_causes(1)
    curve, overall = ic.AalenJohansen(data), ic.KaplanMeier(data.lifetimes())
    expected = competing.aalen_johansen(entry + stay, status, entry, t)
    assert_allclose([curve.incidence(t, 1), curve.std(t, 1) ** 2], expected, atol=1e-13)
    assert sum(curve.incidence(t, c) for c in data.causes) == pytest.approx(1 - overall.survival(t))
    lost = sum(curve.time_lost(t + 0.5, c) for c in data.causes)
    assert lost == pytest.approx(t + 0.5 - overall.restricted_mean(t + 0.5))
    lower, upper = curve.confidence_interval(t, 1)
    assert 0 <= lower <= curve.incidence(t, 1) <= upper <= 1


@pytest.mark.parametrize("n", [3, 7, 10, 49])
def test_one_cause_is_one_minus_kaplan_meier(n):
    time, event = np.arange(n), np.arange(n)[::-1] % 3 != 1
    curve, survival = ic.AalenJohansen((time, event)), ic.KaplanMeier((time, event))
    assert_allclose(curve.incidence(time, 1), 1 - survival.survival(time))
    assert_allclose(curve.std(time, 1), survival.std(time))
    assert curve.confidence_interval(n, 1) == (1, 1)


def test_the_table_has_a_row_for_each_cause_and_time():
    curve = ic.AalenJohansen(([1, 2, 3, 4], [1, 2, 0, 1]))
    table = curve.table([0, 2, 9], level=0.8)
    assert table.cause.tolist() == ["1"] * 3 + ["2"] * 3
    assert table.at_risk.tolist() == [4, 3, 0] * 2 and table.events.tolist() == [0, 1, 2, 0, 1, 1]
    assert_allclose(table.incidence, [0, 0.25, 0.75, 0, 0.25, 0.25])
    assert table.confidence_upper[4] == curve.confidence_interval(2, 2, level=0.8).upper
    assert len(curve.table(cause=2)) == 4 and len(ic.AalenJohansen(([1], [0])).table()) == 0
    assert curve.incidence([[1], [2]], 1).shape == (2, 1)


def test_an_estimate_that_ends_before_others_enter_says_so():
    data = ic.Outcomes([1, 5, 6], [1, 2, 0], entry=[0, 2, 2])
    assert "later events add nothing" in words(ic.AalenJohansen(data))
    assert ic.AalenJohansen(data.after(2)).incidence(3, 2) == 0.5


def test_refusals():
    curve = ic.AalenJohansen(([1, 2], [1, 2]))
    for call, message in [
        (lambda: curve.incidence(1, 3), "no cause 3; the causes are 1, 2"),
        (lambda: curve.time_lost(0, 1), "horizon"),
        (lambda: curve.confidence_interval(1, 1, level=95), "level"),
        (lambda: ic.AalenJohansen(curve.data, variance="x"), "variance"),
        (lambda: ic.AalenJohansen(curve.data.lifetimes(1)), "takes an Outcomes"),
    ]:
        with pytest.raises(ic.InputError, match=message):
            call()
