"""How much memory is left, so that a job can fail before the system kills it."""

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_ROOT = Path("/")
# Asking takes longer than using this much.
_NEGLIGIBLE = 16 * 2**20
# Left for the interpreter, other threads and the work that follows.
_RESERVE = 96 * 2**20

# The files of a control group's limit and usage, and the prefix in its statistics.
_CGROUP_V2 = "memory.max", "memory.current", ""
_CGROUP_V1 = "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"


def available_memory() -> float:
    """Return the bytes that this process can still use, or inf if unknown."""
    headrooms = [*_system_headroom(), *_cgroup_headroom(), *_rlimit_headroom()]
    return max(min(headrooms, default=math.inf) - _RESERVE, 0)


def require_memory(n_bytes: int, job: str, remedy: str) -> None:
    """Raise a ``MemoryError`` unless ``n_bytes`` are available."""
    if n_bytes > _NEGLIGIBLE and n_bytes > (available := available_memory()):
        raise MemoryError(
            f"{job} needs {format_bytes(n_bytes)} of memory, and "
            f"{format_bytes(available)} is available. {remedy}"
        )


def format_bytes(n_bytes: float) -> str:
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes >= 1e9 else f"{n_bytes / 1e6:.0f} MB"


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _read_sizes(path: Path) -> dict[str, int]:
    """Read lines such as ``MemAvailable: 12 kB`` or ``inactive_file 12`` as bytes."""
    rows = (line.split() for line in _read(path).splitlines())
    return {
        row[0].rstrip(":"): int(row[1]) * (1024 if row[-1] == "kB" else 1)
        for row in rows
        if len(row) > 1 and row[1].isdigit()
    }


def _system_headroom() -> Iterator[int]:
    sizes = _read_sizes(_ROOT / "proc/meminfo")
    if "MemAvailable" in sizes:
        yield sizes["MemAvailable"]
    elif sys.platform != "win32":  # Windows refuses what it cannot provide
        import resource

        # macOS has no cheap figure for free memory; it gives ru_maxrss in bytes.
        total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        yield total - resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _cgroup_headroom() -> Iterator[int]:
    for line in _read(_ROOT / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        limit_file, usage_file, prefix = _CGROUP_V1 if controllers else _CGROUP_V2
        relative = Path(group.lstrip("/"))
        # Every enclosing group can set a limit; a container may see only the top.
        for level in (relative, *relative.parents):
            folder = _ROOT / "sys/fs/cgroup" / controllers / level
            limit = _read(folder / limit_file).strip()
            usage = _read(folder / usage_file).strip()
            if limit.isdigit() and usage.isdigit():
                sizes = _read_sizes(folder / "memory.stat")
                file_cache = sum(
                    sizes.get(prefix + kind, 0)
                    for kind in ("inactive_file", "active_file")
                )
                yield int(limit) - int(usage) + file_cache


def _rlimit_headroom() -> Iterator[int]:
    if sys.platform != "win32":
        import resource

        sizes = _read_sizes(_ROOT / "proc/self/status")
        limits = {"VmSize": resource.RLIMIT_AS, "VmData": resource.RLIMIT_DATA}
        for field, kind in limits.items():
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                yield limit - sizes.get(field, 0)
