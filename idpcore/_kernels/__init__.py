"""The compiled kernels. Their sources are in pyx/; they trust their input."""

import os
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

if find_spec(f"{__name__}.cpu") is None:
    raise ImportError(
        f"idpcore's kernels are not built in {Path(__file__).parents[2]}. "
        "Run `python -m pip install -e .` there; or, to use a copy that is already installed, "
        "start Python from another folder."
    )


BUILDS = ("portable", "avx2", "avx512")  # each needs more of the CPU than the one before


def _widest_allowed() -> str:
    if os.environ.get("IDPCORE_PORTABLE", "") not in ("", "0"):
        return "portable"
    if (name := os.environ.get("IDPCORE_BUILD") or BUILDS[-1]) not in BUILDS:
        raise ImportError(f"IDPCORE_BUILD must be one of {', '.join(BUILDS)}; got {name!r}.")
    return name


@cache
def build_of(kernels: str) -> Any:
    """The widest build of these kernels that this CPU runs, and IDPCORE_BUILD allows."""
    from idpcore._kernels import cpu

    runs = {"portable": True, "avx2": cpu.has_avx2(), "avx512": cpu.has_avx512()}
    allowed = BUILDS[: BUILDS.index(_widest_allowed()) + 1]
    modules = [f"{__name__}.{kernels}_{build}" for build in allowed if runs[build]]
    return import_module([module for module in modules if find_spec(module)][-1])


def sampler() -> Any:
    return build_of("sampler")
