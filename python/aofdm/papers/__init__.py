# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' experiments, and their claims beside our measurements. See docs/papers.md."""

from .claims import Claim
from .experiments import NAMES, QUICK, SCENARIOS, reproduce

__all__ = ["NAMES", "QUICK", "SCENARIOS", "Claim", "reproduce"]
