import csv
import json

import numpy as np
import pytest

import idpcore as ic

COLUMNS = "--time days --event status --group arm"
BY_CAUSE = f"{COLUMNS} --censored-value alive --dropouts left --horizon 100"


@pytest.fixture
def trial(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "trial.csv"
    lines = ["days,status,arm"]
    for arm, mean in (("<A>", 50), ("B", 100), ("C", 100)):
        exits = rng.exponential([mean, 150, 600], (150, 3))
        statuses = np.array(["dead", "left", "alive"])[exits.argmin(axis=1)]
        days = 10 * np.ceil(exits.min(axis=1) / 10)
        lines += [f"{day},{status},{arm}" for day, status in zip(days, statuses, strict=True)]
    path.write_text("\n".join(lines))
    return path


def read(path, **options):
    return ic.read_file(path, time="days", event="status", by="arm", **options)


def test_compare_adds_the_tipping_point_to_the_test_with_dropouts_censored(run, trial):
    design = "--groups '<A>' B --of restricted-mean --alternative shorter --json"
    document = json.loads(run(f"compare {trial} {BY_CAUSE} {design}")[1])
    censoring = f"{COLUMNS} --event-value dead --horizon 100"
    plain = json.loads(run(f"compare {trial} {censoring} {design}")[1])
    for name in ("comparisons", "logrank"):
        assert document[name] == plain[name]
    x, y, _ = read(trial, censored_value="alive").values()
    options = {"of": "restricted_mean", "alternative": "less"}
    model = ic.DropoutSensitivity(x, y, horizon=100, dropout="left", **options)
    assert document["dropouts"][0]["tipping_point"] == model.tipping_point() > 1


def test_without_causes_every_censoring_is_a_dropout(run, trial):
    flags = "--event-value dead --horizon 100 --dropouts --control C --bonferroni --csv"
    rows = list(csv.DictReader(run(f"compare {trial} {COLUMNS} {flags}")[1].splitlines()))
    groups = read(trial, event_value="dead")
    assert len(rows) == 2
    for row in rows:
        model = ic.DropoutSensitivity(groups[row["x"]], groups["C"], horizon=100, level=0.975)
        assert float(row["tipping_point"]) == pytest.approx(model.tipping_point())


def test_the_text_and_the_report(run, trial, tmp_path, monkeypatch):
    monkeypatch.setattr("idpcore.present.page.render_figure", lambda *_: b"")  # slow; tested apart
    command, page = f"{trial} {BY_CAUSE} --groups '<A>' B", tmp_path / "report.html"
    assert "stands even if dropouts in B fail" in run(f"compare {command}")[1]
    assert "before the landmark" in run(f"compare {command} --landmark 10")[1]
    assert run(f"report {command} -o {page}")[0] == 0
    section = page.read_text().split("<h2>Dropouts</h2>")[1]
    assert "and those in &lt;A&gt; " in section
    assert 'alt="The decision over both ratios"' in section
    assert "<A>" not in section


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (f"{COLUMNS} --event-value dead --dropouts", "needs --horizon"),
        (f"{COLUMNS} --event-value dead --dropouts left --horizon 9", "--censored-value"),
        (f"{COLUMNS} --censored-value alive --dropouts --horizon 9", "name the causes"),
        (f"{COLUMNS} --censored-value alive --dropouts lost --horizon 9", "no cause"),
        (f"{BY_CAUSE} --rope 0.1", "with --rope"),
        (f"{BY_CAUSE} --of survival --margin 0.1", "with --margin"),
        (f"{BY_CAUSE} --adjust-for arm", "with --adjust-for"),
        (f"{BY_CAUSE} --model logrank", "does not apply"),
        (f"{BY_CAUSE} --cause dead", "--cause"),
        (f"{BY_CAUSE} --of incidence", "with --of incidence"),
        (f"{BY_CAUSE} --plot PLOT", "pick two"),
    ],
)
def test_refusals(run, trial, flags, message):
    status, _, error = run(f"compare {trial} {flags.replace('PLOT', f'{trial}.png')}")
    assert status == 2
    assert message in error


def test_notes_and_advice_are_about_what_the_command_does(run, tmp_path):
    rows = [
        f"{t},{'left' if t % 4 == 0 else 'dead'},{arm},{t % 2},{t / 2}"
        for arm in ("A", "horizon=9")
        for t in range(1, 30)
    ]
    (path := tmp_path / "a.csv").write_text("\n".join(["days,status,arm,site,entry", *rows]))
    with path.open("a") as file:
        file.write("\n40,alive,A,0,0")
    command = f"compare {path} {COLUMNS} --censored-value alive --dropouts left --horizon 20"
    said = run(f"{command} --strata site")[1]
    assert "--strata acts on the log-rank test alone" in said
    assert "Net benefit of horizon=9 " in said
    assert "with --landmark;" in run(f"{command} --entry entry")[2]
