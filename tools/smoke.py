"""Every model and the main job, on an installed package with only its required dependencies.

Run as a script from outside the checkout, with the checkout's path as its argument.
"""

import json
import pickle
import subprocess
import sys
import sysconfig
from importlib import import_module
from pathlib import Path

import numpy as np
import scipy

import idpcore

checkout, home = Path(sys.argv[1]).resolve(), Path(idpcore.__file__).parent
assert checkout not in home.resolve().parents, "this must test the installed package"
for shipped in ("py.typed", "__init__.pyi", "capi.pxd", "_kernels/pooling.pyi"):
    assert (home / shipped).exists(), shipped
sys.path.append(str(checkout))
models = import_module("tests.models")

stored = pickle.loads((checkout / "tests/fixtures/pickles_v1.pickle").read_bytes())
# Figures that were corrected after they were stored; test_promises.py checks today's.
content_of = {name: content for name, (_, content) in stored.items()}
curve, life_table = content_of["IDPCurve"]["table"], content_of["LifeTable"]["table"]
for column in ("hazard", "survival", "std", "confidence_lower", "confidence_upper"):
    life_table[column][-1] = None  # nobody enters the last interval
del curve["lower"], curve["credible_lower"]  # too low at a censoring
del content_of["IDPTest"]["method"], content_of["IDPTest"]["error"]
for name, (state, content) in stored.items():
    models.assert_holds(pickle.loads(state).to_dict(), content, 1e-4, name)
    if name in models.MODELS:
        model = models.MODELS[name](*idpcore.datasets.hodgkin().values())
        assert model.summary()
        if name != "HazardMixture":  # a chain need not follow the same path on every platform
            models.assert_holds(model.to_dict(), content, 1e-4, name)

columns = ["--time", "days", "--event", "relapsed", "--group", "treatment", "--horizon", "1500"]
command = [sys.executable, "-m", "idpcore", "compare", checkout / "examples/hodgkin.csv", *columns]
(result,) = json.loads(subprocess.check_output([*command, "--json"]))["comparisons"]
assert result["decision"] == "h1" and abs(result["effect"]["lower"] - 0.73247280) < 1e-8
if sysconfig.get_config_var("Py_GIL_DISABLED"):
    import_module("idpcore.capi")
    assert not sys._is_gil_enabled(), "a module has turned the GIL back on"
print(f"ok: Python {sys.version.split()[0]}, numpy {np.__version__}, scipy {scipy.__version__}")
