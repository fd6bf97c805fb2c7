"""Compile the kernels. Everything else about the package is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# A kernel is a module with a .pxd of C types beside it. With no compiler it runs as plain Python.
KERNELS = [path.with_suffix(".py") for path in sorted(Path("robusttrend_cli").rglob("*.pxd"))]
# None of these changes a result: they let the compiler drop errno checks and branches.
FLAGS = (
    []
    if sys.platform == "win32"
    else [
        "-O3",
        "-g0",
        "-fno-math-errno",
        "-fno-trapping-math",
        "--param=vect-max-version-for-alias-checks=64",
    ]
)

extensions = cythonize(
    [
        Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS)
        for path in KERNELS
    ],
    build_dir="build",
    compiler_directives={
        "language_level": 3,
        "boundscheck": False,
        "wraparound": False,
        "initializedcheck": False,
        "cdivision": True,
        "infer_types": True,
        "annotation_typing": False,
    },
)
for extension in extensions:
    extension.optional = True

setup(ext_modules=extensions, options={"build_ext": {"parallel": os.cpu_count()}})
