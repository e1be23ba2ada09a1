# SPDX-License-Identifier: GPL-3.0-or-later
"""Adaptive OFDM for GNU Radio: the blocks. `modem`, `loading` and `channel` work on arrays."""

from . import _native, channel, loading, modem
from .blocks.channel_model import channel_model
from .blocks.feedback_path import feedback_path
from .blocks.rx import rx
from .blocks.tx import tx
from .radio.transceiver import transceiver

__all__ = ["channel", "channel_model", "feedback_path", "loading", "modem", "rx", "transceiver", "tx"]

__version__: str = _native.version
