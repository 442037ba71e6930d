"""The script that runs lifelines' tests must not be able to flatter the drop-in."""

import pytest

from tools import lifelines_suite

TESTS = '''
import pytest
from lifelines import KaplanMeierFitter

@pytest.fixture
def fitter():
    return KaplanMeierFitter()

def test_by_fixture(fitter):
    assert type(fitter).__module__.startswith("idpcore")

def test_without_a_call():
    assert KaplanMeierFitter

def test_of_something_else():
    """Not of KaplanMeierFitter."""
'''
ESCAPE = """
import lifelines

def test_of_the_original():
    base = lifelines.fitters.NonParametricUnivariateFitter
    next(c for c in base.__subclasses__() if c.__name__ == lifelines.KaplanMeierFitter.__name__)()
"""


@pytest.mark.slow
def test_selection_and_swap(tmp_path):
    (folder := tmp_path / "lifelines" / "tests").mkdir(parents=True)
    (folder / "test_a.py").write_text(TESTS)
    outcomes = lifelines_suite.run(tmp_path, "--drop-in")
    assert {test.split("::")[1]: failure for test, failure in outcomes.items()} == {
        "test_by_fixture": None,
        "test_without_a_call": "It never called the drop-in.",
    }
    (folder / "test_a.py").write_text(ESCAPE)
    with pytest.raises(SystemExit, match="The swap failed"):
        lifelines_suite.run(tmp_path, "--drop-in")
