"""Against the output of the R package IDPSurvival 1.2.2 on R's aml data."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

from idpcore import IDPCurve, IDPTest, InputError, Lifetimes, ResultWarning
from idpcore.compat import isurvdiff, isurvdiff_smax, isurvfit
from tests.cohorts import real

FORMULA, ORDER = "Surv(time, status) ~ x", ("Nonmaintained", "Maintained")


@pytest.fixture
def aml():
    frame = real("boot", "aml")
    return pd.DataFrame(
        {"time": frame.time, "status": frame.cens, "x": np.where(frame.group == 1, *ORDER[::-1])}
    )


def test_isurvfit(aml):
    expected = pd.read_csv(Path(__file__).parents[1] / "fixtures" / "isurvfit_aml.csv")
    fit = isurvfit(FORMULA, aml, conf_type="approx", display=True)
    for field in expected.columns[1:]:
        assert_allclose(fit[field], expected[field], atol=1e-12, err_msg=field)
    assert fit.strata == expected.strata.value_counts().to_dict() and fit.n.tolist() == [11, 12]
    assert_allclose(fit.survLOW0, [11 / 11.5, 12 / 12.5])
    exact, sampled = isurvfit(FORMULA, aml), isurvfit(FORMULA, aml, nsamples=100_000, rng=0)
    for field in ("lower", "upper", "lower0"):
        assert_allclose(exact[field], sampled[field], atol=0.005)
    assert isurvfit(FORMULA, aml, conf_type="none").lower is None


@pytest.mark.parametrize(
    ("alternative", "h", "prob"),
    [("greater", 2, [0.937, 0.974]), ("less", 0, [0.026, 0.063]), ("two.sided", 0, None)],
)
def test_isurvdiff(aml, alternative, h, prob):
    result = isurvdiff(FORMULA, aml, groups=(2, 1), alternative=alternative)
    assert result.h == h and result.prob == (prob and pytest.approx(prob, abs=0.002))
    assert_allclose(
        [result["Lower.Cred.Int"], result.Upper_Cred_Int],
        [[0.445, 0.871], [0.498, 0.899]],
        atol=0.002,
    )
    ordered = aml.assign(x=pd.Categorical(aml.x, ORDER))
    for same in (isurvdiff(FORMULA, aml, ORDER), isurvdiff(FORMULA, ordered)):
        assert_allclose(same.Lower_Cred_Int, result.Lower_Cred_Int)


def test_options_reach_the_model(aml):
    pair = [(part.time, part.status) for _, part in aml.groupby("x")]
    test = IDPTest(*pair, s=1, rope=0.05, horizon=30, method="gaussian")
    result = isurvdiff(FORMULA, aml, s=1, rope=0.05, tmax=30, exact=False, alternative="less")
    assert tuple(result.prob) == test.prob_longer and not result.exact
    assert isurvdiff(FORMULA, aml, rope=0.2, s=0).h == 2  # the intervals cut through the rope
    found = isurvdiff_smax(FORMULA, aml, alternative="greater", accuracy=0.01)
    assert (
        found.s == pytest.approx(IDPTest(*pair, alternative="shorter").s_max(), abs=0.02)
        and found.test0.h == 0
    )
    assert isurvdiff_smax(FORMULA, aml, alternative="greater", smax=0.5).s == 0.5
    assert isurvdiff_smax(FORMULA, aml.assign(status=0)).s == -1


def test_formulas_and_r_coding(aml):
    data = aml.assign(
        **{"two.one": aml.status + 1, "vital status": np.where(aml.status, "D", "A"), "w": 2}
    )
    expected = IDPCurve((aml.time, aml.status), s=0.5).survival(np.unique(aml.time)).upper
    for left in (
        "time, two.one",
        "time,two.one==2",
        " time = time, event = status",
        "time, `vital status` == 'D'",
    ):
        assert_allclose(isurvfit(f"Surv({left}) ~ 1", data).survUP, expected)
    assert isurvfit(FORMULA, data, weights="w", subset=data.x == ORDER[0]).n.tolist() == [24]
    with pytest.warns(ResultWarning, match="Dropped 1"):
        isurvfit("Surv(t, e) ~ 1", {"t": [1, 2, None], "e": [1, 2, 2]})


@pytest.mark.parametrize(
    "formula",
    [
        "time ~ x",
        "Surv(time, status) ~ x * y",
        "Surv(__import__('os').getpid(), status) ~ x",
        "Surv(a, b, c) ~ 1",
        "Surv(time, status == x) ~ 1",
    ],
)
def test_nothing_else_is_a_formula(aml, formula):
    with pytest.raises(InputError, match="formula"):
        isurvfit(formula, aml)


def test_groups_follow_the_declared_order_of_levels():
    columns = {"t": [1, 2, 3], "e": [1, 1, 1], "G": ["a", "b", "c"]}
    factor = pa.DictionaryArray.from_arrays([1, 2, 0], ["c", "a", "b"])
    arrow = pa.table(columns | {"G": factor})
    for frame in (
        arrow,
        pa.concat_tables([arrow, arrow]),
        arrow.to_pandas(types_mapper=pd.ArrowDtype),
        columns | {"G": factor},
        columns | {"G": pd.Categorical(columns["G"], ["c", "a", "b"])},
        pd.DataFrame(columns).astype({"G": pd.CategoricalDtype(["c", "a", "b"])}),
        pl.DataFrame(columns).cast({"G": pl.Enum(["c", "a", "b"])}),
    ):
        assert list(isurvdiff("Surv(t, e) ~ g", frame).strata) == ["g=c", "g=a"]


def test_a_polars_categorical_is_sorted_whatever_the_order_of_its_rows():
    frame = pl.DataFrame({"t": [1, 2], "g": ["zb", "za"]}).cast({"g": pl.Categorical})
    for data in (frame, frame.to_dict()):
        assert list(isurvdiff("Surv(t) ~ g", data).strata) == ["g=za", "g=zb"]


def test_several_columns_are_crossed_and_named_as_r_does():
    """The names and their order are those of R's survfit."""
    a = pd.Categorical(["y", "x"] * 4, ["y", "x"])
    data = pd.DataFrame(
        {"t": range(1, 9), "a": a, "b + c": [0.00104, 0.00104, 0.00101, 0.00101] * 2}
    )
    formula = "Surv(t) ~ a + factor(`b + c`)"
    fit = isurvfit(formula, data)
    assert list(fit.strata) == [f"a={a}, b + c={b}" for a in "yx" for b in ("0.00101", "0.00104")]
    assert fit.time.tolist() == [3, 7, 1, 5, 4, 8, 2, 6]
    expected = IDPTest(Lifetimes([2, 6]), Lifetimes([3, 7])).prob_shorter
    for groups in ((4, 1), [("x", 0.00104), ("y", 0.00101)]):
        assert tuple(isurvdiff(formula, data, groups, alternative="greater").prob) == expected
    assert len(isurvdiff("Surv(t) ~ `b + c`", data, (0.00101, 0.00104)).strata) == 2


def test_test0_is_the_last_determinate_test(aml):
    options = {"alternative": "less", "level": 0.9}
    found = isurvdiff_smax(FORMULA, aml, **options)
    assert found.test0.h == 1
    assert_allclose(found.test0.prob, [0.902, 0.979], atol=0.003)  # R's are sampled
    for result in (found, isurvdiff_smax(FORMULA, aml, smax=0.1, **options)):
        assert_allclose(result.test0.prob, isurvdiff(FORMULA, aml, s=result.s, **options).prob)


def test_a_fit_prints_a_short_table_and_plots_its_own_curves(aml):
    fit = pickle.loads(pickle.dumps(isurvfit(FORMULA, aml, conf_type="none", nsamples=2000)))
    assert [line.split() for line in str(fit).splitlines()[1:]] == [
        ["x=Maintained", "11", "7", "4"],
        ["x=Nonmaintained", "12", "11", "1"],
    ]
    assert str(isurvfit("Surv(time, status) ~ 1", aml)).split()[4:] == ["all", "23", "18", "5"]
    ax = fit.plot()
    drawn = np.concatenate([line.get_ydata() for line in ax.lines])
    assert np.isclose(fit.survUP[:, None], drawn).any(axis=1).all()
    assert "x=Maintained" in [text.get_text() for text in ax.get_legend().get_texts()]
