"""How a base measure goes into a pickle, and comes out the same.

scipy's own pickles are not enough. Those of its frozen families do not outlast a release; a pickled
``Normal(mu=5, sigma=3)`` opens as the standard normal; and what `make_distribution` makes does not
pickle at all. So a base is stored as the calls that build it:

- a frozen family as the tuple (name, args, kwds);
- a new-style distribution as a dict: its "kind", its "parameters", the "parts" that it is made
  from, and its "tol";
- anything else as itself.

Taking a new-style distribution apart needs scipy's private attributes, so the result is checked.
"""

import pickle
from typing import Any

import numpy as np

from idpcore.bayes.base_measure import BaseMeasure
from idpcore.core.errors import InputError

# The copy is compared with the base where the base's survival is at these levels.
CHECKED_LEVELS = np.array([0.999, 0.9, 0.7, 0.5, 0.3, 0.1, 1e-3, 1e-6])
ROUNDING = 1e-9  # the copy repeats the base's arithmetic, so little else is allowed

TRANSFORMS = {
    "TruncatedDistribution": "truncate",
    "ShiftedScaledDistribution": "shift_and_scale",
    "FoldedDistribution": "abs",
    "OrderStatisticDistribution": "order_statistic",
}


def stored(base: Any) -> Any:
    """What to pickle for a base. Refuses a new-style one that would not come back the same."""
    if not _is_new_style(base):
        name = _scipy_name(getattr(base, "dist", None))
        return base if name is None else (name, base.args, base.kwds)
    refusal = (
        f"The base {base} cannot be pickled without changing or losing it. Use a frozen scipy "
        "distribution, such as scipy.stats.truncnorm(...), or pickle the data and build the "
        "posterior again."
    )
    try:
        state = _recipe(base)
        same = _same_survival(base, restored(pickle.loads(pickle.dumps(state))))
    except Exception as error:  # the base may be the user's own class, and fail in any way
        raise InputError(refusal) from error
    if not same:
        raise InputError(refusal)
    return state


def restored(state: Any) -> Any:
    from scipy import stats

    if isinstance(state, tuple):
        name, args, kwds = state
        return getattr(stats, name)(*args, **kwds)
    # Some pickles hold scipy's own object. Its parameters are still inside, so it is built anew.
    return _build(_recipe(state) if _is_new_style(state) else state)


def _is_new_style(base: Any) -> bool:
    return hasattr(base, "ccdf")


def _same_survival(base: Any, copy: Any) -> bool:
    original = BaseMeasure(base)
    t = original.isf(CHECKED_LEVELS)
    return np.allclose(BaseMeasure(copy).sf(t), original.sf(t), rtol=ROUNDING, atol=0)


def _scipy_name(family: Any) -> str | None:
    """The name of a classic family, if scipy.stats has it."""
    from scipy import stats

    name = getattr(family, "name", None)
    return name if isinstance(name, str) and type(getattr(stats, name, 0)) is type(family) else None


def _made_from(distribution: Any) -> Any:
    """What `make_distribution` was given: the owner of the formulas that it borrowed."""
    for name, formula in vars(type(distribution)).items():
        if name.endswith("_formula") and hasattr(formula, "__self__"):
            return formula.__self__
    return None


def _recipe(distribution: Any) -> Any:
    """The dict that builds a new-style distribution, or the distribution if there is none."""
    from scipy import stats

    name = type(distribution).__name__
    if not type(distribution).__module__.startswith("scipy."):
        return distribution
    if name == "Mixture":
        parts = [_recipe(component) for component in distribution.components]
        return {"kind": name, "parameters": {"weights": distribution.weights}, "parts": parts}

    parameters, parts = dict(distribution._original_parameters), []
    if hasattr(distribution, "_dist"):  # a transform, which also lists the parameters of its part
        part = distribution._dist
        functions: dict[Any, str] = {np.exp: "exp", np.log: "log"}
        kind = TRANSFORMS.get(name) or functions.get(getattr(distribution, "_g", None))
        parameters = {k: v for k, v in parameters.items() if k not in part._original_parameters}
        parts = [_recipe(part)]
    elif (family := _made_from(distribution)) is not None:
        kind, parts = "make_distribution", [_scipy_name(family) or family]
    elif name == "StandardNormal":
        kind = "Normal"
    else:
        kind = name if getattr(stats, name, None) is type(distribution) else None
    if kind is None:
        return distribution
    tol = distribution.tol if np.isscalar(distribution.tol) else None  # else it was not set
    return {"kind": kind, "parameters": parameters, "parts": parts, "tol": tol}


def _build(recipe: Any) -> Any:
    from scipy import stats

    if not isinstance(recipe, dict):
        return recipe
    kind, parameters = recipe["kind"], recipe["parameters"]
    parts = [_build(part) for part in recipe["parts"]]
    if kind == "Mixture":
        return stats.Mixture(parts, **parameters)
    if kind == "make_distribution":
        family = getattr(stats, parts[0]) if isinstance(parts[0], str) else parts[0]
        built = stats.make_distribution(family)(**parameters)
    elif kind == "shift_and_scale":
        built = parts[0] * parameters.get("scale", 1.0) + parameters.get("loc", 0.0)
    else:
        built = getattr(stats, kind)(*parts, **parameters)
    if recipe["tol"] is not None:
        built.tol = recipe["tol"]
    return built
