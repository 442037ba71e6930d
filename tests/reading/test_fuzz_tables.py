"""Generated tables give the same data in every format and layout, and damaged files give a result
or an InputError. Set IDPCORE_EXAMPLES for a longer run."""

import datetime as dt
import io
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from idpcore import Lifetimes, Outcomes, read_file, read_frame
from tests.reading.test_files import workbook
from tests.reading.test_fuzz import outcome

fewer = settings(max_examples=max(settings().max_examples // 6, 1))  # for those that write a file
SUBJECTS = st.lists(
    st.tuples(st.integers(1, 40), st.integers(0, 1), st.sampled_from("ab"), st.integers(1, 2)),
    min_size=1,
    max_size=12,
).map(lambda rows: pd.DataFrame(rows, columns=["t", "e", "arm", "site"]))
FIRST_DAY = dt.date(2020, 2, 13)  # no month is 13, and the follow-up passes a leap day


def rows_of(frame):
    cells = frame.astype(object).where(frame.notna(), None)
    return [list(frame.columns), *cells.to_numpy().tolist()]


def xls(frame):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate(rows_of(frame)):
        for place, cell in enumerate(cells):
            sheet.write(row, place, cell)
    book.save(out := io.BytesIO())
    return out.getvalue()


def on_disk(write, **options):
    def content(frame):
        with tempfile.TemporaryDirectory() as folder:
            write(frame, str(path := Path(folder, "data")), **options)
            return path.read_bytes()

    return content


WRITERS = {
    "csv": lambda frame: frame.to_csv(index=False).encode(),
    "parquet": lambda frame: frame.to_parquet(),
    "xlsx": lambda frame: workbook(data=rows_of(frame)),
    "xls": xls,
    "ods": on_disk(pd.DataFrame.to_excel, engine="odf", index=False),
    "xpt": on_disk(pyreadstat.write_xport),
    "dta": on_disk(pyreadstat.write_dta),
    "sav": on_disk(pyreadstat.write_sav),
    "zsav": on_disk(pyreadstat.write_sav, compress=True),
}


def read(frame, form, **options):
    if form == "frame":
        return read_frame(frame, **options)
    return read_file(io.BytesIO(WRITERS[form](frame)), **options)


def assert_same(found, expected):
    """Labels aside."""
    for name in ("time", "at_risk", "events", "censored"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), name)


@pytest.mark.parametrize("form", WRITERS)
@fewer
@given(SUBJECTS, st.sampled_from([1, 0.25, 1000.5]), st.integers(1, 2))
def test_every_format_gives_the_rows_that_where_keeps(form, subjects, unit, leading):
    subjects, sites = subjects.assign(t=subjects.t * unit), subjects.site[:leading].tolist()
    kept = subjects[subjects.site.isin(sites)]
    # A row that is left out is not checked, so it may hold anything.
    spoiled = subjects.assign(t=subjects.t.where(subjects.site.isin(sites), -1))
    found = read(spoiled, form, time="t", event="e", by="arm", where={"site": sites})
    assert list(found) == sorted(set(kept.arm))
    for arm, rows in kept.groupby("arm"):
        assert_same(found[arm], Lifetimes(rows.t, rows.e))


def layouts(subjects):
    """Each layout of the same subjects, with the options that read it."""
    t, e, died = subjects.t, subjects.e, subjects.e == 1
    counts = pd.DataFrame({"t": t, "d": e, "w": 1 - e}).groupby("t", as_index=False).sum()
    starts = [FIRST_DAY + dt.timedelta(row) for row in range(len(t))]
    ends = [str(start + dt.timedelta(days)) for start, days in zip(starts, t, strict=True)]
    dates = pd.DataFrame({"a": map(str, starts), "b": ends, "e": e})
    return {
        "marks": ({"t": t.astype(str) + np.where(died, "", "+")}, {"time": "t"}),
        "blanks": (
            {"t": t, "e": e.map({1: "dead"})},
            {"time": "t", "event": "e", "blank_event": "censored"},
        ),
        "last seen": (
            {"t": t.where(died), "seen": t.where(~died), "e": e},
            {"time": "t", "last_seen": "seen", "event": "e"},
        ),
        "weights": (
            subjects.groupby(["t", "e"], as_index=False).size(),
            {"time": "t", "event": "e", "weights": "size"},
        ),
        "counts": (counts, {"time": "t", "deaths": "d", "withdrawals": "w"}),
        "two lists": (
            {"t": t[died].reset_index(drop=True), "c": t[~died].reset_index(drop=True)},
            {"time": "t", "censored_times": "c"},
        ),
        "dates": (dates, {"start": "a", "end": "b", "event": "e"}),
    }


FORMS = st.sampled_from(["frame", "csv", "parquet", "xls", "dta", "sav"])


@fewer
@given(SUBJECTS, FORMS)
def test_every_layout_gives_the_same_data(subjects, form):
    for columns, options in layouts(subjects).values():
        assert_same(read(pd.DataFrame(columns), form, **options), Lifetimes(subjects.t, subjects.e))


@fewer
@given(
    st.lists(
        st.tuples(st.sets(st.integers(0, 12), min_size=2, max_size=4), st.integers(0, 2)),
        min_size=1,
        max_size=6,
    ),
    st.randoms(use_true_random=False),
    FORMS,
)
def test_a_subjects_spells_are_joined_in_any_order(subjects, random, form):
    spells, whole = [], []
    for name, (cuts, status) in enumerate(subjects):
        entry, *ends = sorted(cuts)
        whole.append((entry, ends[-1], status))
        for start, end in zip([entry, *ends], ends, strict=False):
            spells.append((f"p{name}", start, end, status if end == ends[-1] else 0))
    random.shuffle(spells)
    frame, (entry, time, status) = pd.DataFrame(spells, columns=list("iate")), np.array(whole).T
    names = {"id": "i", "entry": "a", "time": "t", "event": "e"}
    assert read(frame.assign(e=np.sign(frame.e)), form, **names) == Lifetimes(
        time, status > 0, entry=entry
    )
    if status.any() and not status.all():
        assert read(frame, form, censored_value=0, **names) == Outcomes(time, status, entry=entry)
    twice = pd.concat([frame, frame[:1]], ignore_index=True).assign(e=0)
    assert outcome(lambda: read(twice, form, **names)) is None


ODD_CELLS = st.sampled_from(
    [0, 1, 1, 2, 2.5, -1, 1e308, np.inf, None, "", "NA", "1", "3+", "dead", "#REF!", "2020-02-13"]
)
OPTIONS = st.sampled_from(
    [
        {"time": "a"},
        {"time": "a", "event": "b"},
        {"time": "a", "event": "b", "blank_event": "censored"},
        {"time": "a", "event": "b", "weights": "c"},
        {"time": "a", "event": "b", "censored_value": 0},
        {"time": "a", "event": "b", "entry": "c", "id": "d"},
        {"time": "a", "event": ["b", "c"]},
        {"time": "a", "last_seen": "b"},
        {"time": "a", "last_seen": "b", "event": "c"},
        {"time": "a", "deaths": "b", "withdrawals": "c"},
        {"time": "a", "censored_times": "b"},
        {"start": "a", "end": "b", "cutoff": "2021-01-01"},
        {"start": "a", "end": "b", "event": "c", "id": "d"},
    ]
)
EXTRAS = st.fixed_dictionaries(
    {},
    optional={
        "missing": st.just("drop"),
        "where": st.fixed_dictionaries({"d": ODD_CELLS}),
        "na_values": st.lists(ODD_CELLS, max_size=2),
        "by": st.just("d"),
        "strata": st.just("c"),
    },
)


def assert_sound(found):
    if isinstance(found, dict):
        for part in found.values():
            assert_sound(part)
    elif found is not None:
        assert 0 < found.n < np.inf and np.isfinite(found.time).all() and found.time[0] >= 0
        assert (np.diff(found.time) > 0).all() and (found.at_risk > 0).all()


@pytest.mark.filterwarnings("ignore::idpcore.ResultWarning")
@settings(max_examples=2 * settings().max_examples)
@given(
    st.lists(st.tuples(*[st.integers(0, 1) | ODD_CELLS] * 4), min_size=1, max_size=4),
    OPTIONS,
    EXTRAS,
    st.sampled_from(["frame", "csv", "xls"]),
)
def test_odd_cells_in_any_layout(rows, options, extras, form):
    frame = pd.DataFrame(rows, columns=list("abcd"), dtype=object)
    assert_sound(outcome(lambda: read(frame, form, **options, **extras)))


def damaged(content, changes, kept):
    spoiled = bytearray(content)
    for place, byte in changes:
        spoiled[place % len(spoiled)] = byte
    return bytes(spoiled[: round(kept * len(spoiled))])


def damaged_inside(archive, member, changes, kept):
    """A zip's checksums would catch the damage before the workbook's reader saw it."""
    with (
        zipfile.ZipFile(io.BytesIO(archive)) as old,
        zipfile.ZipFile(out := io.BytesIO(), "w") as new,
    ):
        names = old.namelist()
        for name in names:
            content = old.read(name)
            hit = name == names[member % len(names)]
            new.writestr(name, damaged(content, changes, kept) if hit else content)
    return out.getvalue()


@pytest.fixture(scope="module")
def samples():
    frame = pd.DataFrame({"t": [5.0, 8, 9, 12], "e": [1, 0, 1, 0], "arm": list("abab")})
    return {form: write(frame) for form, write in WRITERS.items()}


@pytest.mark.filterwarnings("ignore::idpcore.ResultWarning")
@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=max(settings().max_examples // 2, 1))
@given(
    changes=st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 255)), max_size=3),
    kept=st.just(1) | st.floats(0, 1),
    member=st.none() | st.integers(0, 9),
)
def test_a_damaged_file(samples, form, changes, kept, member):
    if form in ("xlsx", "ods") and member is not None:
        content = damaged_inside(samples[form], member, changes, kept)
    else:
        content = damaged(samples[form], changes, kept)
    assert_sound(outcome(lambda: read_file(io.BytesIO(content), time="t", event="e", by="arm")))
