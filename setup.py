"""Builds the Cython kernels. Metadata is in pyproject.toml."""

import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SHARED_RUNTIME = "idpcore._kernels._runtime"  # one copy of Cython's memoryview code
CHECKED = os.environ.get("IDPCORE_CHECKED_BUILD") == "1"
TARGET = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()  # ARCHFLAGS: macOS cross-builds
X86_64 = TARGET.endswith(("x86_64", "amd64")) and "arm64" not in TARGET

# Neither maths flag changes a result; both let loops over lanes be vectorised.
FLAGS = {"unix": ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"], "msvc": ["/O2"]}
AVX512 = ["-mavx512f", "-mavx512dq", "-mavx512bw", "-mavx512vl", "-mprefer-vector-width=512"]
# By the end of a module's name. pyx/sampling/cpu.pyx checks for the same features.
WIDER_FLAGS = {
    "avx2": {"unix": ["-mavx2", "-mfma"], "msvc": ["/arch:AVX2"]},
    "avx512": {"unix": ["-mavx2", "-mfma", *AVX512], "msvc": ["/arch:AVX512"]},
}
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


class BuildKernels(build_ext):
    def build_extensions(self) -> None:
        family = "msvc" if self.compiler.compiler_type == "msvc" else "unix"
        self.parallel = self.parallel or os.cpu_count()
        for extension in self.extensions:
            extension.extra_compile_args = list(FLAGS[family])
            if wider := WIDER_FLAGS.get(extension.name.rpartition("_")[2]):
                extension.extra_compile_args += wider[family]
            if CHECKED:
                extension.extra_compile_args += ["-O1", "-g", "-fno-wrapv", *SANITIZERS]
                extension.extra_link_args = SANITIZERS
        super().build_extensions()


def extension(source: Path) -> Extension:
    package = "idpcore" if source.stem == "capi" else "idpcore._kernels"
    return Extension(
        f"{package}.{source.stem}",
        [source.as_posix()],
        define_macros=[("CYTHON_CCOMPLEX", "0")],  # MSVC has no C99 complex
    )


if __name__ == "__main__":  # the processes that run Cython may import this file
    sources = [p for p in sorted(Path("pyx").rglob("*.pyx")) if X86_64 or "_avx" not in p.stem]
    Path("build").mkdir(exist_ok=True)
    setup(
        cmdclass={"build_ext": BuildKernels},
        ext_modules=cythonize(
            [*map(extension, sources), Extension(SHARED_RUNTIME, ["build/_runtime.c"])],
            build_dir="build/checked" if CHECKED else "build/c",
            include_path=["."],
            nthreads=os.cpu_count() if sys.platform == "linux" else 0,  # untried elsewhere
            shared_utility_qualified_name=SHARED_RUNTIME,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "show_performance_hints": not CHECKED,
                "wraparound": False,
                "cdivision": True,
                "freethreading_compatible": True,  # see "Threads" in docs/architecture.md
            },
        ),
    )
