# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the problems of a receiver in a flowgraph."""

from __future__ import annotations

import time
from collections import Counter
from typing import Any

import numpy as np

from ..arq.heard_blocks import BlockCounts
from ..diagnosis import (
    PERIOD_S,
    Diagnosis,
    is_other_signal,
    lost_packets,
    reception_problems,
)
from .tx_padding import MOST_FLUSH_SAMPLES


class RxMonitor(Diagnosis):
    """Judges each period. The native block calls `check` from its thread."""

    def __init__(self, waveform: Any, user: int, blocks: BlockCounts) -> None:
        super().__init__(f"aofdm.rx of user {user}" if user else "aofdm.rx")
        self._waveform, self._blocks = waveform, blocks
        self._before: Counter[str] = Counter()
        self._began: float | None = None
        self._other_signal = False
        self._reception: list[str] = []

    def check(
        self, counts: dict[str, int], in_frame: bool, samples: np.ndarray, is_last: bool
    ) -> None:
        """`samples` are some of those that came since the last call."""
        blocks = self._blocks
        counts = {**counts, "partial_frames": blocks.partial_frames, "blocks": blocks.passed}
        now, increase = time.monotonic(), Counter(counts) - self._before
        undecoded = increase["frames_failed"] - increase["partial_frames"]
        heard = increase["frames_heard"] - undecoded + in_frame
        failed = undecoded + increase["headers_failed"]
        if blocks.combines and increase["blocks"]:
            # HARQ builds on the frames that fail, so the link works as long as blocks pass.
            failed = 0
        if not increase["frames_heard"] and not in_frame:
            self._other_signal |= is_other_signal(samples, self._waveform.fft_len)
        if self._began is None:
            self._began = now
        # The zeros after a transmitter's last frame are no sign of a problem.
        is_enough = increase["samples"] > 2 * MOST_FLUSH_SAMPLES or self._other_signal
        has_worked = counts["frames_passed"] or blocks.passed
        is_due = now - self._began >= PERIOD_S or (is_last and not has_worked)
        if is_due and (heard or failed > 2 or is_enough):
            self._reception = reception_problems(
                heard, failed, self._waveform, "the channel and its SNR", self._other_signal
            )
            self._before, self._began, self._other_signal = Counter(counts), now, False
        elif heard > failed:
            self._reception = []
        self.update(self._reception + _losses(counts["frames_unrecovered"]), is_last)


def _losses(frames: int) -> list[str]:
    if not frames:
        return []
    count = f"{frames} frames" if frames > 1 else "1 frame"
    return [
        lost_packets(
            f"at least {count} did not arrive whole. To lose no data, turn on Retransmit in "
            "the transmitter (retransmit=True)"
        )
    ]
