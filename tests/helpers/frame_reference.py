# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame of version 2 with a uniform allocation and one antenna, built from docs/formats.md."""

import math
import struct
import zlib

import numpy as np
from gnuradio.aofdm import _native
from modem_signals import PUNCTURING

PERIODS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64)

_C = [int(bit) for bit in "101100111000101"]
while len(_C) < 32767:
    _C.append(_C[-14] ^ _C[-15])


def sequence(first, count):
    return np.take(_C, first + np.arange(count), mode="wrap")


def field(value, width):
    return [int(bit) for bit in f"{value:0{width}b}"]


def packed(bits):
    return np.packbits(np.uint8(bits), bitorder="little").tobytes()


def convolved(bits, pattern="11"):
    outputs = [np.convolve(bits, field(taps, 7)) % 2 for taps in (0o133, 0o171)]
    coded = np.transpose(outputs).ravel()
    return coded[np.resize([each == "1" for each in pattern], len(coded))]


def strided(count):
    stride = (382 * count + 500) // 1000
    while count and math.gcd(stride, count) != 1:
        stride += 1
    return np.arange(count) * stride % max(count, 1)


def mixed(coded):
    size, place, places = 1 << (len(coded) - 1).bit_length(), 0, []
    for _ in range(size):
        places += [place] * (place < len(coded))
        place = (1664525 * place + 1013904223) % size
    return coded[np.argsort(places)]


def control_fields(addresses, stream, blocks):
    bits = [0, int(addresses[0] > 0), int(stream is not None)]
    bits += field(addresses[0], 8) + field(addresses[1], 8) if addresses[0] else []
    bits += field(stream[0], 32) + field(stream[1], 16) + [int(stream[2])] if stream else []
    expected = None
    for i, (data, code, first_bit, coded_bits, place) in enumerate(blocks):
        entry = (place, (code, len(data)), coded_bits, first_bit)
        differs = [int(a != b) for a, b in zip(entry, expected or (0, None, None, 0))]
        bits += [int(any(differs))] * (i > 0)
        if any(differs):
            if stream:
                where = [0] if place < 0 else [1, *field(place, 12)]
                bits += differs[:1] + where * differs[0]
            bits += differs[1:2] * (i > 0) + (field(code, 3) + field(len(data), 11)) * differs[1]
            bits += differs[2:3] * (i > 0) + field(coded_bits, 18) * differs[2]
            bits += differs[3:] + field(first_bit, 18) * differs[3]
        bits.append(int(i + 1 < len(blocks)))
        expected = (place + (place >= 0), entry[1], coded_bits, 0)
    return bits


def header_bits(period, size_class, repeats, number, order):
    bits = field(2, 2) + field(0, 2) + field(PERIODS.index(period), 4) + field(size_class, 6)
    bits += field(repeats.bit_length() - 1, 2) + field(number, 7) + field(0, 2) + field(order, 9)
    crc = 0x3FFF
    for bit in bits:
        crc = (crc << 1 & 0x3FFF) ^ (crc >> 13 ^ bit) * 0x6E3
    return bits + field(crc, 14)


def transmission(block, stream):
    data, code, first_bit, coded_bits, place = block
    name = struct.pack("<IH", stream[0], (stream[1] + place) % 65536) if place >= 0 else b""
    data += struct.pack("<I", zlib.crc32(name + data))
    bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
    if code >= 5:
        # The encoder chooses its graph by the rate, which the test must keep to.
        assert _native.ldpc_graph(len(bits), first_bit + coded_bits) == code
        return _native.ldpc_encode(bits, first_bit + coded_bits)[first_bit:]
    codeword = convolved(bits, list(PUNCTURING.values())[code - 1]) if code else bits
    return mixed(np.take(codeword, first_bit + np.arange(coded_bits), mode="wrap"))


def class_streams(sizes, control, blocks, stream):
    """Each class's bits, as [symbol, bit]."""
    control_symbols = -(-len(control) // sum(sizes))
    symbols = -(-(len(control) + sum(block[3] for block in blocks)) // sum(sizes))
    streams = np.split(control, np.cumsum(sizes)[:-1] * control_symbols)
    left = [symbols * size - len(bits) for size, bits in zip(sizes, streams)]

    def shares(position):
        found = []
        for i, length in enumerate(left):
            found.append((position - sum(found)) * length // max(1, sum(left[i:])))
        return np.array(found)

    position = 0
    for block in blocks:
        lengths = shares(position + block[3]) - shares(position)
        position += block[3]
        for i, run in enumerate(np.split(transmission(block, stream), np.cumsum(lengths)[:-1])):
            groups, rest = run[: len(run) // 8 * 8].reshape(-1, 8), run[len(run) // 8 * 8 :]
            run = np.append(groups[strided(len(groups))], rest) if block[1] >= 5 else run
            streams[i] = np.append(streams[i], run)
    return [
        np.pad(bits, (0, symbols * n - len(bits))).reshape(-1, n) for n, bits in zip(sizes, streams)
    ]


def reference_frame(waveform, order, number, period, repeats, addresses, stream, blocks):
    """The symbols after the training, as [symbol, subcarrier in FFT order]."""
    data, pilots = waveform.data_carriers, waveform.pilot_carriers
    fields = control_fields(addresses, stream, blocks)
    sizes = [6 * (8 + n % 8) * 2 ** (n // 8) for n in range(64)]
    size = next(size for size in sizes if size >= len(fields) + 16)
    coded_bits = 2 * repeats * (size + 6) + sum(block[3] for block in blocks)
    symbols = -(-coded_bits // (order * len(data)))
    period = max(p for p in PERIODS if p <= min(period, symbols)) * (2 * symbols >= period)
    header = header_bits(period, sizes.index(size), repeats, number, order)
    fields += [0] * (size - 16 - len(fields))
    seed = zlib.crc32(packed(header), _native.FrameAllocation.uniform(len(data), order).fingerprint)
    fields += field(zlib.crc32(packed(fields), seed) >> 16, 16)

    # The places in band order of each class's bits, the strongest class first.
    depth = np.tile((order - 1 - np.arange(order)) // 2, len(data))
    classes = [np.flatnonzero(depth == each) for each in range(depth.max(), -1, -1)]
    control = mixed(np.tile(convolved(fields), repeats))
    body = np.hstack(
        class_streams([len(each) for each in classes], control, blocks, stream)
    ).astype(int)
    body ^= sequence(251 * number, body.size).reshape(body.shape)
    labels = body[:, np.argsort(np.concatenate([each[strided(len(each))] for each in classes]))]
    points = _native.constellation(order)[
        labels.reshape(symbols, -1, order) @ 2 ** np.arange(order)
    ]

    coded = np.resize(convolved(header[-6:] + header)[12:108], -(-96 // len(data)) * len(data))
    coded = (coded ^ sequence(0, len(coded))).reshape(-1, len(data))
    rows = list(_native.constellation(1)[coded[:, np.argsort(strided(len(data)))]])
    for done, row in enumerate(points, 1):
        closes = period and done == symbols and 2 * (done % period) >= period
        rows += [row, None] if closes or (period and done % period == 0) else [row]

    used = np.union1d(data, pilots)
    grid, bins = np.zeros((len(rows), waveform.fft_len), complex), used[-1] - used[0] + 1
    for symbol, row in enumerate(rows, 1):
        if row is None:
            grid[symbol - 1, used] = 2 * sequence(symbol * bins, bins)[used - used[0]] - 1
        else:
            grid[symbol - 1, data] = row
            grid[symbol - 1, pilots] = 2 * sequence(symbol * len(pilots), len(pilots)) - 1
    return grid
