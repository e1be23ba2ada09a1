# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiving end of the link: from the demodulator's frames to payloads in order and reports."""

from __future__ import annotations

import secrets
from typing import Any, Callable, NamedTuple

from .. import _native
from ..arguments import whole
from ..arq.inbox import Inbox
from ..arq.packing import packets_in
from . import block_states, report, snr_codec

DEFAULT_REPORT_BYTES = 256
_COVERED = (1 << report.FRAMES_COVERED) - 1
_BURSTS_COVERED = (1 << report.BURST_FRAMES_COVERED) - 1
_MOST_BURSTS = 4
# The states of the blocks after a lost one may add this to a report's limit, as a bitmap may.
_FREE_STATE_BYTES = 32


class Packet(NamedTuple):
    """A payload that is due to be delivered, and the frame that held its end."""

    payload: bytes
    frame: Any
    #: Whether its transmitter sends it until it arrives.
    is_numbered: bool


def unnumbered_packets(frame: Any) -> list[bytes]:
    """The packets of a frame that are sent only once, as far as they passed."""
    if frame.version == 1:
        return [frame.payload] if frame.crc_ok and not frame.link_header else []
    blocks = frame.blocks
    return packets_in(data if passed else None for passed, data, place, *_ in blocks if place < 0)


class Reporter:
    """Puts one user's packets in order, and makes its reports.

    `packet_of` gives the part of a payload that stays the same when it is sent again.
    """

    def __init__(
        self, user: int, report_bytes: int, packet_of: Callable[[bytes], bytes] = bytes
    ) -> None:
        self.user = whole("user", user, 0, report.MAX_USERS - 1)
        self._room = whole("report_bytes", report_bytes, 64, 8192) - report.FIXED_BYTES
        self._packet_of = packet_of
        self._encoder = snr_codec.SnrEncoder()
        self._identity = secrets.randbits(16)
        self._inbox: Inbox[Packet] = Inbox()
        self.latest: Any = None
        #: The newest frame that passed; or of the newest block that passed, its digest.
        self._latest_passed: Any = None
        self._digest_age = 0xFF
        self._hears_blocks = False
        self._new_blocks = self._failed_blocks = 0
        self._number = self._addressed = self._passed = self._disturbed = 0
        self._report: bytes | None = None

    def take(self, frames: list[Any]) -> list[Packet]:
        """Notes the demodulator's frames, and returns the packets that are due to be delivered."""
        due: list[Packet] = []
        for frame in frames:
            number, passed = frame.number, frame.crc_ok
            shift = (number - self._number - 1) % _native.FRAME_NUMBERS + 1
            self._addressed = (self._addressed << shift | frame.addressed) & _COVERED
            self._passed = (self._passed << shift | passed) & _COVERED
            self._disturbed = (self._disturbed << shift | bool(frame.bursts)) & _BURSTS_COVERED
            self._number, self._digest_age = number, min(self._digest_age + shift, 0xFF)
            self._new_blocks = self._failed_blocks = 0
            if frame.version > 1:
                due += self._take_blocks(frame)
            elif passed:
                self._latest_passed, self._digest_age = frame, 0
                link_header = frame.link_header
                packet = Packet(frame.payload, frame, bool(link_header))
                if link_header:
                    due += self._inbox.take(link_header, self._packet_of(packet.payload), packet)
                else:
                    due.append(packet)
        if frames:
            self.latest, self._report = frames[-1], None
        return due

    def _take_blocks(self, frame: Any) -> list[Packet]:
        self._hears_blocks, stream, blocks = True, frame.stream, frame.blocks
        is_all_numbered = all(place >= 0 for _, _, place, *_ in blocks)
        unnumbered = () if is_all_numbered else unnumbered_packets(frame)
        due = [Packet(payload, frame, False) for payload in unnumbered]
        newest = None
        for passed, data, place, _, first_bit, _, information, is_disturbed in blocks:
            if first_bit == 0 and not is_disturbed and (place >= 0 or not stream):
                self._new_blocks += 1
                self._failed_blocks += not passed
            newest = (place, data) if passed else newest
            if place >= 0 and passed:
                item = Packet(data, frame, True)
                in_order, unpacker = self._inbox.take_block(stream[0], stream[1], place, data, item)
                for block, its_frame, _ in in_order:
                    due += [Packet(payload, its_frame, True) for payload in unpacker.take(block)]
            elif place >= 0:
                self._inbox.note_failure(stream[0], stream[1], place, information)
        if newest:
            self._latest_passed, self._digest_age = report.block_digest(stream, *newest), 0
        return due

    def report(self) -> bytes | None:
        if self._report is None and self.latest is not None:
            self._report = self._make_report(self.latest, self._latest_passed)
        return self._report

    def _make_report(self, latest: Any, passed: Any) -> bytes:
        acknowledgement, bursts = self._inbox.acknowledgement(), ()
        room = self._room - (report.ACKNOWLEDGEMENT_BYTES if acknowledgement else 0)
        outcomes, most_states = None, 0
        if self._hears_blocks:
            counts = self._new_blocks, self._failed_blocks
            outcomes = report.BlockOutcomes(self._digest_age, *counts, latest.doppler)
            room -= report.BLOCKS_BYTES
            spare = max(0, room - report.INTERFERENCE_BYTES - snr_codec.LEAST_BYTES)
            most_states = min(_FREE_STATE_BYTES + spare // 2, 0xFF)
            states = block_states.encode(acknowledgement, most_states) if acknowledgement else b""
            room -= max(0, len(states) - _FREE_STATE_BYTES)
        if self._disturbed:
            room -= report.INTERFERENCE_BYTES
            count = min(_MOST_BURSTS, (room - snr_codec.LEAST_BYTES) // report.BURST_BYTES)
            bursts = tuple(latest.bursts[::-1][:count][::-1])
            room -= len(bursts) * report.BURST_BYTES
        snr, digest = latest.snr, passed or 0
        if not isinstance(digest, int):
            digest = report.digest_of(passed.link_header, passed.payload)
        return report.Report(
            self.user,
            self._identity,
            max(0, latest.start_sample),
            self._number,
            self._addressed,
            self._passed,
            latest.held,
            len(snr),
            self._encoder.encode(snr, room),
            acknowledgement,
            digest,
            latest.symbols,
            latest.noise_db,
            self._disturbed,
            bursts,
            outcomes,
        ).encode(most_states)
