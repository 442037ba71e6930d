"""Builds an extension on idpcore's C interface: `pip install --no-build-isolation .`"""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import setup

import idpcore

setup(
    name="idpcore-example",
    py_modules=[],
    ext_modules=cythonize(
        "backend.pyx", include_path=[str(Path(idpcore.__file__).parents[1])], language_level=3
    ),
)
