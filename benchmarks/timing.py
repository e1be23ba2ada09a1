# SPDX-License-Identifier: GPL-3.0-or-later
"""What the benchmarks share: CPU time, memory, and the name of the machine."""

from __future__ import annotations

import platform
import resource
import time
from pathlib import Path
from typing import Callable


def cpu_seconds(work: Callable[[], object]) -> float:
    """CPU time that `work` takes, over all threads."""
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{names[0]}, {len(names)} cores" if names else platform.machine()
