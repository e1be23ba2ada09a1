# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver keeps and combines the soft bits of failed blocks, and says what they are worth."""

import numpy as np
import pytest
from block_frames import (
    LDPC_1,
    STREAM,
    block_frame,
    demodulator,
    new_blocks,
    padded,
    passed,
    read_frames,
)
from gnuradio.aofdm import _native, channel

DATA = np.random.default_rng(0).bytes(500)
BITS = 8 * (len(DATA) + 4)


def sender(snr_db=25):
    """Sends one block in a frame, and returns (passed, information)."""
    air, rx = channel.Channel("awgn", snr_db), demodulator()

    def send(first_bit, coded_bits, place=3, stream=STREAM, data=DATA, code=LDPC_1):
        sent = block_frame(
            [(data, code, first_bit, coded_bits, place)], 2, stream=stream, repeats=4
        )
        (frame,) = read_frames(air.process(padded(sent)), rx=rx)
        (block,) = frame.blocks
        assert not block[0] or block[1] == data
        return block[0], block[6]

    return send


@pytest.mark.parametrize("code", [0, 1, 4, LDPC_1])
def test_two_parts_that_are_each_too_short_pass_together_and_are_counted_once(code):
    send = sender()
    assert send(0, 3000, code=code) == (False, pytest.approx(3000 / BITS, abs=0.01))
    # The stream has moved on, so that the same block has another place.
    assert send(3000, 5500, 1, (STREAM[0], 0, True), code=code) == (True, 0)
    assert send(3000, 500, code=code) == (False, pytest.approx(500 / BITS, abs=0.01))


@pytest.mark.parametrize(
    "between",
    [
        {"first_bit": 0},
        {"first_bit": 9, "code": 1},
        {"first_bit": 9, "data": DATA[1:]},
        {"first_bit": 0, "place": 0, "stream": (STREAM[0], 2, True)},
        {"first_bit": 9, "stream": (*STREAM[:2], False)},
    ],
    ids=["new", "other code", "other size", "behind the oldest", "not combined"],
)
def test_soft_bits_are_dropped(between):
    send = sender()
    send(0, 3000)
    send(coded_bits=1, **between)
    assert send(3000, 2000) == (False, pytest.approx(2000 / BITS, abs=0.01))


@pytest.mark.parametrize("other", [{"place": 4}, {"place": -1}, {"stream": (7, 9000, True)}])
def test_other_blocks_and_streams_leave_them_alone(other):
    send = sender()
    send(0, 3000)
    assert not send(3000, 2000, **other)[0]
    assert send(3000, 2000)[0]


def test_the_memory_is_bounded_and_the_oldest_go_first():
    rx, count = demodulator(), 250

    def send(stream_id):
        blocks = [(bytes(1000), LDPC_1, 24000, 100, place) for place in range(count)]
        (frame,) = read_frames(block_frame(blocks, 8, stream=(stream_id, 0, True)), rx=rx)
        return frame

    # Each of these blocks takes 24100 soft bits, so two frames fit and three do not.
    assert 2 * count * 24300 < _native.HARQ_MEMORY_BYTES < 3 * count * 24100
    for stream_id in range(3):
        send(stream_id)
    probe = [(bytes(1000), LDPC_1, 100, 100, place) for place in (0, count - 1)]
    (frame,) = read_frames(block_frame(probe, 8, stream=(0, 0, True)), rx=rx)
    assert [round(block[6] * 8032, -2) for block in frame.blocks] == [100, 200]


@pytest.mark.parametrize("snr_db", [2, 5])
def test_the_information_is_that_of_theory(snr_db):
    llrs = np.random.default_rng(0).standard_normal(10**5)
    mean = 2 * 10 ** (snr_db / 10) * 64 / 52
    capacity = 1 - np.logaddexp(0, -mean - (2 * mean) ** 0.5 * llrs).mean() / np.log(2)
    send = sender(snr_db)
    found = np.mean([send(0, 3000)[1] for _ in range(30)]) * BITS / 3000
    assert 0.9 * capacity < found < 1.01 * capacity


@pytest.mark.parametrize("period", [0, 16])
def test_a_strong_burst_costs_only_the_bits_that_it_hits(period):
    blocks, random = new_blocks(6, 1000, 11520), np.random.default_rng(1)
    heard = channel.Channel("awgn", 20).process(padded(block_frame(blocks, period=period)))
    heard[0, 6500:8500] += np.sqrt(10 / 32) * random.standard_normal(4000).view(complex)
    (frame,) = read_frames(heard)
    assert passed(frame) == [True, False, True, True, True, True]
    assert [block[7] for block in frame.blocks] == [False, True, False, False, False, False]
    assert frame.blocks[1][6] == pytest.approx(11520 / 8032 * (1 - 25 / 60), abs=0.06)
    assert frame.snr_db == pytest.approx(20, abs=0.5)


def test_a_block_survives_the_loss_of_a_fifth_of_its_symbols():
    sent = padded(block_frame(new_blocks(1, 1000, 11520), 2))
    for seed, first in enumerate(range(1000, 8000, 700)):
        heard = channel.Channel("awgn", 10, seed=seed).process(sent)
        heard[0, first : first + 1840] += (
            np.random.default_rng(seed).standard_normal(3680).view(complex)
        )
        assert passed(read_frames(heard)[0]) == [True]


def test_a_frame_that_is_cut_short_lists_its_blocks_and_keeps_what_arrived():
    blocks, rx = new_blocks(3, 500, 5760), demodulator()
    (cut,) = read_frames(block_frame(blocks, period=32)[:, : 80 * 53], rx=rx)
    assert passed(cut) == [True, False, False]
    assert [block[6] for block in cut.blocks] == pytest.approx([0, 0.83, 0], abs=0.06)
    assert (rx.counts()["frames_failed"], rx.counts()["bytes_passed"]) == (1, 500)
    (again,) = read_frames(block_frame([(blocks[1][0], LDPC_1, 5760, 2500, 1)]), rx=rx)
    assert again.crc_ok
