"""What each system says of the memory that a process can still take."""

import ctypes
import math
import os
import struct
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_ROOT = Path("/")
# A control group's files of limits and of usage, and what the system can reclaim.
_CGROUP_V2 = (
    ("memory.max", "memory.high"),
    "memory.current",
    ("inactive_file", "active_file", "slab_reclaimable"),
)
_CGROUP_V1 = (
    ("memory.limit_in_bytes",),
    "memory.usage_in_bytes",
    ("total_inactive_file", "total_active_file"),
)


def find_headroom() -> float:
    """Return the least of the limits, in bytes, or inf if none is known."""
    headrooms = [*_system_headroom(), *_cgroup_headroom(), *_rlimit_headroom()]
    return min(headrooms, default=math.inf)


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
    elif sys.platform == "win32":
        yield from _windows_headroom(ctypes.WinDLL("kernel32"))
    else:
        # macOS compresses and swaps as it sees fit, so its "free" memory says little.
        used = _resident_on_macos(ctypes.CDLL(None)) if sys.platform == "darwin" else 0
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") - used


def _windows_headroom(kernel: Any) -> Iterator[int]:
    """Read the free memory, and what can still be committed, from a MEMORYSTATUSEX."""
    status = ctypes.create_string_buffer(struct.pack("=I", 64), 64)
    if kernel.GlobalMemoryStatusEx(status):
        yield from struct.unpack_from("=16x Q 8x Q", status)


def _resident_on_macos(library: Any) -> int:
    """Read the bytes in use from a proc_taskinfo. ``getrusage`` has only the peak."""
    info = ctypes.create_string_buffer(96)
    task_info = 4
    size = library.proc_pidinfo(os.getpid(), task_info, ctypes.c_uint64(0), info, 96)
    return int(struct.unpack_from("=8x Q", info)[0]) if size == 96 else 0


def _cgroup_headroom() -> Iterator[int]:
    for line in _read(_ROOT / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        limit_files, usage_file, reclaimable = _CGROUP_V1 if controllers else _CGROUP_V2
        relative = Path(group.lstrip("/"))
        # Every enclosing group can set a limit; a container may see only the top.
        for level in (relative, *relative.parents):
            folder = _ROOT / "sys/fs/cgroup" / controllers / level
            limits = [_read(folder / name).strip() for name in limit_files]
            usage = _read(folder / usage_file).strip()
            for limit in limits:
                if limit.isdigit() and usage.isdigit():
                    sizes = _read_sizes(folder / "memory.stat")
                    spare = sum(sizes.get(kind, 0) for kind in reclaimable)
                    yield int(limit) - int(usage) + spare


def _rlimit_headroom() -> Iterator[int]:
    if sys.platform != "win32":
        import resource

        sizes = _read_sizes(_ROOT / "proc/self/status")
        limits = {"VmSize": resource.RLIMIT_AS, "VmData": resource.RLIMIT_DATA}
        for field, kind in limits.items():
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                yield limit - sizes.get(field, 0)
