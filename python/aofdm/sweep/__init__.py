# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate sweeps with confidence intervals. See docs/sweeps.md."""

from .curve import Curve
from .estimates import METRICS, Estimate
from .results import Results
from .runner import run
from .scenario import Scenario

__all__ = ["METRICS", "Curve", "Estimate", "Results", "Scenario", "run"]
