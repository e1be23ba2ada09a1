# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's stages as blocks, one OFDM symbol to an item. See docs/stages.md."""

from __future__ import annotations

from typing import Any

from .. import _native
from ..adaptation.modes import MODULATIONS
from ..arguments import waveform_of, whole
from ..feedback.report import MAX_USERS
from ..modem.receiver import native_detector

DEFAULT_FRAME_SYMBOLS = 16


def _frame_symbols(count: int) -> int:
    return whole("frame_symbols", count, 1, 1 << 16)


class adaptive_mapper(_native.AdaptiveMapper):
    """Each user's bits, one to a byte, and messages `allocation` in; data subcarriers out.

    Until an allocation comes, every subcarrier has `bits`, and the users take turns.
    """

    def __init__(self, waveform: Any = None, bits: int = 1, *, users: int = 1) -> None:
        super().__init__(
            waveform_of(waveform),
            whole("bits", bits, 1, len(MODULATIONS)),
            whole("users", users, 1, MAX_USERS),
        )


class adaptive_demapper(_native.AdaptiveDemapper):
    """Estimates and their SNRs in; one user's bits out, or with `soft` their ln(P(1) / P(0))."""

    def __init__(self, waveform: Any = None, soft: bool = False, *, user: int = 0) -> None:
        super().__init__(waveform_of(waveform), bool(soft), whole("user", user, 0, MAX_USERS - 1))


class sfbc_encoder(_native.SfbcEncoder):
    """Data subcarriers in; each transmit antenna's out. For one antenna it copies."""

    def __init__(self, waveform: Any = None) -> None:
        super().__init__(waveform_of(waveform))


class sfbc_decoder(_native.SfbcDecoder):
    """The outputs of `channel_estimator` in; estimates, their SNRs, and the SNRs to report out."""

    def __init__(
        self, waveform: Any = None, rx_antennas: int = 1, *, detector: str = "exact"
    ) -> None:
        super().__init__(
            waveform_of(waveform),
            whole("rx_antennas", rx_antennas, 1, 2),
            native_detector(detector),
        )


class carrier_mapper(_native.CarrierMapper):
    """Each antenna's data subcarriers in; FFT bins out, with pilots and each frame's training."""

    def __init__(self, waveform: Any = None, *, frame_symbols: int = DEFAULT_FRAME_SYMBOLS) -> None:
        super().__init__(waveform_of(waveform), _frame_symbols(frame_symbols))


class channel_estimator(_native.ChannelEstimator):
    """Each antenna's FFT bins in; its data subcarriers out, then the channel and the noise."""

    def __init__(
        self,
        waveform: Any = None,
        rx_antennas: int = 1,
        *,
        frame_symbols: int = DEFAULT_FRAME_SYMBOLS,
    ) -> None:
        super().__init__(
            waveform_of(waveform),
            whole("rx_antennas", rx_antennas, 1, 2),
            _frame_symbols(frame_symbols),
        )
