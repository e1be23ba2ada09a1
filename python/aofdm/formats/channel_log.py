# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel that frames measured, saved in the form that `channel.Channel` replays."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..arq.heard_blocks import any_passed
from .channel_file import FORMAT_VERSION

# This is far below the reader's limit, so that fitting taps for a replay stays quick.
_MOST_VALUES = 1 << 22


class ChannelLog:
    """Collects the frequency response that each frame measured.

    When it is full it drops every second snapshot, so it covers a run of any length.
    """

    def __init__(self, waveform: Any, rx_antennas: int, sample_rate: float) -> None:
        used = np.concatenate([waveform.data_carriers, waveform.pilot_carriers])
        self._bins = np.sort([*used, *waveform.nulls, 0])
        self._measured = np.isin(self._bins, used)
        self._shape = (rx_antennas, waveform.tx_antennas, len(self._bins))
        self._sample_rate, self._spacing_hz = sample_rate, sample_rate / waveform.fft_len
        self._snapshots: list[tuple[int, np.ndarray]] = []
        self._seen, self._stride = 0, 1

    def __len__(self) -> int:
        return len(self._snapshots)

    def add(self, frame: Any, start_sample: int) -> None:
        """Adds the response of `frame`, whose demodulator must have had `set_probed(True)`."""
        response = frame.response
        if not any_passed(frame) or not response.size or not np.isfinite(response).all():
            return
        if self._seen % self._stride == 0:
            self._snapshots.append((start_sample, response.reshape(self._shape)))
        self._seen += 1
        if len(self._snapshots) * response.size > _MOST_VALUES:
            self._snapshots, self._stride = self._snapshots[::2], 2 * self._stride

    def save(self, path: Path) -> None:
        if not self._snapshots:
            raise ValueError("no frame was decoded, so there is no channel to save")
        starts, responses = zip(*self._snapshots)
        with path.open("wb") as file:
            np.savez(
                file,
                h=np.array(responses)[..., self._measured],
                subcarrier=self._bins[self._measured],
                spacing_hz=self._spacing_hz,
                t=np.maximum.accumulate(starts) / self._sample_rate,
                version=FORMAT_VERSION,
            )
