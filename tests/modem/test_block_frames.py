# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames of version 2 carry their blocks under every option, and refuse what they cannot carry."""

import itertools

import numpy as np
import pytest
from block_frames import (
    LDPC_1,
    LDPC_2,
    STREAM,
    as_sent,
    block_frame,
    demodulator,
    new_blocks,
    padded,
    passed,
    read_frames,
)
from gnuradio.aofdm import _native, modem
from modem_signals import stream, through


def random_loading(random, count, owners=None):
    bits = random.integers(0, 11, count)
    bits[: 4 if owners is None else count] |= 1
    bits = np.minimum(bits, 10)
    return _native.FrameAllocation(
        bits, random.uniform(0.5, 2, count), *[owners] * (owners is not None)
    )


def random_blocks(random, count):
    blocks = []
    for _ in range(count):
        code, size = int(random.integers(7)), int(random.integers(1, 200))
        # More than a whole codeword, or than what an LDPC block needs from its start.
        first_bit = 0 if code >= LDPC_1 else int(random.integers(2) * random.integers(2**18))
        coded_bits = 16 * (size + 6) + int(random.integers(300))
        place = int(random.choice([-1, len(blocks), random.integers(100, 4096)]))
        blocks.append((random.bytes(size), code, first_bit, coded_bits, place))
    return blocks


@pytest.mark.parametrize("seed", range(40))
def test_any_frame_arrives_and_has_the_length_that_the_planner_expects(seed):
    random = np.random.default_rng(seed)
    shape = modem.Waveform(int(random.choice([32, 64, 64, 512])), 8, 1 + seed % 2)
    count = len(shape.data_carriers)
    loading = random_loading(random, count)
    if seed % 3 == 0:
        loading = _native.FrameAllocation.uniform(count, 1 + seed % 10)
    blocks = random_blocks(random, int(random.integers(1, 8)))
    period, repeats = _native.MIDAMBLE_PERIODS[seed % 16], 2 ** int(random.integers(4))
    addresses = (0, 0) if seed % 4 else (seed + 1, 255 - seed)
    sent = block_frame(blocks, loading, shape, STREAM, period, repeats, seed, addresses)

    control = _native.control_coded_bits(repeats, addresses != (0, 0), STREAM, blocks)
    symbols = -(-(control + sum(block[3] for block in blocks)) // loading.bits_per_symbol)
    symbols += _native.midamble_count(period, symbols)
    symbols += 0 if loading.is_uniform else -(-(loading.map_bit_count + 6) // count)
    assert sent.shape[1] == _native.frame_samples(shape, symbols)

    (frame,) = read_frames(through(padded(sent), "awgn", 50, waveform=shape, seed=seed), shape)
    assert as_sent(frame) == blocks
    assert (frame.version, frame.number, frame.stream) == (2, seed, STREAM)
    assert (frame.source, frame.destination) == addresses
    assert frame.crc_ok
    assert not frame.damaged
    assert frame.symbols * shape.symbol_len == sent.shape[1]


@pytest.mark.parametrize("period", [0, 3, 16, 64])
def test_each_user_of_a_shared_frame_gets_its_own_blocks(period):
    random, shape = np.random.default_rng(period), modem.Waveform()
    loading = random_loading(random, 48, np.tile([0, 3, 7, 31], 12))
    bodies = [
        (0, 1, None, new_blocks(1, 5, 200, LDPC_2, numbered=False)),
        (31, 2, STREAM, random_blocks(random, 2)),
        (3, 8, (5, 6, False), new_blocks(2, 50, 600)),
    ]
    tx = _native.Modulator(shape)
    sent = [tx.modulate_blocks(loading, n == 0, 1, n, period, 9, 0, bodies) for n in range(2)]
    heard = through(padded(np.hstack(sent)), "awgn", 50)
    for user, _, sent_stream, blocks in [*bodies, (7, 0, None, [])]:
        frames = read_frames(heard, rx=demodulator(user=user))
        found = [(frame.addressed, frame.stream, as_sent(frame)) for frame in frames]
        assert found == [(user != 7, sent_stream, blocks)] * 2


def test_both_versions_share_a_stream_and_its_allocations():
    loading, blocks = random_loading(np.random.default_rng(0), 48), new_blocks(2)
    tx, sent = _native.Modulator(modem.Waveform()), []
    for number in range(0, 4, 2):
        sent.append(tx.modulate(loading, number == 0, 1, number, [(b"old", 1, 0, b"")]))
        sent.append(
            tx.modulate_blocks(loading, False, 1, number, 0, 0, 0, [(0, 1, STREAM, blocks)])
        )
    rx = demodulator()
    frames = read_frames(np.hstack(sent), rx=rx)
    assert [(f.version, f.payload, as_sent(f)) for f in frames] == [
        (1, b"old", []),
        (2, b"", blocks),
    ] * 2
    assert (rx.counts()["frames_passed"], rx.counts()["bytes_passed"]) == (4, 806)


def test_the_control_section_is_short():
    def size(blocks, stream=STREAM):
        return _native.control_coded_bits(1, False, stream, blocks) // 2

    assert size(new_blocks(1, numbered=False), None) == 60
    assert size(new_blocks(255)) - size(new_blocks(1)) < 3 * 254
    blocks = random_blocks(np.random.default_rng(0), 100)
    assert size([(b, code, first, 7 * n, place) for b, code, first, n, place in blocks]) == size(
        blocks
    )


@pytest.mark.parametrize(
    "blocks",
    [
        new_blocks(255, 1, 100, LDPC_2),
        [(bytes(1 + i), 1, 2**18 - 1 - i, 16 * i + 100, 4095 - 7 * i) for i in range(150)],
        new_blocks(1, _native.MAX_BLOCK_BYTES, _native.MAX_BLOCK_CODED_BITS),
    ],
    ids=["most blocks", "all differ", "longest block"],
)
def test_the_limits_can_be_reached(blocks):
    (frame,) = read_frames(block_frame(blocks, 8))
    assert as_sent(frame) == blocks


GOOD = (b"x", LDPC_1, 0, 100, 0)


@pytest.mark.parametrize(
    ("blocks", "options", "message"),
    [
        ([], {}, "0 blocks"),
        ([GOOD] * 256, {}, "256 blocks"),
        ([(b"", *GOOD[1:])], {}, "0 bytes"),
        ([(bytes(1053), *GOOD[1:])], {}, "1053 bytes"),
        ([(bytes(477), LDPC_2, 0, 100, 0)], {}, "cannot take a block of 477"),
        ([(b"x", 7, 0, 100, 0)], {}, "no code number 7"),
        ([(b"x", 1, -1, 100, 0)], {}, "first_bit is -1"),
        ([(b"x", 1, 2**18, 100, 0)], {}, "first_bit is 262144"),
        ([(b"x", 1, 0, 0, 0)], {}, "coded_bits is 0"),
        ([(b"x", 1, 0, 2**18, 0)], {}, "coded_bits is 262144"),
        ([(b"x", 1, 0, 100, 4096)], {}, "place is 4096"),
        ([(b"x", 1, 0, 100, -2)], {}, "place is -2"),
        ([GOOD], {"stream": None}, "needs a stream"),
        ([GOOD], {"repeats": 3}, "control_repeats is 3"),
        ([GOOD], {"period": 7}, "period is 7"),
        ([GOOD], {"addresses": (256, 0)}, "addresses are 256"),
        ([GOOD], {"addresses": (0, 1)}, "needs a source"),
        ([(b"x", 1, 0, 2**18 - 1, 0)] * 255, {}, "samples"),
        ([(bytes(1 + i), 1, 1, 9 + i, 2 * i) for i in range(255)], {}, "list of these 255"),
    ],
)
def test_what_cannot_be_sent_is_refused(blocks, options, message):
    with pytest.raises(ValueError, match=message):
        block_frame(blocks, **options)


def test_results_do_not_depend_on_how_the_samples_are_split():
    sent = [
        block_frame(new_blocks(3, seed=n), period=period, number=n)
        for n, period in enumerate([0, 5, 16, 1, 0, 32])
    ]
    sent[2] = sent[2][:, :2000]
    heard = through(padded(np.hstack(sent)), "indoor", 12, speed_kmh=200, clock_ppm=30, seed=5)

    def results(sizes):
        rx, frames, first = demodulator(), [], 0
        for size in itertools.cycle(sizes):
            frames += rx.process(heard[:, first : first + size])
            if (first := first + size) >= heard.shape[1]:
                return [(f.blocks, f.snr.tolist(), f.doppler) for f in frames + rx.flush()]

    whole = results([heard.shape[1]])
    assert {block[0] for blocks, *_ in whole for block in blocks} == {True, False}
    assert results([1, 7, 80, 333]) == whole


@pytest.mark.parametrize("period", [0, 8])
def test_a_frame_inside_a_cut_one_is_found_and_no_block_comes_twice(period):
    blocks = new_blocks(8)
    heard = np.hstack([block_frame(blocks, period=period)[:, :3000], stream([b"inside"], gap=9000)])
    cut, inside = read_frames(through(heard, "awgn", 25))
    assert passed(cut) == [True] * 2 + [False] * 6
    assert cut.damaged
    assert inside.payload == b"inside"


def test_probing_leaves_out_the_midambles():
    rx = demodulator()
    rx.set_probed(True)
    sent = block_frame(new_blocks(4, coded_bits=3000), 2, period=4)
    (frame,) = read_frames(through(padded(sent), "awgn", 10), rx=rx)
    points = frame.points.reshape(-1, 48)
    assert len(points) == 128
    assert np.mean(abs(points.imag)) == pytest.approx(0.5**0.5, rel=0.02)
    assert 20 * np.log10(frame.evm) == pytest.approx(-10 - 10 * np.log10(64 / 52), abs=0.4)
    assert frame.response.size == 53
    assert frame.data_response.size == 48
