import pandas as pd
import pytest

from idpcore import InputError, KaplanMeier, Lifetimes, ResultWarning
from tests.text import words


def test_the_digit_before_a_word_decides():
    status = pd.Series(["1:PROGRESSION", "0:DiseaseFree", "1:Recurred/Progressed"], name="DFS")
    assert Lifetimes([4.5, 9.1, 12], status) == Lifetimes.parse("4.5 9.1+ 12")
    specific = ["0:ALIVE OR DEAD TUMOR FREE", "1:DEAD WITH TUMOR"]
    assert Lifetimes([1, 2], specific) == Lifetimes.parse("1+ 2")


@pytest.mark.parametrize(
    "status",
    [
        pd.Series(["1:alive", "0:dead"]),
        pd.Series(["1:Alive and well", "0:Other"]),
        pd.Series(["1:Yes", "0:No"], name="censored"),
        pd.Series(["1:relapse", "2:death"]),
    ],
)
def test_a_digit_that_may_mislead_is_not_trusted(status):
    with pytest.raises(InputError, match="event_value"):
        Lifetimes([1, 2], status)


@pytest.mark.parametrize("name", ["STAT_REC", "Vital status recode (study cutoff used)"])
def test_seer_status_is_not_read_backwards(name):
    months, status = [3, 12, 30, 60, 72], pd.Series([0, 0, 0, 1, 1], name=name)
    with pytest.raises(InputError, match="ambiguous.*event_value"):
        Lifetimes(months, status)
    assert KaplanMeier(Lifetimes(months, status, event_value=0)).survival(36) == pytest.approx(0.4)


def test_a_note_on_codes_that_may_compete():
    assert "competing event" in words(Lifetimes([1, 2, 3], [0, 1, 2], event_value=1))
    assert "competing" not in words(Lifetimes([1, 2, 3], [0, 1, 2], event_value=[1, 2]))


def test_a_note_on_fractional_weights():
    assert "sampling weights" in words(Lifetimes([1, 2], weights=[1, 2.5]))
    assert "sampling" not in words(Lifetimes([1, 2], weights=[1.0, 2.0]))


def test_warnings_point_at_the_callers_line():
    with pytest.warns(ResultWarning) as caught:
        Lifetimes([1, 2], [0, 1], event_value=2)
    assert caught[0].filename == __file__
