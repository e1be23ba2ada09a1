# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's stages as blocks, with one OFDM symbol per item. See docs/stages.md.

Each block takes a `modem.Waveform` first, or None for the default.
"""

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
    """Interleaves bits and maps them to each data subcarrier's constellation and power.

    Each of the `users` (1 to 32) has an input stream with one bit per byte. An output item is
    complex64 [data subcarrier], with mean power 1. The message port `allocation` sets the bits and
    the power. Until the first allocation, each subcarrier carries `bits` (1 to 10), and the users
    get the subcarriers in turn. A wrong argument raises ValueError.
    """

    def __init__(self, waveform: Any = None, bits: int = 1, *, users: int = 1) -> None:
        super().__init__(
            waveform_of(waveform),
            whole("bits", bits, 1, len(MODULATIONS)),
            whole("users", users, 1, MAX_USERS),
        )


class adaptive_demapper(_native.AdaptiveDemapper):
    """Recovers the bits of one `user` (0 to 31), following the stream tag `allocation`.

    The inputs are the symbol estimates, complex64 [data subcarrier], and their linear SNRs, float32
    [data subcarrier]. The output has one bit per byte. With `soft` it has the float32
    log-likelihood ratios ln(P(1) / P(0)). A wrong argument raises ValueError.
    """

    def __init__(self, waveform: Any = None, soft: bool = False, *, user: int = 0) -> None:
        super().__init__(waveform_of(waveform), bool(soft), whole("user", user, 0, MAX_USERS - 1))


class sfbc_encoder(_native.SfbcEncoder):
    """Applies Alamouti's space-frequency block code (SFBC) to pairs of data subcarriers.

    The input, and each transmit antenna's output, is complex64 [data subcarrier]. With one antenna
    the block copies its input. A wrong `waveform` raises ValueError.
    """

    def __init__(self, waveform: Any = None) -> None:
        super().__init__(waveform_of(waveform))


class sfbc_decoder(_native.SfbcDecoder):
    """Combines the receive antennas, equalises, and decodes the space-frequency block code.

    The inputs are the outputs of `channel_estimator`. The outputs are the symbol estimates
    (complex64), their linear SNRs, and the linear SNRs to report (both float32), each as [data
    subcarrier]. `rx_antennas` is 1 or 2, and `detector` is "exact" or "combiner", as in
    `modem.Receiver`. A wrong argument raises ValueError.
    """

    def __init__(
        self, waveform: Any = None, rx_antennas: int = 1, *, detector: str = "exact"
    ) -> None:
        super().__init__(
            waveform_of(waveform),
            whole("rx_antennas", rx_antennas, 1, 2),
            native_detector(detector),
        )


class carrier_mapper(_native.CarrierMapper):
    """Places the data subcarriers on the FFT's bins, and adds pilots and training symbols.

    Each transmit antenna has an input, complex64 [data subcarrier], and an output, complex64
    [fft_len]. `frame_symbols` is the number of data symbols after each training, from 1 to 65,536.
    A wrong argument raises ValueError.
    """

    def __init__(self, waveform: Any = None, *, frame_symbols: int = DEFAULT_FRAME_SYMBOLS) -> None:
        super().__init__(waveform_of(waveform), _frame_symbols(frame_symbols))


class channel_estimator(_native.ChannelEstimator):
    """Estimates the channel and the noise from the training symbols of each frame.

    Each of the `rx_antennas` (1 or 2) has an input, complex64 [fft_len], and an output, complex64
    [data subcarrier]. Two more outputs give the channel, complex64 [rx, tx, data subcarrier], and
    the noise power, float32 [rx, data subcarrier]. `frame_symbols` must equal that of
    `carrier_mapper`. A wrong argument raises ValueError.
    """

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
