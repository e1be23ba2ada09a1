# SPDX-License-Identifier: GPL-3.0-or-later
"""Adaptive OFDM for GNU Radio."""

from . import _native

__version__: str = _native.version
