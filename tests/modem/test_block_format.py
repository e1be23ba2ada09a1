# SPDX-License-Identifier: GPL-3.0-or-later
"""The modulator sends what docs/formats.md says of version 2."""

import numpy as np
import pytest
from block_frames import LDPC_1, LDPC_2, STREAM, block_frame, new_blocks
from frame_reference import reference_frame
from gnuradio.aofdm import modem

MIXED = [
    *new_blocks(3, 100, 1100),
    (b"again", LDPC_2, 301, 157, 77),
    (b"plain", 0, 0, 72, -1),
    (b"wraps round", 3, 100, 333, -1),
    (bytes(range(200)), LDPC_1, 0, 2001, 0),
]


@pytest.mark.parametrize(
    ("fft_len", "order", "period", "repeats", "addresses", "stream", "blocks"),
    [
        (64, 2, 0, 1, (0, 0), None, new_blocks(1, 100, 1100, numbered=False)),
        (64, 6, 10, 2, (3, 200), STREAM, MIXED),
        (64, 7, 32, 8, (0, 0), (1, 2, False), MIXED),
        (256, 10, 3, 4, (255, 0), STREAM, MIXED),
        (32, 1, 48, 1, (0, 0), None, new_blocks(2, 20, 400, 1, numbered=False)),
    ],
)
def test_the_symbols_are_those_of_the_manual(
    fft_len, order, period, repeats, addresses, stream, blocks
):
    shape = modem.Waveform(fft_len, 8)
    sent = block_frame(blocks, order, shape, stream, period, repeats, 99, addresses)
    found = np.fft.fft(sent.reshape(-1, shape.symbol_len)[2:, 8:])
    expected = reference_frame(shape, order, 99, period, repeats, addresses, stream, blocks)
    scale = np.linalg.norm(found) / np.linalg.norm(expected)
    np.testing.assert_allclose(found / scale, expected, atol=1e-3)
