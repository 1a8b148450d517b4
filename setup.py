"""Builds the compiled core. All other settings are in pyproject.toml."""

import multiprocessing
import os
import re
import subprocess
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = Path("sklearn_versatile", "_core")
# Cython's support code, compiled once for all modules.
SHARED = "sklearn_versatile._core.cython_support"
# Free-threaded Python has no limited API.
LIMITED = not sysconfig.get_config_var("Py_GIL_DISABLED")
# A process that is started in any other way would run this file again.
CAN_FORK = multiprocessing.get_start_method() == "fork"
DIRECTIVES = {
    "auto_pickle": False,
    "boundscheck": False,
    "cdivision": True,
    "initializedcheck": False,
    "wraparound": False,
}


class BuildCore(build_ext):
    """Adds the flags of the compiler in use."""

    def finalize_options(self):
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def is_recent_gcc(self):
        command = [*self.compiler.compiler_so, "-v"]
        report = subprocess.run(command, capture_output=True, text=True).stderr
        return re.search(r"^gcc.version (?![4-7]\.)", report, re.M | re.I) is not None

    def build_extension(self, extension):
        flags = ["/O2"]
        if self.compiler.compiler_type != "msvc":
            flags = ["-O3", "-fno-math-errno", "-fno-trapping-math"]
            if "-g" not in os.environ.get("CFLAGS", "").split():
                flags.append("-g0")
            if self.is_recent_gcc():
                # It would keep the sums of a distance in memory, not in registers.
                flags.append("-fno-loop-unroll-and-jam")
            if (
                extension.name.endswith(".sources.features")
                or ".search." in extension.name
            ):
                # Without fused multiply-add, distances are the same on any processor.
                flags.append("-ffp-contract=off")
        extension.extra_compile_args = flags
        super().build_extension(extension)


def core_module(name, sources):
    return Extension(
        name,
        sources,
        include_dirs=[str(CORE / "loops")],
        depends=[path.as_posix() for path in sorted(CORE.glob("loops/*.h"))],
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if LIMITED else [],
        py_limited_api=LIMITED,
    )


modules = [
    core_module(".".join(path.with_suffix("").parts), [path.as_posix()])
    for path in sorted(CORE.rglob("*.pyx"))
]
setup(
    ext_modules=cythonize(
        [core_module(SHARED, []), *modules],
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED,
        nthreads=os.cpu_count() if CAN_FORK else 0,
    ),
    cmdclass={"build_ext": BuildCore},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if LIMITED else {},
)
