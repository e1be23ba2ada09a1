# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel as a block."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _native
from ..channel import Channel
from ..channel.propagation import ProfileLike


class _BlockChannel(Channel):
    """A `Channel` whose C++ simulator is run by the block, so that setters act on both."""

    @property
    def simulator(self) -> Any:
        return self._simulator


class channel_model(_native.channel.Block):
    """Runs `channel.Channel` in a flowgraph, with one complex stream for each antenna.

    It takes the arguments of `Channel`, and raises ValueError for the same values. Each tag is
    copied to the nearest sample of output 0. A tag that is on both inputs is copied once. When an
    input ends, the block still outputs the last echoes.
    """

    def __init__(
        self, profile: ProfileLike = "awgn", snr_db: float | None = None, **options: Any
    ) -> None:
        self._channel = _BlockChannel(profile, snr_db, **options)
        super().__init__(self._channel.simulator)

    def set_snr_db(self, snr_db: float | None) -> None:
        """Sets the SNR in dB while the block runs. None turns the noise off."""
        self._channel.snr_db = snr_db

    def set_doppler_hz(self, doppler_hz: float) -> None:
        """Sets the largest Doppler shift in Hz while the block runs."""
        self._channel.doppler_hz = doppler_hz

    def set_speed_kmh(self, speed_kmh: float) -> None:
        """Sets the speed in km/h, and with it the Doppler shift, while the block runs."""
        self._channel.speed_kmh = speed_kmh

    def frequency_response(self) -> np.ndarray:
        """Returns `Channel.frequency_response` at the newest sample, as [rx, tx, subcarrier]."""
        return self._channel.frequency_response()
