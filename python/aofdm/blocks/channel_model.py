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
    """Runs `channel.Channel` in a flowgraph, with its arguments and one stream for each antenna.

    Tags leave on port 0, on the sample nearest to the one that they came with. A tag that comes on
    both inputs leaves once. When an input ends, the channel's tail follows.
    """

    def __init__(
        self, profile: ProfileLike = "awgn", snr_db: float | None = None, **options: Any
    ) -> None:
        self._channel = _BlockChannel(profile, snr_db, **options)
        super().__init__(self._channel.simulator)

    def set_snr_db(self, snr_db: float | None) -> None:
        self._channel.snr_db = snr_db

    def set_doppler_hz(self, doppler_hz: float) -> None:
        self._channel.doppler_hz = doppler_hz

    def set_speed_kmh(self, speed_kmh: float) -> None:
        self._channel.speed_kmh = speed_kmh

    def frequency_response(self) -> np.ndarray:
        """The true multipath at the newest sample, as `Channel.frequency_response` gives it."""
        return self._channel.frequency_response()
