# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' experiments, and their claims beside our measurements. See docs/papers.md."""

from .experiments import reproduce

__all__ = ["reproduce"]
