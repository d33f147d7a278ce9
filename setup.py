"""Compiles the kernels: every module of the package that imports from `cython`."""

import os
import re
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCE = Path("src")
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
    "infer_types": True,
}


def kernels() -> list[Extension]:
    modules = [
        Path(folder, name)
        for folder, _, names in os.walk(SOURCE, followlinks=True)
        for name in names
        if name.endswith(".py")
    ]
    return [
        Extension(
            ".".join(path.relative_to(SOURCE).with_suffix("").parts),
            [str(path)],
            language="c++",
            extra_compile_args=os.environ.get(
                "MAXFOLIO_CFLAGS", "-O3 -g0 -Wno-sign-compare"
            ).split(),
        )
        for path in sorted(modules)
        if re.search(r"^(import|from) cython\b", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


setup(
    ext_modules=cythonize(
        kernels(),
        build_dir="build/cython",
        include_path=[str(SOURCE)],
        compiler_directives=DIRECTIVES,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
