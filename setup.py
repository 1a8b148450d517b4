"""Builds the compiled core. All other settings are in pyproject.toml."""

import gc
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
    "binding": False,
    "boundscheck": False,
    "cdivision": True,
    "emit_code_comments": False,
    "initializedcheck": False,
    "show_performance_hints": False,  # they are about bounds that we mean to check
    "wraparound": False,
}
# The definition of a function that Cython has generated, and its name.
FUNCTION = re.compile(
    r"^static [^;{}=]*?\b(__[pP]yx_\w+)\([^;{}]*\)\s*(?:#endif\s*)?\{\n.*?^\}",
    re.M | re.S,
)


def with_optimisation_level(function):
    """Most generated code only passes Python objects on, and need not be fast.

    Optimising it would be most of the build. So -O3 is left to the C loops, ``cdef``
    functions, and ``def`` functions that have a loop.
    """
    code, name = function[0], function[1]
    is_cdef = name.startswith(("__pyx_f_", "__pyx_fuse_")) or "INLINE" in code[:40]
    has_loop = "for (__pyx_t_" in code or "while (1)" in code
    if is_cdef or (name.startswith("__pyx_pf_") and has_loop):
        return code
    return f'__attribute__((optimize("O0"))) {code}'


class BuildCore(build_ext):
    """Adds the flags of the compiler in use."""

    def finalize_options(self):
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extensions(self):
        # The largest first, so that no core is left with one at the end.
        self.extensions.sort(key=lambda module: -os.path.getsize(module.sources[0]))
        super().build_extensions()

    def gcc_version(self):
        """Return the major version, or 0 for another compiler."""
        command = [*self.compiler.compiler_so, "-v"]
        report = subprocess.run(command, capture_output=True, text=True).stderr
        found = re.search(r"^gcc.version (\d+)", report, re.M | re.I)
        return int(found[1]) if found else 0

    def set_optimisation_levels(self, extension):
        """Compile a marked copy, since other compilers may get the same C files."""
        code = Path(extension.sources[0]).read_text(encoding="utf-8")
        marked = FUNCTION.sub(with_optimisation_level, code)
        copy = Path(self.build_temp, f"{extension.name}.c")
        if not copy.exists() or copy.read_text(encoding="utf-8") != marked:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(marked, encoding="utf-8")
        extension.sources = [str(copy)]

    def build_extension(self, extension):
        flags = ["/O2"]
        if self.compiler.compiler_type != "msvc":
            flags = ["-O3", "-fno-math-errno", "-fno-trapping-math"]
            if "-g" not in os.environ.get("CFLAGS", "").split():
                flags.append("-g0")
            if self.gcc_version() >= 8:
                # It would keep the sums of a distance in memory, not in registers.
                flags.append("-fno-loop-unroll-and-jam")
            # Before this version, a function's own level would reset the other flags.
            if self.gcc_version() >= 12:
                self.set_optimisation_levels(extension)
                flags.append("--param=ggc-min-heapsize=400000")  # kB before it collects
            if extension.name.endswith((".sources", ".search")):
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


# Cython keeps its syntax trees, so looking for garbage among them is time lost.
gc.set_threshold(1_000_000)
modules = [
    core_module(".".join(path.with_suffix("").parts), [path.as_posix()])
    for path in sorted(CORE.glob("*.pyx"))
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
