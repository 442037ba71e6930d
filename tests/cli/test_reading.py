"""Each reading option has its flag, and the advice of each error leads to the right answer."""

import json

import pytest

from tests.reading.test_filters import ADTTE, CODES
from tests.reading.test_layouts import (
    BLANK_EVENTS,
    COUNTS,
    PRISM,
    THREE_DATES,
    TWO_LISTS,
    TWO_TIMES,
)
from tests.reading.test_subjects import SPLIT

NO_HEADER = "1 6 1\n2 374 1\n3 2421 0\n4 98 1\n"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "data.csv").write_text(text)
        return path

    return write


@pytest.mark.parametrize(
    ("text", "flags", "advice", "remedy", "time", "survival"),
    [
        (TWO_TIMES, "--time days_to_death --event vital_status", "--last-seen (",
         "--last-seen days_to_last_follow_up", 365, 0.6),
        (BLANK_EVENTS, "--time years --event outcome", "--blank-event censored",
         "--blank-event censored", 6, 0.4),
        (THREE_DATES, "--start diagnosed --end died", "with --last-seen.",
         "--last-seen last_seen", 365, 0.5),
        (TWO_LISTS, "--time failures", "--censored-times (",
         "--censored-times suspensions", 30, 0.625),
        (ADTTE, "--time AVAL --event CNSR --event-value 0 --group TRT01P", "--where 'PARAMCD=OS'",
         "--where PARAMCD=OS", 200, 2 / 3),
        (CODES, "--time months --event status", "(with --na-values)",
         "--na-values 'Blank(s)' 9999 'Not Reported' --missing drop", 3, 0.5),
        (PRISM, "--time Days --event Control", "name them all", "Treated", 12, 2 / 3),
        (NO_HEADER, "--time days", "from 1 to 3", "--time 2 --event 3 --no-header", 98, 0.5),
        ('t,n\n1,"a\n2,b\nc"\n3,\n', "--time t", "pass --multiline.", "--multiline", 2, 0.5),
    ],
    ids=lambda value: str(value)[:20],
)  # fmt: skip
def test_following_the_advice(text, flags, advice, remedy, time, survival, run, file):
    command = f"curve {file(text)} --model km --at {time} --json {flags}"
    status, _, err = run(command)
    assert status == 2 and advice in err
    curve = json.loads(run(f"{command} {remedy}")[1])["curves"][0]
    assert curve["table"]["survival"] == [pytest.approx(survival)]


def test_counts_by_group(run, file):
    flags = f"{file(COUNTS)} --time day --deaths dead --withdrawals censored --group strain --json"
    pvalue = json.loads(run(f"compare {flags}")[1])["logrank"]["pvalue"]
    assert pvalue == pytest.approx(0.000296, abs=5e-7)
    tables = json.loads(run(f"lifetable {flags} --edges 0 13")[1])["tables"]
    assert [table["table"]["events"] for table in tables] == [[0, 9], [7, 3]]


def test_split_records_need_no_model_of_delayed_entry(run, file):
    flags = "--time _t --event _d --entry _t0 --id id --json"
    assert json.loads(run(f"curve {file(SPLIT)} {flags}")[1])["curves"][0]["n"] == 3
    status, _, err = run(f"curve {file(SPLIT.replace('2,0,7', '2,1,7'))} {flags} --model npi")
    assert status == 2 and "delayed entry" in err


def test_several_columns_and_conditions(run, file):
    flags = f"{file(ADTTE)} --time AVAL --event CNSR --event-value 0 --json --group PARAMCD TRT01P"
    out = run(f"compare {flags} --where USUBJID=S1 --where USUBJID=S2 --model logrank")[1]
    assert json.loads(out)["logrank"]["table"]["group"] == ["OS, A", "PFS, A"]
    assert json.loads(out)["logrank"]["table"]["n"] == [2, 2]
    assert "COLUMN=VALUE" in run(f"curve {flags} --where OS")[2]
    pair = json.loads(run(f"compare {file(PRISM)} --time Days --event Control Treated --json")[1])
    assert pair["comparisons"][0]["labels"] == ["Control", "Treated"]


def test_the_file_may_come_last_or_between(run):
    first = run("curve examples/hodgkin.csv --time days --event relapsed --group treatment --json")
    assert (
        run("curve --json --time days --event relapsed --group treatment examples/hodgkin.csv")
        == first
    )
    assert (
        run("curve --json --time days --event relapsed examples/hodgkin.csv --group treatment")
        == first
    )
    assert json.loads(first[1])["options"]["group"] == "treatment"
    assert run("curve --time days examples/hodgkin.csv")[0] == 0
    assert "Name the file" in run("curve --time days")[2]


def test_without_column_flags_a_command_is_suggested(run, file):
    status, _, err = run(f"curve {file('Cohort 1, 2024' + chr(10) + TWO_TIMES)}")
    assert status == 2 and "are: 'vital_status', 'days_to_death', 'days_to_last_follow_up'." in err
    suggested = err.partition("Perhaps: idpcore ")[2]
    curve = json.loads(run(f"{suggested} --model km --at 365 --json")[1])["curves"][0]
    assert curve["table"]["survival"] == [pytest.approx(0.6)]
    assert "Perhaps" not in run(f"curve {file('days,x' + chr(10) + '1,0')}")[2]
    assert "'years', 'deaths'" in run("lifetable examples/life_table.csv")[2]


def test_a_life_table_takes_where_and_an_empty_interval_has_no_estimate(run, file):
    path = file("sex,age,d,w\nf,0-1,1,0\nf,1-2,1,2\nm,0-1,5,5\n")
    out = run(f"lifetable {path} --interval age --deaths d --withdrawals w --where sex=f --json")[1]
    assert json.loads(out)["tables"][0]["table"]["survival"] == [0.75, 0.375, None]


def test_the_suggested_command_joins_split_records(run, file):
    spells = file("id,_t0,_t,_d\n1,0,5,0\n1,5,9,1\n2,0,7,1\n")
    assert "--entry _t0 --id id" in run(f"curve {spells}")[2]


def test_counts_given_as_events_lead_to_their_flag(run, file):
    counts = file("day,dead\n1,0\n2,5\n3,1\n")
    assert "read it with --deaths instead" in run(f"curve {counts} --time day --event dead")[2]
