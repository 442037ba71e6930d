import io
import json

import pandas as pd
import pytest

import idpcore as ic

COLUMNS = "examples/hodgkin.csv --time days --event relapsed --group treatment"


def test_the_table_in_every_form(run):
    arms = ic.read_file("examples/hodgkin.csv", time="days", event="relapsed", by="treatment")
    curves = {label: ic.KaplanMeier(arm.named(time_unit="days")) for label, arm in arms.items()}
    expected = ic.SurvivalTable(curves, times=[1, 2], show_in="years")
    command = f"table {COLUMNS} --model km --time-unit days --show-in years --times 1 2"
    assert run(f"{command} --markdown")[1] == expected.to_markdown() + "\n"
    status, html, notes = run(f"{command} --html")
    assert status == 0 and "Survival at 2 years (%)</th>" in html and "Read 49 rows" in notes
    frame = pd.read_csv(io.StringIO(run(f"{command} --csv")[1]))
    assert frame.survival_2.tolist() == pytest.approx([0.48, 0.875])
    assert json.loads(run(f"{command} --json")[1])["groups"]["table"] == expected.to_dict()["table"]
    assert "48.0 (27.8 to 65.6)" in run(command)[1]


def test_the_figure_flags_reach_the_figure(run, tmp_path):
    flags = "--time-unit days --event-name relapse --show-in years --times 0 2.5 --horizon 1500"
    flags += " --complement --percent --median-lines"
    assert run(f"compare {COLUMNS} {flags} --plot {tmp_path}/a.svg")[0] == 0
    figure = (tmp_path / "a.svg").read_text()
    for text in ("Time (years)", "Cumulative risk of relapse", "2.5", "20%", "Relapse tends to"):
        assert f"<!-- {text}" in figure


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("curve {} --percent", "needs --plot"),
        ("curve {} --show-in years --plot x.png", "as with --time-unit days"),
        ("curve {} --censored-value 0 --complement --plot x.png", "not for the incidence"),
        ("compare {} --horizon 900 --dropouts --times 1 --plot x.png", "draws none"),
        ("table {} --censored-value 0", "competing causes"),
        ("table {} --model km --s 1", "does not apply"),
    ],
)
def test_no_flag_is_ignored(run, command, message):
    status, _, error = run(command.format(COLUMNS))
    assert status == 2 and message in error
