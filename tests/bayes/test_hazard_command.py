import json

import pytest
from numpy.testing import assert_allclose

from idpcore import HazardMixture, cli, read_file


@pytest.mark.filterwarnings("ignore:The chains have mixed poorly")
def test_the_command_passes_on_the_shape_and_shows_the_hazard(capsys):
    command = "curve examples/hodgkin.csv --time days --event relapsed --shape any"
    assert cli.main(command.split()) != 0 and "--shape does not apply" in capsys.readouterr().err
    command += " --model hazard-mixture --sweeps 50 --at 365 --level 0.8 --json"
    assert cli.main(command.split()) == 0
    (curve,) = json.loads(capsys.readouterr().out)["curves"]
    data = read_file("examples/hodgkin.csv", time="days", event="relapsed")
    model = HazardMixture(data, shape="any", sweeps=50, warmup=10, rng=0, workers=1)
    shown = [curve["table"][name][0] for name in ("hazard", "hazard_lower", "hazard_upper")]
    assert curve["shape"] == "any"
    assert_allclose(shown, [model.hazard(365), *model.hazard_interval(365, level=0.8)])
