"""Survival analysis that says when a conclusion rests on the prior rather than on the data."""

from importlib import import_module
from typing import Any

from idpcore import _kernels  # noqa: F401  (says what to run if the tree is not built)
from idpcore._version import __version__

# Loaded on first use, which keeps `import idpcore` quick. Type checkers read __init__.pyi.
_HOMES = {
    "Bounds": "core.types",
    "InputError": "core.errors",
    "ResultWarning": "core.errors",
    "Lifetimes": "data.lifetimes",
    "Outcomes": "data.outcomes",
    "GroupedCounts": "data.grouped",
    "IDPCurve": "idp.curve",
    "IDPIncidence": "idp.incidence",
    "IDPTest": "idp.two_sample",
    "IDPDifference": "idp.difference",
    "DropoutSensitivity": "idp.dropouts",
    "Decision": "posterior.decision",
    "GaussianApproximation": "idp.gaussian",
    "read_frame": "reading.frames",
    "read_file": "reading.files",
    "read_life_table": "reading.life_tables",
    "compare_pairs": "idp.pairs",
    "screen": "idp.screen",
    "GroupedIDM": "idp.grouped",
    "NPICurve": "npi.curve",
    "NPIComparison": "npi.comparison",
    "BerlinerHill": "npi.berliner_hill",
    "GroupedNPI": "npi.grouped",
    "KaplanMeier": "classical.kaplan_meier",
    "LifeTable": "classical.life_table",
    "LogRankTest": "classical.logrank",
    "AalenJohansen": "classical.aalen_johansen",
    "GrayTest": "classical.gray",
    "DirichletPosterior": "bayes.dirichlet",
    "HazardMixture": "bayes.hazard_mixture",
    "MomentDensity": "numerics.moment_density",
    "SurvivalTable": "idp.survival_table",
    "Table": "present.table",
    "plot_curves": "present.curve_plot",
    "plot_incidence": "present.incidence_plot",
}
_SUBPACKAGES = ("compat", "datasets")
__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBPACKAGES])
