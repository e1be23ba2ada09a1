# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver tells the transmitter. docs/formats.md gives the layout."""

from __future__ import annotations

import struct
import zlib
from dataclasses import dataclass
from typing import NamedTuple

from .. import _native
from . import snr_codec

VERSION = 1
MAX_USERS: int = _native.MAX_USERS
FRAMES_COVERED = 32
MAX_BYTES = 16384

_HEAD = struct.Struct("<BBHIHBIIIH")
_ACKNOWLEDGEMENT = struct.Struct("<IHB")
_CRC = struct.Struct("<I")
_HAS_ACKNOWLEDGEMENT = 0x80

#: The bytes of a report beside its SNRs, with no packet waiting behind a lost one.
FIXED_BYTES = _HEAD.size + _ACKNOWLEDGEMENT.size + _CRC.size


class Acknowledgement(NamedTuple):
    stream: int
    #: Every packet before this one has been delivered.
    expected: int
    #: Bit i: packet `expected + i` has arrived.
    arrived: int


@dataclass
class Report:
    user: int
    #: Drawn at each start of a receiver, since its clock starts again too.
    receiver: int
    #: Where the latest frame began, in the receiver's samples.
    time: int
    number: int
    #: Bit i is about frame `number - i`: it held data for this user, and that passed its CRC.
    addressed: int
    passed: int
    #: The fingerprint of the allocation last used.
    held: int
    subcarriers: int
    packed_snr: bytes
    acknowledgement: Acknowledgement | None = None

    def encode(self) -> bytes:
        flags = self.user | (_HAS_ACKNOWLEDGEMENT if self.acknowledgement else 0)
        time = (self.time & 0xFFFFFFFF, self.time >> 32 & 0xFFFF)
        frames = (self.number, self.addressed, self.passed, self.held)
        body = _HEAD.pack(VERSION, flags, self.receiver, *time, *frames, self.subcarriers)
        if self.acknowledgement:
            stream, expected, arrived = self.acknowledgement
            bitmap = arrived.to_bytes((arrived.bit_length() + 7) // 8, "little")
            body += _ACKNOWLEDGEMENT.pack(stream, expected, len(bitmap)) + bitmap
        body += self.packed_snr
        return body + _CRC.pack(zlib.crc32(body))

    @classmethod
    def decode(cls, data: bytes) -> Report:
        """Raises ValueError, with the cause, on anything but a whole report of this version."""
        if not _HEAD.size + snr_codec.LEAST_BYTES + _CRC.size <= len(data) <= MAX_BYTES:
            raise ValueError(f"no report has {len(data)} bytes")
        body = data[: -_CRC.size]
        if data[-_CRC.size :] != _CRC.pack(zlib.crc32(body)):
            raise ValueError("its CRC is wrong")
        version, flags, receiver, low, high, *fields = _HEAD.unpack_from(body)
        if version != VERSION:
            raise ValueError(f"its version is {version}, not {VERSION}")
        number, addressed, passed, held, subcarriers = fields
        rest, acknowledgement = body[_HEAD.size :], None
        if flags & _HAS_ACKNOWLEDGEMENT:
            stream, expected, length = _ACKNOWLEDGEMENT.unpack_from(rest)
            end = _ACKNOWLEDGEMENT.size + length
            arrived = int.from_bytes(rest[_ACKNOWLEDGEMENT.size : end], "little")
            rest, acknowledgement = rest[end:], Acknowledgement(stream, expected, arrived)
        user, time = flags % MAX_USERS, high << 32 | low
        return cls(
            user,
            receiver,
            time,
            number,
            addressed,
            passed,
            held,
            subcarriers,
            rest,
            acknowledgement,
        )
