import math
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import idpcore as ic
from idpcore import cli
from idpcore.present import numbers
from idpcore.present.curve_summary import round_times
from idpcore.present.digest import WIDTH, wrapped
from tests import cohorts
from tests.models import MODELS
from tests.text import flat, words

MORTAL = re.compile(r"\b(lives?|lived|alive|dies?|died|deaths?)\b")


@pytest.fixture
def printed(tmp_path, capsys):
    def run(frame, command):
        frame.to_csv(path := tmp_path / "data.csv", index=False)
        name, *flags = command.split()
        assert cli.main([name, str(path), "--time", "time", "--event", "status", *flags]) == 0
        return capsys.readouterr().out

    return run


def test_the_command_on_the_lung_data(printed):
    text = printed(cohorts.real("survival", "cancer"), "compare --event-value 2 --group sex")
    title, findings, table, basis, cautions = text.split("\n\n")
    assert flat(findings).startswith("The event tends to come sooner in sex = 1 than in sex = 2,")
    assert len(table.splitlines()) == 4 and "0.645 to 0.654" in table
    assert text.count("Log-rank") == 1 and "p = 0.0013" in basis
    assert title == "IDP two-sample test" and cautions.startswith("- Read 228 rows.")
    assert not re.search(r"\d\.\d{5}|\b(?!s_max)\w+_\w+", text)
    assert max(map(len, text.splitlines())) <= WIDTH


def test_advice_is_given_once_and_suits_every_pair(printed):
    colon = cohorts.real("survival", "colon").query("etype == 1")
    text = flat(printed(colon, "compare --group rx"))
    (horizon,) = re.findall(r"--horizon (\d+)", text)
    groups = list(ic.read_frame(colon, time="time", event="status", by="rx").values())
    each = [
        re.search(r"horizon=(\d+)", words(ic.IDPTest(groups[k - 1], groups[k]))) for k in (0, 1, 2)
    ]
    assert int(horizon) == min(int(found[1]) for found in each)
    followed = flat(printed(colon, f"compare --group rx --horizon {horizon}"))
    assert "Of 3 comparisons, 2 show" in followed and "bounds are wide" not in followed
    assert followed.count("sooner in Lev 0.") == followed.count("sooner in Obs 0.") == 1


def test_a_stratum_that_one_pair_leaves_out_is_still_reported(printed):
    rows = [(t, 1, arm, "all") for arm in "ABC" for t in range(1, 9)] + [(3, 1, "C", "own")]
    frame = pd.DataFrame(rows, columns=["time", "status", "arm", "site"])
    text = flat(printed(frame, "compare --group arm --adjust-for site"))
    assert "A against C; B against C: Left out 1 subject in these strata: 'own'" in text


@pytest.mark.parametrize("name", MODELS)
def test_nobody_lives_or_dies_by_default_and_the_table_is_small(name):
    text = MODELS[name](*ic.datasets.hodgkin().values()).summary()
    assert not MORTAL.search(text) and len(text.splitlines()) < 30
    assert not re.search(r"\b[a-z]+_[a-z]+\b(?!=)", text)


def test_the_users_words_are_used():
    named = {"event_name": "mRNA loss", "time_unit": "weeks"}
    x, y = (group.named(**named) for group in ic.datasets.leukaemia().values())
    assert "mRNA loss tends to come sooner in placebo than in 6-MP up to 20 weeks" in words(
        ic.IDPTest(x, y, horizon=20)
    )
    assert "the median time to mRNA loss is 23 weeks (95% confidence limits 13 or more)" in words(
        ic.KaplanMeier(y)
    )
    gain = ic.IDPDifference(y, x, of="restricted_mean", horizon=20, margin=1)
    assert "by more than 1 week," in words(gain) and "(weeks)" in gain._repr_html_()


def test_a_certain_looking_probability_is_not_called_1():
    test = ic.IDPTest(ic.Lifetimes(range(1, 200)), ic.Lifetimes(range(300, 500)))
    assert test.prob_shorter.lower > 0.99999 and "at least 0.999," in words(test)


@given(st.floats(1e-13, 1 - 1e-13), st.booleans())
def test_a_share_is_close_and_never_looks_like_0_or_1(value, percent):
    shown = float(numbers.share(value, percent).strip("> %")) / (100 if percent else 1)
    assert 0 < shown < 1 and abs(shown - value) <= 0.00051


@given(st.floats(-1e20, 1e20, allow_subnormal=False))
def test_a_figure_has_three_digits(value):
    assert float(numbers.figure(value).replace(",", "")) == pytest.approx(value, rel=0.0051)


def test_a_p_value_stays_on_its_side_of_the_usual_levels():
    shown = [numbers.p_value(p) for p in (0.04996, 0.0502, 0.3644, 2.63e-5, 0.0)]
    assert shown == ["0.04996", "0.05020", "0.36", "2.6e-05", "< 1e-300"]


@given(st.floats(0, 1e308))
def test_round_times_lie_within_the_follow_up(end):
    times = round_times(end)
    assert 1 <= len(times) <= 6 and times[-1] <= end and (times[-1] > end / 2 or not end)


def test_wrapping_keeps_a_name_and_a_flag_whole():
    for padding in range(70, 88):
        lines = wrapped(f"{'x' * padding} sex = 1 --horizon 25").splitlines()
        assert any("sex = 1" in line for line in lines) and "--horizon 25" in lines[-1]


def test_wide_characters_line_up():
    lines = repr(ic.Table({"group": ["治療", "abcd"], "n": [1.0, math.pi]})).splitlines()
    assert len(lines[1]) + 2 == len(lines[2])


def test_a_bound_is_not_rounded_onto_the_level_needed():
    arms = ic.datasets.hodgkin().values()
    near = ic.IDPTest(*arms, horizon=400, alternative="shorter")
    just_above = math.ceil(near.prob_shorter.upper * 1000) / 1000
    said = words(ic.IDPTest(*arms, horizon=400, alternative="shorter", level=just_above))
    shown, needed = re.search(r"at most ([\d.]+), and ([\d.]+) is needed", said).groups()
    assert near.prob_shorter.upper <= float(shown) + 1e-3 and float(shown) < float(needed)


def test_several_comparisons_name_the_pairs_shown_and_the_side_of_p(printed):
    colon = cohorts.real("survival", "colon").query("etype == 2")
    text = flat(
        printed(colon, "compare --group rx --control Obs --alternative longer --horizon 1825")
    )
    assert "whatever the prior: Lev+5FU against Obs (sooner in Obs)." in text
    assert "log-rank p up to time 1825 is one-sided" in text


def test_groups_get_one_landmark_one_time_and_a_word_on_follow_up(printed):
    frame = cohorts.real("survival", "mgus2")
    frame = frame.assign(time=frame.age + frame.futime / 12, status=frame.death)
    for command in ("curve", "table"):
        assert printed(frame, f"{command} --entry age --group sex").count("--landmark") == 1
    frame = frame.assign(time=frame.futime)
    text = flat(printed(frame, "curve --censored-value 0 --group sex"))
    assert re.findall(r"incidence by time (\d+)", text) == ["200", "200"]
    assert "F: Follow-up ends at time 394. Later rows only repeat" in text


def test_a_strict_level_is_not_shown_as_certainty():
    test = ic.IDPTest(*ic.datasets.leukaemia().values(), horizon=20, level=1 - 1e-7)
    assert "99.99999% credible limits" in test.summary()
    assert "level=0.9999999" in repr(test)
