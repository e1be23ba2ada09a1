# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver tells the transmitter. docs/formats.md gives the layout."""

from __future__ import annotations

import math
import struct
import zlib
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import _native
from ..arq.selective_repeat import Acknowledgement, Proof
from . import block_states, snr_codec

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
_BLOCKS = struct.Struct("<BBBB")
_CRC = struct.Struct("<I")
_HAS_ACKNOWLEDGEMENT, _HAS_INTERFERENCE, _HAS_BLOCKS = 0x80, 0x40, 0x20
# The Doppler shift is sent as 2^(-byte / this), and 255 stands for 0.
_DOPPLER_STEPS = 12

#: The bytes beside the SNRs in a report with no acknowledgement and no interference.
FIXED_BYTES = _HEAD.size + _FRAME.size + _CRC.size
#: What an acknowledgement adds, with no packet waiting behind a lost one.
ACKNOWLEDGEMENT_BYTES = _ACKNOWLEDGEMENT.size + _PROOF.size
#: What interference adds, and what each burst does.
INTERFERENCE_BYTES, BURST_BYTES = _INTERFERENCE.size, _BURST.size
#: What frames of code blocks add.
BLOCKS_BYTES = _BLOCKS.size


def digest_of(link_header: bytes, payload: bytes) -> int:
    """Tells apart frames that have the same number."""
    return zlib.crc32(payload, zlib.crc32(link_header)) & 0xFFFF


def block_digest(stream: Any, place: int, data: bytes) -> int:
    """The same from one code block. `stream` is None, or begins with its ID and oldest number."""
    return zlib.crc32(data, 0 if place < 0 else stream[0] ^ (stream[1] << 16) ^ place) & 0xFFFF


class BlockOutcomes(NamedTuple):
    """The part of a report that only frames of code blocks need."""

    #: How many frames before the latest one lies the one of the digest, or 255 for none.
    digest_age: int
    #: In the latest frame: the blocks that were sent from their start and met no burst, and
    #: those of them that failed.
    new: int
    failed: int
    #: The RMS Doppler shift, in radians per symbol.
    doppler: float

    def encode(self) -> bytes:
        steps = round(-_DOPPLER_STEPS * math.log2(min(max(self.doppler, 1e-9), 1)))
        return _BLOCKS.pack(self.digest_age, self.new, self.failed, min(steps, 0xFF))

    @classmethod
    def decode(cls, data: bytes) -> BlockOutcomes:
        age, new, failed, steps = _BLOCKS.unpack_from(data)
        return cls(age, new, failed, 2 ** (-steps / _DOPPLER_STEPS) if steps < 0xFF else 0.0)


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
    #: Of the newest frame that passed, or that had a block that passed. None in version 1.
    digest: int | None = 0
    #: How many symbols of the latest frame were read.
    symbols: int = 0
    #: The steady noise power at the receiver's input, in steps of 0.25 dB.
    noise_db: float = 0.0
    #: Bit i: frame `number - i` met a burst of interference.
    disturbed: int = 0
    #: In the latest frame, each burst that was stronger than those before it.
    bursts: tuple[Burst, ...] = ()
    #: None until the receiver has heard a frame of code blocks.
    blocks: BlockOutcomes | None = None

    @property
    def digest_age(self) -> int | None:
        """How many frames before the latest one lies the one of the digest, if there is one."""
        if self.blocks:
            return self.blocks.digest_age if self.blocks.digest_age < FRAMES_COVERED else None
        if self.digest is None or not self.passed:
            return None
        return (self.passed & -self.passed).bit_length() - 1

    def encode(self, most_states: int = 0xFF) -> bytes:
        """`most_states` limits the bytes that list what became of each code block."""
        flags = self.user | (_HAS_ACKNOWLEDGEMENT if self.acknowledgement else 0)
        flags |= _HAS_INTERFERENCE if self.disturbed else 0
        flags |= _HAS_BLOCKS if self.blocks else 0
        time = (self.time & 0xFFFFFFFF, self.time >> 32 & 0xFFFF)
        frames = (self.number, self.addressed, self.passed, self.held)
        body = _HEAD.pack(VERSION, flags, self.receiver, *time, *frames, self.subcarriers)
        body += _FRAME.pack(self.digest, min(self.symbols, 0xFFFF), round(4 * self.noise_db))
        if self.blocks:
            body += self.blocks.encode()
        if self.acknowledgement:
            stream, expected, arrived, proof = self.acknowledgement[:4]
            assert proof
            if self.blocks:
                bitmap = block_states.encode(self.acknowledgement, most_states)
            else:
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
        if version >= 2 and flags & _HAS_BLOCKS:
            self.blocks, rest = BlockOutcomes.decode(rest), rest[_BLOCKS.size :]
        if flags & _HAS_ACKNOWLEDGEMENT:
            stream, expected, length = _ACKNOWLEDGEMENT.unpack_from(rest)
            end, proof = _ACKNOWLEDGEMENT.size + length, None
            bitmap, rest = rest[_ACKNOWLEDGEMENT.size : end], rest[end:]
            if version >= 2:
                proof, rest = Proof(*_PROOF.unpack_from(rest)), rest[_PROOF.size :]
            arrived, held, covered = (
                block_states.decode(bitmap)
                if self.blocks
                else (int.from_bytes(bitmap, "little"), {}, None)
            )
            self.acknowledgement = Acknowledgement(stream, expected, arrived, proof, held, covered)
        if version >= 2 and flags & _HAS_INTERFERENCE:
            self.disturbed, count = _INTERFERENCE.unpack_from(rest)
            end = _INTERFERENCE.size + count * _BURST.size
            listed, rest = _BURST.iter_unpack(rest[_INTERFERENCE.size : end]), rest[end:]
            self.bursts = tuple(Burst(symbol, halves / 2) for symbol, halves in listed)
        self.packed_snr = rest
