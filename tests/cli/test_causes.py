import io
import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.reference.competing import r_cases


@pytest.fixture
def flags(tmp_path):
    def write(case):
        pd.DataFrame(r_cases()[case]["data"]).to_csv(path := tmp_path / "trial.csv", index=False)
        return f"'{path}' --time time --event status --censored-value 0"

    return write


def test_curves_with_late_entry(run, flags):
    expected = r_cases()["late"]["curves"]
    times = " ".join(map(str, expected["time"]))
    status, out, notes = run(f"curve {flags('late')} --entry entry --cause 2 --at {times} --csv")
    table = pd.read_csv(io.StringIO(out))
    assert status == 0 and "'0' is censored and the causes are 1, 2, 3" in notes
    assert table.at_risk.tolist() == expected["at_risk"]
    for column in ("incidence", "std"):
        assert_allclose(table[column], expected["causes"]["2"][column], atol=1e-12)


def test_curves_by_group_with_a_plot(run, flags, tmp_path):
    plot = tmp_path / "incidence.svg"
    command = f"curve {flags('mgus2')} --group group --at 120 --variance aalen --json"
    women = json.loads(run(f"{command} --plot '{plot}'")[1])["curves"][0]
    assert women["table"]["std"][0] == pytest.approx(0.0107814555) and women["variance"] == "aalen"
    assert "At risk" in plot.read_text()


def test_grays_test_of_each_cause(run, flags):
    command = f"compare {flags('sparse')} --group group --strata stratum --rho 1"
    expected = r_cases()["sparse"]["gray"]["1"]["stratified"]["stat"]
    assert_allclose(
        [t["statistic"] for t in json.loads(run(f"{command} --json")[1])["gray"]], expected
    )
    table = pd.read_csv(io.StringIO(run(f"{command} --cause 3 --csv")[1]))
    assert table.events[0] == 0 and table.statistic[0] == pytest.approx(expected[2])
    assert run(command)[1].count("strata) of cause") == 3


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("curve {} --model km", "name all the causes with --event-value"),
        ("lifetable {} --edges 0 5", "which need report, curve --model idp or"),
        ("curve {} --cause 7", "no cause '7'; the causes are 1, 2, 3"),
        ("curve {} --event-value 1", "--censored-value does not go with --event-value"),
        ("curve {} --censored-value alive", "--censored-value 'alive' matches nothing"),
        ("compare {} --group group --entry entry", "does not hold under delayed entry"),
        ("compare {} --group group --horizon 9", "--horizon does not apply to --model gray"),
        ("compare trial.csv --model gray", "needs --censored-value"),
        ("curve trial.csv --cause 1", "--cause does not apply"),
    ],
)
def test_refusals(run, flags, command, message):
    status, _, error = run(command.format(flags("late")))
    assert status == 2 and message in error
