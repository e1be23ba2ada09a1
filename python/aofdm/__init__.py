# SPDX-License-Identifier: GPL-3.0-or-later
# ruff: noqa: E402
"""Adaptive OFDM for GNU Radio: the blocks.

`modem`, `loading`, `coding` and `channel` work on arrays.
"""

from .abi import import_native

import_native()

from . import _native, channel, coding, gui, loading, modem
from .blocks import shutdown as _shutdown
from .blocks.channel_model import channel_model
from .blocks.csi import csi_decoder, csi_encoder
from .blocks.fec import fec_decoder, fec_encoder
from .blocks.feedback_path import feedback_path
from .blocks.loaders import loader, subcarrier_allocator
from .blocks.rx import rx
from .blocks.stages import (
    adaptive_demapper,
    adaptive_mapper,
    carrier_mapper,
    channel_estimator,
    sfbc_decoder,
    sfbc_encoder,
)
from .blocks.tx import tx
from .radio.transceiver import transceiver

_shutdown.stop_flowgraphs_in_time()

__all__ = [
    "adaptive_demapper",
    "adaptive_mapper",
    "carrier_mapper",
    "channel",
    "channel_estimator",
    "channel_model",
    "coding",
    "csi_decoder",
    "csi_encoder",
    "fec_decoder",
    "fec_encoder",
    "feedback_path",
    "gui",
    "loader",
    "loading",
    "modem",
    "rx",
    "sfbc_decoder",
    "sfbc_encoder",
    "subcarrier_allocator",
    "transceiver",
    "tx",
]

__version__: str = _native.version
