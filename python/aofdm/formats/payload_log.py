# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame log with payloads, which `aofdm decode --frames` writes."""

from __future__ import annotations

from typing import Any

from .frame_log import FrameLog


class PayloadLog(FrameLog):
    """Has only the frames in which something passed. Call `add_packets` after each `add`.

    A line waits for the next one, since packets that come out meanwhile belong to it.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._latest: dict[str, Any] | None = None
        self._packets: list[bytes] = []

    def add_packets(self, frame: Any, packets: list[bytes]) -> None:
        """`frame` is None at the recording's end."""
        self._packets += packets
        if frame is None:
            self._write_latest()

    def _write(self, lines: list[dict[str, Any]]) -> None:
        if lines[-1]["outcome"] in ("passed", "partial"):
            self._write_latest()
            self._latest = lines[-1]

    def _write_latest(self) -> None:
        if self._latest:
            lengths, text = list(map(len, self._packets)), b"".join(self._packets).hex()
            super()._write([{**self._latest, "packet_lengths": lengths, "payload_hex": text}])
            self._latest, self._packets = None, []
