import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from idpcore import IDPTest, InputError, LogRankTest, screen
from idpcore.data.rows import clean_rows
from idpcore.idp.splits import Cohort
from idpcore.posterior.laws import Computed
from tests import cohorts


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"horizon": 9, "alternative": "shorter", "rope": 0.01, "s": 1, "level": 0.8},
        {"method": "moments", "alternative": "longer", "s": 0},
    ],
)
@pytest.mark.parametrize("tied", [False, True])
def test_each_row_equals_the_single_tests(options, tied):
    rng = np.random.default_rng(4)
    time, event = cohorts.exponential(240, rng)
    time = np.floor(10 * time) if tied else 10 * time
    shares = np.r_[0.015, np.linspace(0.05, 0.95, 24)]
    membership = rng.random((240, 25)) < shares * np.where(time < 5, 1.05, 0.8)[:, None]
    table = screen(time, event, membership, **options)
    for row, side in zip(table, membership.T, strict=True):
        pair = [(time[m], event[m]) for m in (side, ~side)]
        test, rank = (
            IDPTest(*pair, **options),
            LogRankTest(*pair, alternative=options.get("alternative", "two-sided")),
        )
        for name in ("effect", "prob_shorter", "prob_longer"):
            assert_allclose(
                [row[f"{name}_lower"], row[f"{name}_upper"]], getattr(test, name), atol=1e-11
            )
        assert_allclose(
            [row["logrank_z"], row["logrank_pvalue"], row["error"]],
            [rank.z, rank.pvalue, test.error],
            atol=1e-9,
        )
        assert (row["decision"], row["method"], row["n_x"]) == (
            test.decision,
            test.method,
            side.sum(),
        )
    assert len(set(table["decision"])) > 1 or options["alternative"] == "longer"


def test_empty_sides_names_and_workers():
    rng = np.random.default_rng(0)
    time, event = cohorts.exponential(300, rng)
    frame = pd.DataFrame(rng.integers(0, 2, (300, 700))).add_prefix("g").assign(g0=0, g1=1)
    table = screen(time, event, frame, workers=3)
    assert table["split"][2] == "g2" and table["valid"][:3].tolist() == [False, False, True]
    assert table["decision"][0] == "empty" and np.isnan(table["logrank_pvalue"][:2]).all()
    assert table.to_dict() == screen(time, event, frame, workers=1).to_dict()
    assert screen(time, np.zeros(300), frame)["logrank_pvalue"][2] == 1


@pytest.mark.parametrize(
    "membership",
    [np.ones((2, 3)), np.ones(3), [[0.5], [1], [0]], [[np.nan], [1], [0]], [[pd.NA], [1], [0]]],
)
def test_bad_membership(membership):
    with pytest.raises(InputError, match="membership"):
        screen([1, 2, 3], [1, 1, 0], membership)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_frame_names_the_splits(frame):
    membership = frame({"a": np.arange(40) % 2 == 0, "b": np.arange(40) % 3 == 0})
    assert screen(np.arange(40), np.ones(40), membership)["split"].tolist() == ["a", "b"]


def signals(seed, n=150, splits=60):
    """A third of the splits lean towards the early deaths, by ever more."""
    rng = np.random.default_rng(seed)
    time, event = rng.exponential(size=n), rng.random(n) < 0.6
    lean = np.r_[np.linspace(0, 2, splits // 3), np.zeros(splits - splits // 3)]
    early = (time < np.median(time))[:, None]
    membership = rng.random((n, splits)) < rng.uniform(0.05, 0.3, splits) * (1 + lean * early)
    return time, event, membership


def test_a_far_tail():
    time, members = np.r_[3.39 * np.arange(1, 16), np.arange(1, 186)], np.arange(200) < 15
    table = screen(time, np.ones(200), members[:, None], level=1 - 0.05 / 2000)
    assert table["prob_longer_upper"][0] == pytest.approx(2.5e-5, rel=0.04)  # as for IDPTest
    assert table["decision"][0] == "indeterminate"


def benjamini_hochberg(p_values, rate):
    ranked = np.sort(p_values)
    passing = ranked[ranked < rate * np.arange(1, len(ranked) + 1) / len(ranked)]
    return p_values <= passing.max(initial=-1)


@pytest.mark.parametrize("alternative", ["two-sided", "shorter"])
def test_decisions_at_a_false_discovery_rate(alternative):
    time, event, membership = signals(2)
    membership[:, -1] = False  # an empty split is no test, and must not count as one
    table = screen(time, event, membership, alternative=alternative, level=0.9, fdr=True)
    names = ["prob_shorter", "prob_longer"] if alternative == "two-sided" else ["prob_shorter"]
    worst, best = (
        len(names) * (1 - np.max([table[f"{name}_{bound}"][:-1] for name in names], axis=0))
        for bound in ("lower", "upper")
    )
    surely, possibly = benjamini_hochberg(worst, 0.1), benjamini_hochberg(best, 0.1)
    expected = np.select([surely, possibly], ["h1", "indeterminate"], "h0")
    assert table["decision"].tolist() == [*expected, "empty"] and len(set(expected)) == 3
    assert ((table["q_upper"][:-1] < 0.1) == surely).all()
    assert ((table["q_lower"][:-1] < 0.1) == possibly).all()
    by_rank = benjamini_hochberg(table["logrank_pvalue"][:-1], 0.1)
    assert ((table["logrank_q"][:-1] < 0.1) == by_rank).all()
    plain = screen(time, event, membership, alternative=alternative, level=0.9)
    assert (plain["decision"] == "h1").sum() > surely.sum() and "q_lower" not in plain


@pytest.mark.parametrize("fdr", [False, True])
def test_a_decision_that_refining_overturns_is_flagged(fdr):
    time, event = np.r_[np.arange(1, 21), 10, 11, 19], np.arange(23) < 20
    table = screen(time, event, event[:, None], fdr=fdr)
    assert (table["decision"][0], table["fragile"][0]) == ("h1", True)


@pytest.mark.parametrize(("flipped", "options"), [(False, {}), (True, {"rope": 0.01})])
def test_fragile_is_just_where_refine_changes_the_decision(flipped, options):
    rng, flagged, options = np.random.default_rng(9), 0, options | {"level": 0.9}
    time, event = rng.exponential(size=24), rng.random(24) < 0.5
    membership = (rng.random((24, 120)) < np.where(event, 0.95, 0.5)[:, None]) ^ flipped
    for row, side in zip(screen(time, event, membership, **options), membership.T, strict=True):
        if row["valid"]:
            pair = [(time[m], event[m]) for m in (side, ~side)]
            plain, refined = (IDPTest(*pair, **options, refine=r) for r in (False, True))
            assert row["fragile"] == plain.fragile == (refined.decision != plain.decision)
            flagged += row["fragile"]
    assert flagged


def test_only_empty_splits():
    table = screen([1, 2, 3], [1, 1, 0], np.zeros((3, 2)), fdr=True)
    assert table["decision"].tolist() == ["empty"] * 2 and not table["fragile"].any()


@given(
    st.lists(st.tuples(st.integers(0, 9), st.booleans()), min_size=2, max_size=30),
    st.sampled_from([0.25, 3.0]),
    st.sampled_from([None, 0, 5]),
)
def test_splits_in_lanes_have_the_moments_of_single_walks(subjects, s, horizon):
    time, event = np.transpose(subjects)
    matrix = np.random.default_rng(len(time)).random((len(time), 11)) < 0.3
    matrix[0], matrix[1] = True, False
    cohort = Cohort(clean_rows({"time": time, "event": event}), s, horizon)
    records = cohort.summarise(matrix, 0.0, np.zeros(11), False, 1)
    for record, members in zip(records, matrix.T, strict=True):
        test = IDPTest.from_arrays(time, event, ~members, s=s, horizon=horizon)
        for name, walks in test._quantity._asdict().items():
            found = record[name]["mean"], record[name]["variance"], record[name]["at_rope"]["below"]
            below = Computed(walks, use_grid=False).chance(0.0).below
            assert_allclose(found[:2], walks.moments[:2], atol=1e-14)
            assert abs(found[2] - below) <= 1e-9 + record[name]["at_rope"]["error"] / 2


def test_many_splits_in_batches_equal_a_few_at_a_time():
    rng = np.random.default_rng(0)
    (time, event), matrix = cohorts.exponential(400, rng), rng.random((400, 3300)) < 0.5
    matrix[:, :400] = False
    whole, part = screen(time, event, matrix), screen(time, event, matrix[:, 2900:])
    assert whole["decision"][2900:].tolist() == part["decision"].tolist()
    assert_allclose(whole["prob_longer_upper"][2900:], part["prob_longer_upper"], atol=1e-9)
    assert set(whole["decision"][:400]) == {"empty"} and len(whole) == 3300
