# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver tells the transmitter. docs/formats.md gives the layout."""

from __future__ import annotations

import struct
import zlib
from dataclasses import dataclass
from typing import NamedTuple

from .. import _native
from ..arq.selective_repeat import Acknowledgement, Proof
from . import snr_codec

VERSION = 2
MAX_USERS: int = _native.MAX_USERS
FRAMES_COVERED = 32
#: How far back a report tells which frames met a burst.
BURST_FRAMES_COVERED = 16
MAX_BYTES = 16384

_HEAD = struct.Struct("<BBHIHBIIIH")
_FRAME = struct.Struct("<HHh")
_ACKNOWLEDGEMENT = struct.Struct("<IHB")
_PROOF = struct.Struct("<HIB")
_INTERFERENCE = struct.Struct("<HB")
_BURST = struct.Struct("<HB")
_CRC = struct.Struct("<I")
_HAS_ACKNOWLEDGEMENT, _HAS_INTERFERENCE = 0x80, 0x40

#: The bytes beside the SNRs in a report with no acknowledgement and no interference.
FIXED_BYTES = _HEAD.size + _FRAME.size + _CRC.size
#: What an acknowledgement adds, with no packet waiting behind a lost one.
ACKNOWLEDGEMENT_BYTES = _ACKNOWLEDGEMENT.size + _PROOF.size
#: What interference adds, and what each burst does.
INTERFERENCE_BYTES, BURST_BYTES = _INTERFERENCE.size, _BURST.size


def digest_of(link_header: bytes, payload: bytes) -> int:
    """Tells apart frames that have the same number."""
    return zlib.crc32(payload, zlib.crc32(link_header)) & 0xFFFF


class Burst(NamedTuple):
    """A burst of interference within a frame."""

    #: Its first symbol, counted from the frame's start.
    symbol: int
    #: Its noise over the steady noise, in steps of 0.5 dB.
    rise_db: float


@dataclass
class Report:
    """One receiver's CSI, and what became of its latest frames and packets."""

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
    #: Of the newest frame that passed. None in version 1.
    digest: int | None = 0
    #: How many symbols of the latest frame were read.
    symbols: int = 0
    #: The steady noise power at the receiver's input, in steps of 0.25 dB.
    noise_db: float = 0.0
    #: Bit i: frame `number - i` met a burst of interference.
    disturbed: int = 0
    #: In the latest frame, each burst that was stronger than those before it.
    bursts: tuple[Burst, ...] = ()

    def encode(self) -> bytes:
        flags = self.user | (_HAS_ACKNOWLEDGEMENT if self.acknowledgement else 0)
        flags |= _HAS_INTERFERENCE if self.disturbed else 0
        time = (self.time & 0xFFFFFFFF, self.time >> 32 & 0xFFFF)
        frames = (self.number, self.addressed, self.passed, self.held)
        body = _HEAD.pack(VERSION, flags, self.receiver, *time, *frames, self.subcarriers)
        body += _FRAME.pack(self.digest, min(self.symbols, 0xFFFF), round(4 * self.noise_db))
        if self.acknowledgement:
            stream, expected, arrived, proof = self.acknowledgement
            assert proof
            bitmap = arrived.to_bytes((arrived.bit_length() + 7) // 8, "little")
            body += _ACKNOWLEDGEMENT.pack(stream, expected, len(bitmap)) + bitmap
            body += _PROOF.pack(*proof)
        if self.disturbed:
            body += _INTERFERENCE.pack(self.disturbed, len(self.bursts))
            for symbol, rise_db in self.bursts:
                body += _BURST.pack(min(symbol, 0xFFFF), min(round(2 * rise_db), 0xFF))
        body += self.packed_snr
        return body + _CRC.pack(zlib.crc32(body))

    @classmethod
    def decode(cls, data: bytes) -> Report:
        """Raises ValueError, with the cause, on anything but a whole report of a known version."""
        if not _HEAD.size + snr_codec.LEAST_BYTES + _CRC.size <= len(data) <= MAX_BYTES:
            raise ValueError(f"no report has {len(data)} bytes")
        body = data[: -_CRC.size]
        if data[-_CRC.size :] != _CRC.pack(zlib.crc32(body)):
            raise ValueError("its CRC is wrong")
        version, flags, receiver, low, high, *fields = _HEAD.unpack_from(body)
        if not 1 <= version <= VERSION:
            raise ValueError(f"its version is {version}, and this release reads 1 to {VERSION}")
        number, addressed, passed, held, subcarriers = fields
        user, time = flags % MAX_USERS, high << 32 | low
        report = cls(user, receiver, time, number, addressed, passed, held, subcarriers, b"")
        try:
            report.read_sections(version, flags, body[_HEAD.size :])
        except struct.error:
            raise ValueError("it is cut short") from None
        return report

    def read_sections(self, version: int, flags: int, rest: bytes) -> None:
        """Fills in the fields that follow the head."""
        self.digest = None
        if version >= 2:
            self.digest, self.symbols, quarters = _FRAME.unpack_from(rest)
            self.noise_db, rest = quarters / 4, rest[_FRAME.size :]
        if flags & _HAS_ACKNOWLEDGEMENT:
            stream, expected, length = _ACKNOWLEDGEMENT.unpack_from(rest)
            end, proof = _ACKNOWLEDGEMENT.size + length, None
            arrived, rest = int.from_bytes(rest[_ACKNOWLEDGEMENT.size : end], "little"), rest[end:]
            if version >= 2:
                proof, rest = Proof(*_PROOF.unpack_from(rest)), rest[_PROOF.size :]
            self.acknowledgement = Acknowledgement(stream, expected, arrived, proof)
        if version >= 2 and flags & _HAS_INTERFERENCE:
            self.disturbed, count = _INTERFERENCE.unpack_from(rest)
            end = _INTERFERENCE.size + count * _BURST.size
            listed, rest = _BURST.iter_unpack(rest[_INTERFERENCE.size : end]), rest[end:]
            self.bursts = tuple(Burst(symbol, halves / 2) for symbol, halves in listed)
        self.packed_snr = rest
