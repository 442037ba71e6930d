"""Optional dependencies, imported on use."""

from importlib import import_module
from typing import Any


def require(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}. Install idpcore with its "
            f"'{extra}' extra: pip install '.[{extra}]' in the source folder."
        ) from error
