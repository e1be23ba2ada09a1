# SPDX-License-Identifier: GPL-3.0-or-later
"""Adaptive OFDM for GNU Radio."""

from . import _native
from .blocks.channel_model import channel_model as channel_model

__version__: str = _native.version
