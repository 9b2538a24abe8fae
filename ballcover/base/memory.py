"""How much memory can still be had."""

import ctypes
import os
import sys
from pathlib import Path


def free_memory() -> float:
    """Bytes, as far as the system and a container's limit tell."""
    limits = [float("inf")]
    try:
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        limits.append(1024 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0]))
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (AttributeError, IndexError, OSError, ValueError):
        pass  # each source exists on fewer systems than the one before it
    return min(limits)


def release_freed_memory() -> None:
    """glibc keeps small freed blocks, such as Qhull's, and never reuses them for large arrays."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
