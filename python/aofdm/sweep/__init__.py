# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate sweeps with confidence intervals. See docs/sweeps.md."""

from .curve import Curve
from .estimates import Estimate
from .results import Results
from .runner import run

__all__ = ["Curve", "Estimate", "Results", "run"]
