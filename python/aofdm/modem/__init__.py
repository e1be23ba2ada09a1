# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem on NumPy arrays. See docs/python.md."""

from .._native import Waveform
from ..adaptation.modes import MODULATIONS
from ..fec.codes import CODE_RATES
from .receiver import Frame, Receiver
from .transmitter import Transmitter

__all__ = ["CODE_RATES", "MODULATIONS", "Frame", "Receiver", "Transmitter", "Waveform"]
