"""What releases promise. `python -m tests.package.promises` records the current interface, and
stores samples for any format version that has none; stored samples are never rewritten."""

import contextlib
import inspect
import io
import json
import pickle
import re
from pathlib import Path

import idpcore
from idpcore import cli
from idpcore.cli.arguments import build_parser
from idpcore.cli.outputs import SCHEMA_VERSION
from idpcore.compat import lifelines
from idpcore.core.immutable import STATE_VERSION
from tests.models import MODELS

FIXTURES = Path(__file__).parents[1] / "fixtures"
HODGKIN = "examples/hodgkin.csv --time days --event relapsed --group treatment"
COMMANDS = [
    f"compare {HODGKIN} --horizon 1500",
    f"curve {HODGKIN} --at 500 1500",
    "lifetable examples/life_table.csv --interval years --deaths deaths --withdrawals withdrawals",
]


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def interface():
    lines = []
    for module in (idpcore, idpcore.datasets, idpcore.compat, lifelines):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            lines.append(path + (_signature(item) if inspect.isfunction(item) else ""))
            if inspect.isclass(item):
                for member, value in inspect.getmembers(item):
                    ours = str(getattr(value, "__module__", "")).startswith("idpcore")
                    if (
                        inspect.isroutine(value)
                        and callable(value)
                        and ours
                        and (member[0] != "_" or member == "__init__")
                    ):
                        lines.append(f"{path}.{member}{_signature(value)}")
    for name, build in MODELS.items():
        model = build(*idpcore.datasets.hodgkin().values())
        lines += [f"{name}().{member}" for member in dir(model) if member[0] != "_"]
    for command, parser in build_parser()[1].items():
        for action in parser._actions:
            lines += [
                f"idpcore {command} {flag} = {action.default!r}" for flag in action.option_strings
            ]
            lines += [
                f"idpcore {command} {action.option_strings[0]} {value}"
                for value in action.choices or ()
            ]
    declarations = re.sub(r"#.*", "", (Path(idpcore.__file__).parent / "capi.pxd").read_text())
    return lines + ["capi " + " ".join(part.split()) for part in declarations.split("cdef")[1:]]


def without_prose(value):
    if isinstance(value, dict):
        return {
            k: without_prose(v) for k, v in value.items() if k not in ("notes", "input", "version")
        }
    return [without_prose(item) for item in value] if isinstance(value, list) else value


def run_json(command):
    with contextlib.redirect_stdout(out := io.StringIO()):
        assert cli.main([*command.split(), "--json"]) == 0
    return json.loads(out.getvalue())


def _store(models, path):
    stored = {name: (pickle.dumps(m, 4), without_prose(m.to_dict())) for name, m in models.items()}
    path.write_bytes(pickle.dumps(stored, 4))


if __name__ == "__main__":
    (FIXTURES / "interface.txt").write_text("\n".join(interface()) + "\n")
    if not (path := FIXTURES / f"pickles_v{STATE_VERSION}.pickle").exists():
        models = {
            name: build(*idpcore.datasets.hodgkin().values()) for name, build in MODELS.items()
        }
        models["entry"] = idpcore.Lifetimes(
            [2, 5], ["dead", "alive"], entry=[1, 3], weights=[2, 0.5]
        )
        models["Table"] = idpcore.compare_pairs(idpcore.datasets.hodgkin())
        _store(models, path)
    if not (path := FIXTURES / f"pickles_causes_v{STATE_VERSION}.pickle").exists():
        groups = idpcore.datasets.hodgkin().values()
        models = {name: MODELS[name](*groups) for name in ("Outcomes", "AalenJohansen", "GrayTest")}
        models["entry"] = idpcore.Outcomes([2, 5], ["a", "b"], censored=[], entry=[1, 3])
        _store(models, path)
    if not (path := FIXTURES / "pickles_terms_v2.pickle").exists():
        groups = idpcore.datasets.hodgkin().values()
        named = [group.named(event_name="relapse", time_unit="days") for group in groups]
        _store({name: MODELS[name](*named) for name in ("Lifetimes", "LogRankTest")}, path)
    if not (path := FIXTURES / f"command_v{SCHEMA_VERSION}.json").exists():
        path.write_text(json.dumps({c: without_prose(run_json(c)) for c in COMMANDS}) + "\n")
