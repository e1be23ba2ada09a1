# SPDX-License-Identifier: GPL-3.0-or-later
"""What the benchmarks share: CPU time, and the name of the machine."""

from __future__ import annotations

import platform
import time
from pathlib import Path
from typing import Callable


def cpu_seconds(work: Callable[[], object]) -> float:
    """CPU time that `work` takes, over all threads."""
    start = time.process_time()
    work()
    return time.process_time() - start


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{names[0]}, {len(names)} cores" if names else platform.machine()
