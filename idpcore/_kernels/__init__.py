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


@cache
def sampler() -> Any:
    """The build of the samplers for this CPU. IDPCORE_PORTABLE=1 forces the portable one."""
    from idpcore._kernels.cpu import has_avx2

    forced = os.environ.get("IDPCORE_PORTABLE", "") not in ("", "0")
    vectorised = not forced and has_avx2() and find_spec(f"{__name__}.sampler_avx2") is not None
    return import_module(f"{__name__}.sampler_{'avx2' if vectorised else 'portable'}")
