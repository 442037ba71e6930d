import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

from idpcore import IDPTest, InputError, LogRankTest, screen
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
