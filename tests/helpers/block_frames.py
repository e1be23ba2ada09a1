# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames of code blocks, made and read with the native modem."""

import numpy as np
from gnuradio.aofdm import _native, modem

LDPC_1, LDPC_2 = int(_native.CodeRate.ldpc_1), int(_native.CodeRate.ldpc_2)
STREAM = (0xDEADBEEF, 65534, True)


def new_blocks(count, size=200, coded_bits=2400, code=LDPC_1, numbered=True, seed=0):
    random = np.random.default_rng(seed)
    return [(random.bytes(size), code, 0, coded_bits, i if numbered else -1) for i in range(count)]


def block_frame(
    blocks, loading=4, waveform=None, stream=STREAM, period=0, repeats=1, number=0, addresses=(0, 0)
):
    """`loading` is an allocation, or the bits on every subcarrier."""
    waveform = waveform or modem.Waveform()
    if isinstance(loading, int):
        loading = _native.FrameAllocation.uniform(len(waveform.data_carriers), loading)
    return _native.Modulator(waveform).modulate_blocks(
        loading, True, 2, number, period, *addresses, [(0, repeats, stream, blocks)]
    )


def demodulator(waveform=None, rx_antennas=1, user=0):
    waveform = waveform or modem.Waveform()
    return _native.Demodulator(waveform, rx_antennas, _native.Detector.exact, user)


def read_frames(samples, waveform=None, rx=None):
    rx = rx or demodulator(waveform, len(samples))
    return rx.process(samples) + rx.flush()


def passed(frame):
    return [block[0] for block in frame.blocks]


def as_sent(frame):
    """The blocks that passed, in the form that the modulator takes."""
    return [(b[1], b[3], b[4], b[5], b[2]) for b in frame.blocks if b[0]]


def padded(samples, idle=100):
    return np.pad(samples, ((0, 0), (idle, idle)))
