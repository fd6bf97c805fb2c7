"""Compile the kernels. Everything else about the package is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

# A kernel is a module with a .pxd of C types beside it. With no compiler it runs as plain Python.
KERNELS = [path.with_suffix(".py") for path in sorted(Path("robusttrend_cli").rglob("*.pxd"))]
# These let the compiler drop errno checks and vectorise loops, with the same results at any width.
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"]
if sys.platform == "linux":
    FLAGS += ["--param=vect-max-version-for-alias-checks=200", "--param=max-inline-insns-auto=400"]
elif sys.platform == "win32":
    FLAGS = []

# Cython's support code is built once, into this module, and not into each kernel.
SHARED = "robusttrend_cli.solver._cython_support"

extensions = cythonize(
    [
        Extension(SHARED, [], extra_compile_args=[] if sys.platform == "win32" else ["-O1", "-g0"]),
        *(
            Extension(
                ".".join(path.with_suffix("").parts),
                [str(path)],
                include_dirs=["robusttrend_cli/solver"],
                extra_compile_args=FLAGS,
            )
            for path in KERNELS
        ),
    ],
    shared_utility_qualified_name=SHARED,
    build_dir="build",
    compiler_directives={
        "language_level": 3,
        "boundscheck": False,
        "wraparound": False,
        "initializedcheck": False,
        "cdivision": True,
        "auto_pickle": False,
        "infer_types": True,
        "annotation_typing": False,
    },
)


class AllOrNothing(build_ext):
    """Compiled kernels cannot build on interpreted ones, so if one fails, none is installed."""

    def run(self) -> None:
        try:
            super().run()
        except (CCompilerError, ExecError, PlatformError) as error:
            self.warn(f"the kernels will run interpreted, and slowly: {error}")
            for built in self.get_outputs():
                Path(built).unlink(missing_ok=True)
            self.extensions = []


setup(
    ext_modules=extensions,
    cmdclass={"build_ext": AllOrNothing},
    options={"build_ext": {"parallel": os.cpu_count()}},
)
