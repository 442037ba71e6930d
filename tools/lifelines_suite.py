"""``python -m tools.lifelines_suite`` runs lifelines' own tests on `idpcore.compat.lifelines`.

The tests come from the source distribution of the installed version, in a temporary folder.

Selected: every test, in any file, whose code or whose fixtures' code names one of `SUBJECTS`.
Counted: those of them that pass on lifelines itself. One that lifelines does not finish in time
might pass, so it is counted too.
Passed: those that pass with the drop-in swapped in, and that called it.

The tests that loop over all univariate fitters leave out the parametric ones, in both runs: those
are not what is measured, and they take most of the time.

The swap reaches every module of lifelines, and calling a replaced original ends the run. Its
exceptions and warnings are not swapped. This module is also the pytest plugin of both runs.
"""

import ast
import functools
import importlib
import inspect
import json
import os
import pkgutil
import signal
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pytest

SUBJECTS = {
    "KaplanMeierFitter",
    "NelsonAalenFitter",
    "logrank_test",
    "multivariate_logrank_test",
    "pairwise_logrank_test",
}
TARGET = 0.75
SECONDS_A_TEST = 60
TOO_SLOW = f"Stopped after {SECONDS_A_TEST} s."
IMPORTED_BY_THE_TESTS = ["dill", "flaky", "jinja2", "joblib", "markupsafe", "seaborn"]

calls: set[str] = set()  # what the current test has called of the drop-in
failures: dict[str, str | None] = {}  # by test; None if it passed


def names_a_subject(function: Callable[..., Any]) -> bool:
    """In its code: a comment or a docstring does not count."""
    source = inspect.getsource(function)
    nodes = ast.walk(ast.parse(f"class _:\n{source}" if source[0].isspace() else source))
    return any(getattr(node, "id", getattr(node, "attr", None)) in SUBJECTS for node in nodes)


def _forbidden(*args: Any, **kwargs: Any) -> None:
    import os  # this code runs with lifelines' globals

    os._exit(70)  # an exception could be caught, or be just what a test expects


def _recorded(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        calls.add(name)
        return function(*args, **kwargs)

    return wrapper


def swap() -> None:
    """Put the drop-in wherever lifelines has the original, and make the original unusable."""
    import lifelines

    from idpcore.compat import lifelines as ours

    found = pkgutil.walk_packages(lifelines.__path__, "lifelines.")
    modules = [importlib.import_module(m.name) for m in found if ".tests" not in m.name]
    # lifelines' other tests build their results with its own class.
    for name in SUBJECTS | set(ours.__all__) - {"StatisticalResult"}:
        holders = [module for module in (lifelines, *modules) if name in vars(module)]
        original, stand_in = getattr(holders[0], name), getattr(ours, name, None)
        if inspect.isclass(original):
            original.__init__ = _forbidden
        else:
            original.__code__ = _forbidden.__code__
        if inspect.isclass(stand_in):
            stand_in.__init__ = _recorded(name, stand_in.__init__)
        else:
            stand_in = _recorded(name, stand_in or functools.partial(pytest.fail, f"No {name}."))
        for module in holders:
            setattr(module, name, stand_in)


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--drop-in", action="store_true")
    parser.addoption("--outcomes", type=Path)


def pytest_configure(config: pytest.Config) -> None:
    if config.option.drop_in:
        swap()


def pytest_collection_modifyitems(items: list[Any]) -> None:
    def selected(item: Any) -> bool:
        fixtures = [stack[-1].func for stack in item._fixtureinfo.name2fixturedefs.values()]
        return any(map(names_a_subject, [item.function, *fixtures]))

    items[:] = filter(selected, items)


@pytest.hookimpl(wrapper=True)
def pytest_fixture_setup(fixturedef: pytest.FixtureDef[Any]) -> Any:
    from lifelines.fitters import ParametricUnivariateFitter

    value = yield
    if fixturedef.argname == "univariate_fitters":
        value[:] = [kind for kind in value if not issubclass(kind, ParametricUnivariateFitter)]
    return value


@pytest.fixture
def block() -> bool:
    """The plot tests ask for this, but the source distribution has no conftest.py."""
    return False


@pytest.fixture(autouse=True)
def _same_start() -> Iterator[None]:
    from matplotlib import pyplot

    np.random.seed(0)  # noqa: NPY002 (the tests draw from the global generator)
    calls.clear()
    signal.signal(signal.SIGALRM, lambda *_: pytest.fail(TOO_SLOW))
    signal.alarm(SECONDS_A_TEST)
    yield
    signal.alarm(0)
    pyplot.close("all")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item, call: pytest.CallInfo[None]) -> Any:
    report = yield
    failure = None
    if call.excinfo is not None:
        failure = " ".join(call.excinfo.exconly().split())[:200]
    elif call.when == "call" and item.config.option.drop_in and not calls & SUBJECTS:
        failure = "It never called the drop-in."
    failures[item.nodeid] = failures.get(item.nodeid) or failure
    return report


def pytest_sessionfinish(session: pytest.Session) -> None:
    session.config.option.outcomes.write_text(json.dumps(failures))


def fetch(folder: Path) -> Path:
    """Unpack lifelines' source in the folder, with what its tests import, and return its root."""
    pip, quiet = [sys.executable, "-m", "pip"], ["-q", "--no-deps", "--disable-pip-version-check"]
    wanted = ["--no-binary", "lifelines", f"lifelines=={version('lifelines')}"]
    subprocess.run([*pip, "download", *quiet, "-d", folder, *wanted], check=True)
    with tarfile.open(next(folder.glob("*.tar.gz"))) as archive:
        archive.extractall(folder, filter="data")
    source = next(folder.glob("lifelines-*/"))
    subprocess.run([*pip, "install", *quiet, "-t", source, *IMPORTED_BY_THE_TESTS], check=True)
    return source


def run(source: Path, *options: str) -> dict[str, str | None]:
    """Each selected test, with why it failed, or None."""
    outcomes = source / "outcomes.json"
    environment = os.environ | {
        "PYTHONPATH": str(Path(__file__).resolve().parents[1]),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "MPLBACKEND": "Agg",
        "DISPLAY": "",  # the plot tests are skipped unless it is set
    }
    command = [sys.executable, "-m", "pytest", "-p", "tools.lifelines_suite", "--rootdir=."]
    command += ["lifelines/tests", "--tb=line", f"--outcomes={outcomes}", *options]
    done = subprocess.run(command, cwd=source, env=environment, capture_output=True, text=True)
    if done.returncode == 70:
        sys.exit(f"{done.stdout}\nThe swap failed: a test reached lifelines' own code.")
    if done.returncode not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        sys.exit(f"{done.stdout}{done.stderr}\nThe tests did not run to the end.")
    return json.loads(outcomes.read_text())


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        source = fetch(Path(folder))
        theirs, ours = run(source), run(source, "--drop-in")
    counted = [test for test, failure in theirs.items() if failure is None or TOO_SLOW in failure]
    failed = [test for test in counted if ours[test] is not None]
    for test, failure in theirs.items():
        if failure is not None and test in counted:
            print(f"COUNTED, though too slow on lifelines: {test}")
        elif failure is not None:
            print(f"NOT COUNTED {test}\n    on lifelines: {failure}")
    for test in failed:
        print(f"FAILED {test}\n    {ours[test]}")
    passed = len(counted) - len(failed)
    print(
        f"lifelines {version('lifelines')}: {len(theirs)} tests selected, {len(counted)} counted, "
        f"and {passed} of those pass on the drop-in ({passed / len(counted):.1%})."
    )
    return int(passed < TARGET * len(counted))


if __name__ == "__main__":
    sys.exit(main())
