import io
import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import idpcore as ic
from tests.reference.competing import r_cases


@pytest.fixture
def trial(tmp_path):
    def write(case):
        frame = pd.DataFrame(r_cases()[case]["data"])
        frame.to_csv(path := tmp_path / "trial.csv", index=False)
        return frame, f"'{path}' --time time --event status --censored-value 0"

    return write


def test_idp_curves(run, trial):
    _, flags = trial("mgus2")
    out = run(f"curve {flags} --group group --model idp --at 120 --cause 1 --csv")[1]
    women = pd.read_csv(io.StringIO(out)).iloc[0]
    assert_allclose([women.lower, women.upper], [0.07385315, 0.07437832], atol=5e-9)
    assert_allclose([women.credible_lower, women.credible_upper], [0.0542, 0.0969], atol=2e-4)


@pytest.mark.parametrize("of", ["incidence", "time-lost"])
def test_comparisons_by_cause_with_grays_test_beside(run, trial, of):
    frame, flags = trial("melanoma")
    command = f"compare {flags} --group group --adjust-for stratum --of {of} --horizon 2000"
    found = json.loads(run(f"{command} --json")[1])["comparisons"]
    assert_allclose([test["gray_statistic"] for test in found], [23.446213, 0.077122], atol=1e-6)
    options = {"strata": frame.stratum, "of": of.replace("-", "_"), "horizon": 2000}
    for test in found:
        expected = ic.IDPDifference.from_arrays(
            frame.time, frame.status, frame.group, cause=test["cause"], **options
        )
        assert test["effect"] == expected.to_dict()["effect"]
    assert [test["decision"] for test in found] == ["h1", "h0"]


def test_late_entry_leaves_grays_test_out(run, trial):
    flags = f"{trial('late')[1]} --group group --entry entry --of incidence --horizon 5 --cause 2"
    status, out, notes = run(f"compare {flags} --csv")
    assert status == 0 and "Gray's test is left out" in notes
    assert pd.read_csv(io.StringIO(out)).gray_pvalue.isna().all()


def test_the_report(run, tmp_path):
    rows = [f"{t},{['no', '<b>', 'death'][t % 3]},{'AB'[t % 2]}" for t in range(1, 41)]
    (path := tmp_path / "trial.csv").write_text("\n".join(["time,status,arm", *rows]))
    command = f"report '{path}' --time time --event status --censored-value no --cause '<b>' -o -"
    status, page, _ = run(f"{command} --group arm --horizon 20")
    assert status == 0 and "<b>" not in page
    assert "the incidence of &lt;b&gt; at time 20" in page and "Chi-square" in page
    alone = run(f"{command} --horizon 20 --of time-lost")[1]
    assert "Time lost by time 20" in alone and "Decision" not in alone


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("compare {} --group group --model idp", "with --of incidence or --of time-lost"),
        ("compare {} --group group --of incidence", "needs --horizon"),
        ("compare {} --group group --of incidence --horizon 5 --alternative shorter", "greater"),
        ("compare {} --group group --of incidence --horizon 5 --weighting gehan", "takes --rho"),
        ("compare {} --group group --of incidence --model gray", "does not apply to --model gray"),
        ("report {} --group group --of survival --horizon 5", "--event-value"),
        ("report {} --group group --margin 0.1", "--margin needs --horizon"),
        ("curve {} --model idp --adjust-for stratum", "not standardised"),
        ("compare trial.csv --of time-lost --horizon 5", "needs --censored-value"),
    ],
)
def test_refusals(run, trial, command, message):
    status, _, error = run(command.format(trial("tied")[1]))
    assert status == 2 and message in error


def test_the_report_names_the_priors_of_its_limits(run, tmp_path):
    rows = [f"{t},{t // 4},{t % 3},{'AB'[t % 2]}" for t in range(1, 13)]
    (path := tmp_path / "trial.csv").write_text("\n".join(["time,entry,status,arm", *rows]))
    flags = "--time time --entry entry --event status --censored-value 0 --group arm --cause 1"
    status, page, _ = run(f"report '{path}' {flags} --of time-lost --horizon 8 -o -")
    assert status == 0 and "Over all priors" not in page and "whatever the prior" not in page
    assert "The limits of time lost are those at the priors" in page
