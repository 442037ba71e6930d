"""Many rows take short cuts to their tables, which must equal those built one by one."""

import numpy as np
import pandas as pd
import pytest

from idpcore import Lifetimes, Outcomes, read_frame
from idpcore.data.tabulate import COUNT_FROM

SIZE = 3 * COUNT_FROM


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("last", [40.0, 40.5])  # one fraction ends the counting of whole times
def test_whole_times_by_group_and_stratum(weighted, last):
    rng = np.random.default_rng(0)
    time, event = np.append(rng.integers(3, 90, SIZE - 1), last), rng.random(SIZE) < 0.6
    group, stratum = rng.integers(2, size=SIZE), rng.choice([0, 1, 5], SIZE)
    stratum[(group == 1) & (stratum == 1)] = 0  # so that one cell is empty
    weights = rng.choice([0.5, 2], SIZE) if weighted else np.ones(SIZE)
    columns = {"t": time, "e": event, "g": group, "k": stratum, "w": weights}
    options = {"time": "t", "event": "e", "by": "g", "strata": "k"}
    tables = read_frame(pd.DataFrame(columns), **options, weights="w" if weighted else None)
    assert {g: list(cells) for g, cells in tables.items()} == {0: [0, 1, 5], 1: [0, 5]}
    for g, cells in tables.items():
        for k, table in cells.items():
            rows = (group == g) & (stratum == k)
            deaths = weights[rows] * event[rows]
            assert table == Lifetimes.from_counts(time[rows], deaths, weights[rows] - deaths)


@pytest.mark.parametrize("causes", [1, 2, 7, 8, 200])
@pytest.mark.parametrize("magnitudes", [1, 250])  # too many leave no room for the cause in a key
def test_causes_sorted_as_one_key(causes, magnitudes):
    rng = np.random.default_rng(causes)
    time = rng.choice(np.append(0, 10 ** rng.uniform(-magnitudes, magnitudes, 500)), SIZE)
    status = rng.integers(causes + 1, size=SIZE)
    data, (distinct, row) = Outcomes(time, status), np.unique(time, return_inverse=True)
    counts = np.zeros((len(distinct), causes + 1))
    np.add.at(counts, (row, status), 1)
    assert np.array_equal(data.time, distinct)
    assert np.array_equal(np.column_stack([data.censored, data.events]), counts)


@pytest.mark.parametrize("distinct", [30, 10 * SIZE])
@pytest.mark.parametrize("magnitudes", [1, 250])
@pytest.mark.parametrize("strata", [None, "k"])
def test_causes_by_group_and_stratum(distinct, magnitudes, strata):
    rng = np.random.default_rng(distinct)
    time = rng.choice(10 ** rng.uniform(-magnitudes, magnitudes, distinct), SIZE)
    status, group, stratum = (rng.choice(codes, SIZE) for codes in (4, [1, 3], 7))
    stratum[(group == 3) & (stratum == 2)] = 0  # so that one cell is empty
    frame = pd.DataFrame({"t": time, "e": status, "g": group, "k": stratum})
    tables = read_frame(frame, time="t", event="e", censored_value=0, by="g", strata=strata)
    assert list(tables) == [1, 3]
    for g, cells in tables.items():
        assert not strata or set(cells) == set(stratum[group == g])
        for k, table in cells.items() if strata else [(stratum, cells)]:
            rows = (group == g) & (stratum == k)
            weighted = Outcomes(time[rows], status[rows], weights=np.ones(rows.sum()))
            assert table == weighted and table.label == str(g)


@pytest.mark.parametrize("share_at_0", [0, 0.5])
def test_the_numbers_at_risk_with_late_entry(share_at_0):
    rng = np.random.default_rng(1)
    time = rng.exponential(size=500)
    entry = time * rng.random(500) * (rng.random(500) >= share_at_0)
    data = Lifetimes(time, entry=entry)
    at_risk = (entry < data.time[:, None]) & (time >= data.time[:, None])
    assert np.array_equal(data.at_risk, at_risk.sum(axis=1))
