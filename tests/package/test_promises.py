import ast
import json
import pickle
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import idpcore
from tests.models import assert_holds
from tests.package.promises import FIXTURES, interface, run_json
from tests.reference import inversion


def correct_the_lower_curve(table, curve):
    """The stored table left those censored at a time out of the lower bound there. Correcting a
    wrong result is no break, so those rows alone get the right values, from the formula."""
    for row in np.flatnonzero(table["censored"]):
        alive, dying = inversion.idp_factors(curve.data, curve.s, table["time"][row], lower=True)
        mean, limit = np.prod(alive / (alive + dying)), inversion.quantile(alive, dying, 0.025)
        assert table["lower"][row] < mean
        table["lower"][row], table["credible_lower"][row] = float(mean), limit


def without_route(result):
    """`method` and `error` tell how a release computes a test, which far tails have changed."""
    return {key: value for key, value in result.items() if key not in ("method", "error")}


def test_the_public_interface_is_the_recorded_one():
    """A line may be added, or gain an optional argument. None may go; see promises.py."""
    assert interface() == (FIXTURES / "interface.txt").read_text().splitlines()


@pytest.mark.parametrize("version", ["v1", "causes_v1", "terms_v2"])
def test_stored_pickles_still_open(version):
    for name, (stored, content) in pickle.loads(
        (FIXTURES / f"pickles_{version}.pickle").read_bytes()
    ).items():
        model = pickle.loads(stored)
        if name == "IDPCurve":
            correct_the_lower_curve(content["table"], model)
        if name == "LifeTable":  # stored with an estimate for its last interval, which is empty
            for column in ("hazard", "survival", "std", "confidence_lower", "confidence_upper"):
                content["table"][column][-1] = None
        if name == "IDPTest":
            assert model.method in ("moments", "grid") and model.error <= 0.001
            content = without_route(content)
        assert_holds(model.to_dict(), content, 1e-4, name)


@pytest.mark.parametrize("version", [1])
def test_the_json_keeps_its_fields(version):
    for command, document in json.loads(
        (FIXTURES / f"command_v{version}.json").read_text()
    ).items():
        today = run_json(command)
        for index, comparison in enumerate(document.get("comparisons", [])):
            assert comparison.keys() <= today["comparisons"][index].keys()
            document["comparisons"][index] = without_route(comparison)
        assert_holds(today, document, 2e-3, command)


def test_stored_names_are_kept():
    stored = pickle.loads((FIXTURES / "pickles_terms_v2.pickle").read_bytes())
    for name in ("Lifetimes", "LogRankTest"):
        assert pickle.loads(stored[name][0])._terms[:2] == ("relapse", "days")


def test_a_pickle_from_the_future_is_refused():
    data = idpcore.Lifetimes([1])
    with pytest.raises(idpcore.InputError, match="upgrade"):
        data.__setstate__(data.__getstate__() | {"version": data._state_version + 1})


def test_the_stubs_name_what_exists():
    root = Path(idpcore.__file__).parent
    exported = {node.names[0].name for node in ast.parse((root / "__init__.pyi").read_text()).body}
    assert exported == set(dir(idpcore))
    for source in Path("pyx").rglob("*.pyx"):
        if source.stem != "capi" and "_avx" not in source.stem:
            module = import_module(f"idpcore._kernels.{source.stem}")
            stub = ast.parse((root / "_kernels" / f"{source.stem}.pyi").read_text()).body
            own = {
                name
                for name, item in vars(module).items()
                if getattr(item, "__module__", "") == module.__name__
            }
            assert {node.name for node in stub if hasattr(node, "name")} == {
                n for n in own if n[0] != "_"
            }
