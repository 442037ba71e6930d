import csv
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import idpcore as ic
from idpcore.cli.arguments import MODELS
from tests import cohorts
from tests.package.promises import HODGKIN, run_json

A, B = ic.datasets.hodgkin().values()
LABELS = ["=cmd()", "<script>document.title='run'</script>$x^{$"]


@pytest.fixture
def hostile(tmp_path):
    text = Path("examples/hodgkin.csv").read_text()
    (path := tmp_path / "<b>.csv").write_text(
        text.replace(",A", f",{LABELS[0]}").replace(",B", f",{LABELS[1]}")
    )
    return f"'{path}' --time days --event relapsed --group treatment"


def test_compare_gives_the_librarys_numbers():
    document = run_json(
        f"compare {HODGKIN} --groups B A --horizon 1500 --alternative longer --s 0.5"
    )
    test = ic.IDPTest(B, A, horizon=1500, alternative="longer", s=0.5)
    (result,) = document["comparisons"]
    assert result["prob_longer"] == test.prob_longer._asdict() and result["s_max"] == test.s_max()
    assert document["logrank"]["pvalue"] == ic.LogRankTest(B, A, alternative="longer").pvalue
    assert (document["schema_version"], document["version"]) == (1, ic.__version__)
    assert document["options"]["level"] == 0.95 and document["input"][0] == "Read 49 rows."


def test_a_study_that_ends_at_one_year_has_a_one_year_survival(tmp_path):
    (path := tmp_path / "study.csv").write_text("days,died\n30,1\n365,0\n365,0\n365,0\n")
    for flags in ("", "--at 30 365"):
        (curve,) = run_json(f"curve {path} --time days --event died {flags}")["curves"]
        assert curve["table"]["lower"] == pytest.approx([3 / 4.25, 3 / 4.25])


def test_several_groups(tmp_path, run):
    frame, time, event = cohorts.aids()
    frame.assign(days=time).to_csv(path := tmp_path / "aids.csv")
    command = f"compare {path} --time days --event status --event-value D --group state"
    status, out, _ = run(command)
    assert status == 0 and "'D' is an event and 'A' is censored" in out and "on 3 df" in out
    document = run_json(f"{command} --control NSW --bonferroni --strata sex")
    assert [c["labels"][0] for c in document["comparisons"]] == ["Other", "QLD", "VIC"]
    assert document["comparisons"][0]["level"] == pytest.approx(1 - 0.05 / 3)
    assert (
        document["logrank"]["statistic"]
        == ic.LogRankTest.from_arrays(time, event, frame.state, strata=frame.sex).statistic
    )
    assert "Left out 2,029 subjects" in run(f"{command} --groups QLD VIC")[1]


@pytest.mark.parametrize(
    ("command", "model"), [(c, m) for c, models in MODELS.items() for m in models]
)
def test_every_model_in_every_form(command, model, run, tmp_path):
    extra = {
        "dirichlet": "--base expon scale=900",
        "hazard-mixture": "--sweeps 200",
        "idm": "--groups A",
        "aalen-johansen": "--censored-value 0",
        "gray": "--censored-value 0",
    }
    line = f"{command} {HODGKIN} --model {model} {extra.get(model, '')}"
    line += " --edges 0 500 1000" * (command == "lifetable")
    status, text, _ = run(f"{line} --plot {tmp_path}/figure.svg")
    assert status == 0 and "- Read 49 rows. - In the event column 'relapsed'" in text
    assert "<svg" in (tmp_path / "figure.svg").read_text()
    _, table, notes = run(f"{line} --csv")
    assert len(list(csv.DictReader(io.StringIO(table)))) >= 1 and "Read 49 rows" in notes
    assert json.loads(run(f"{line} --json")[1], parse_constant=pytest.fail)["command"] == command


def test_curve_at_chosen_times_and_level():
    (curve, _) = run_json(f"curve {HODGKIN} --at 400 1400 --level 0.8 -s 1")["curves"]
    model = ic.IDPCurve(A, s=1)
    assert (
        curve["table"]["credible_lower"]
        == model.credible_interval([400, 1400], level=0.8).lower.tolist()
    )
    assert curve["median_interval"] == {
        "lower": model.quantile_interval(0.5, level=0.8).lower,
        "upper": None,
    }


def test_a_seed_is_used_and_reported():
    first, again, other = (
        run_json(f"compare {HODGKIN} --method monte-carlo {seed}")
        for seed in ("", "--seed 0", "--seed 1")
    )
    assert (
        first == again
        and first["comparisons"][0]["prob_shorter"] != other["comparisons"][0]["prob_shorter"]
    )


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "COMMAND"),
        ("compare nowhere.csv --time t --group g", "Cannot read 'nowhere.csv'"),
        (f"compare {HODGKIN} --time dasy", "Did you mean 'days'"),
        (f"compare {HODGKIN} --event days", "--event-value"),
        (f"compare {HODGKIN} --groups A C", "no group 'C'"),
        (f"compare {HODGKIN} --groups A", "2 to 100 groups"),
        (f"compare {HODGKIN} --level 95", "level must be"),
        (f"compare {HODGKIN} --s many", "invalid float"),
        (f"compare {HODGKIN} --plot a.doc", "--plot must end"),
        (f"compare {HODGKIN} -o examples/hodgkin.csv", "overwrite the input"),
        (f"curve {HODGKIN} --model km --s 2", "--s does not apply"),
        (f"curve {HODGKIN} --model dirichlet --base describe", "scipy distribution"),
        (f"lifetable {HODGKIN}", "--edges"),
    ],
)
def test_errors_are_one_line(command, message, run):
    status, out, err = run(command)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_labels_stay_text_in_csv(hostile, run):
    rows = list(csv.DictReader(io.StringIO(run(f"compare {hostile} --csv")[1])))
    assert (rows[0]["y"], rows[0]["x"]) == ("'" + LABELS[0], LABELS[1])


def test_a_failed_write_leaves_the_old_file(tmp_path, run, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out.txt").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    status, _, err = run(f"compare {HODGKIN} -o {path}")
    assert status == 1 and "No space" in err
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
    monkeypatch.undo()
    assert run(f"compare {HODGKIN} -o {path}")[0] == 0 and "Indeterminate" in path.read_text()


def command(*arguments, **options):
    return subprocess.run(
        [sys.executable, "-m", "idpcore", *arguments], stdout=subprocess.PIPE, **options
    )


@pytest.mark.slow
def test_standard_input_version_and_help():
    piped = command(
        "curve", "-", "--time", "t", input="t\n1\n2+\n".encode("utf-16"), stderr=subprocess.PIPE
    )
    assert b"Read 2 rows" in piped.stdout and piped.stderr == b""
    arguments, ascii_only = (
        ("curve", "-", "--time", "t", "--group", "g", "--csv"),
        os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert (
        "Zürich".encode()
        in command(*arguments, input="t,g\n1,Zürich".encode(), env=ascii_only).stdout
    )
    assert ic.__version__.encode() in command("--version").stdout
    assert b"examples:" in command("compare", "--help").stdout


@pytest.mark.parametrize("terminal", [True, False])
@pytest.mark.slow
def test_progress_shows_on_a_terminal_only(terminal, run, monkeypatch):
    from idpcore.present import progress

    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "PATIENCE", 0.001)
    run(f"curve {HODGKIN} --model hazard-mixture --at 5")
    assert bool(re.search(r"\rSampling\.\.\. \d+%", stream.getvalue())) == terminal


def test_csv_names_a_weighted_test_and_a_lone_report_takes_no_test_flags(run):
    columns = "examples/hodgkin.csv --time days --event relapsed"
    _, out, _ = run(f"compare {columns} --group treatment --weighting gehan --csv")
    assert next(csv.DictReader(io.StringIO(out)))["logrank_weighting"] == "gehan"
    status, _, err = run(f"report {columns} --horizon 100")
    assert status == 2 and "--group" in err


def test_the_log_rank_test_stops_at_the_horizon_too(run, tmp_path):
    early = [f"{t},1,{arm}" for t in range(1, 7) for arm in "AB"]
    late = [f"{t},1,A\n{t + 30},0,B" for t in range(11, 21)]
    (path := tmp_path / "late.csv").write_text("\n".join(["t,e,arm", *early, *late]))
    columns = f"{path} --time t --event e --group arm"
    whole = run_json(f"compare {columns}")["logrank"]["pvalue"]
    document = run_json(f"compare {columns} --horizon 10")
    (pair,) = document["comparisons"]
    assert pair["logrank_pvalue"] == document["logrank"]["pvalue"] == whole < 0.01
    assert pair["logrank_to_horizon_pvalue"] == document["logrank_to_horizon"]["pvalue"] == 1
    text = run(f"compare {columns} --horizon 10")[1]
    assert "Over the whole follow-up" in text and "up to time 10: chi-square 0 " in text
    assert run_json(f"compare {columns} --horizon 10 --model logrank")["logrank"]["pvalue"] == 1
    assert "up to time 10" in run(f"report {columns} --horizon 10 -o -")[1]


@pytest.mark.parametrize("terminal", [True, False])
def test_csv_cannot_drive_a_terminal(terminal, run, tmp_path, monkeypatch):
    (path := tmp_path / "codes.csv").write_text("t,g\n1,\x1b[2Ja\n")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    out = run(f"curve {path} --time t --group g --csv")[1]
    assert (r"\x1b[2Ja" if terminal else "\x1b[2Ja") in out
