# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.coding. tests/cpp/ldpc.cc has the parity checks, the kernels' twins and combining."""

import hashlib

import numpy as np
import pytest
from gnuradio.aofdm import _native, coding

LIFTINGS = sorted(a << j for a in (2, 3, 5, 7, 9, 11, 13, 15) for j in range(8) if a << j <= 384)


def message(k):
    data = hashlib.shake_128(b"ldpc").digest(-(-k // 8))
    return np.unpackbits(np.frombuffer(data, np.uint8))[:k]


def digest(bits):
    return hashlib.sha256(np.packbits(bits)).hexdigest()[:16]


def through_noise(coded, ebn0_db, k, random):
    mean = 4 * 10 ** (ebn0_db / 10) * k / len(coded)
    return mean * (2.0 * coded - 1) + random.normal(0, np.sqrt(2 * mean), len(coded))


# The digests are of srsRAN Project's encoder.
@pytest.mark.parametrize(
    ("k", "n", "graph", "expected"),
    [
        (96, 288, 2, "2e6b48c3f5da7e61"),
        (832, 1024, 1, "5acd746bffe63918"),
        (832, 4000, 2, "7f3bf7995f727c52"),
        (8032, 10710, 1, "b45c3be760c92616"),
        (8448, 25344, 1, "4e30c75552a1eabf"),
    ],
)
def test_the_test_vectors_match(k, n, graph, expected):
    coded = coding.ldpc_encode(message(k), n)
    assert (coded.dtype, digest(coded)) == (np.uint8, expected)
    assert _native.CodeRate(_native.ldpc_graph(k, n)).name == f"ldpc_{graph}"


# These digests are of a separate encoder, which solved the parity checks by Gaussian elimination.
@pytest.mark.parametrize(
    ("columns", "sent", "expected"), [(22, 66, "a01c359c7f604227"), (10, 50, "cfdde86a12249d17")]
)
def test_the_largest_size_of_each_lifting_set_matches(columns, sent, expected):
    coded = [coding.ldpc_encode(message(columns * z), sent * z) for z in LIFTINGS[-8:]]
    assert digest(np.concatenate(coded)) == expected


@pytest.mark.parametrize(
    ("k", "n", "graph"),
    [
        *((292, 300, 6), (293, 300, 5), (670, 1000, 6), (671, 1000, 5), (3824, 6000, 6)),
        *((3825, 6000, 5), (3840, 15360, 6), (3840, 15359, 5), (3841, 20000, 5)),
    ],
)
def test_the_graph_changes_where_the_standard_says(k, n, graph):
    assert _native.ldpc_graph(k, n) == graph


def test_any_length_and_rate_comes_back():
    random = np.random.default_rng(0)
    for k in [1, 2, 3, 40, *(22 * z for z in LIFTINGS), *random.integers(40, 8449, 60)]:
        for rate in (0.1, 0.2, 0.5, 0.9) if k >= 40 else (0.2,):
            bits = random.integers(2, size=k)
            llr = through_noise(coding.ldpc_encode(bits, int(k / rate) + 1), 11, k, random)
            decoded, valid = coding.ldpc_decode(llr, k, return_valid=True)
            assert valid, (k, rate)
            assert decoded.dtype == np.uint8
            assert np.array_equal(decoded, bits)


# Each Eb/N0 is the limit of BPSK at that rate, from its capacity.
@pytest.mark.parametrize(
    ("k", "n", "limit_db"), [(3840, 19200, -0.96), (8000, 16000, 0.19), (8100, 9000, 3.2)]
)
def test_long_blocks_decode_within_1_2_db_of_capacity_and_fail_below_it(k, n, limit_db):
    random, bits = np.random.default_rng(1), message(k)
    coded = coding.ldpc_encode(bits, n)
    for _ in range(20):
        llr = through_noise(coded, limit_db + 1.2, k, random)
        assert np.array_equal(coding.ldpc_decode(llr, k), bits)
        llr = through_noise(coded, limit_db - 0.3, k, random)
        assert not coding.ldpc_decode(llr, k, return_valid=True)[1]


@pytest.mark.parametrize(("k", "n"), [(400, 2000), (3000, 6000), (8032, 10710), (8448, 25344)])
def test_certain_bits_that_are_wrong_and_runs_of_erasures_are_corrected(k, n):
    random, bits = np.random.default_rng(2), message(k)
    for _ in range(10):
        llr = np.where(coding.ldpc_encode(bits, n) ^ (random.random(n) < 0.005), np.inf, -np.inf)
        # One run as long as a column of the graph can be beyond any such decoder.
        for start in random.integers(n, size=10):
            llr[start : start + n // 200] = 0
        decoded, valid = coding.ldpc_decode(llr, k, return_valid=True)
        assert valid
        assert np.array_equal(decoded, bits)


def test_nothing_received_is_not_valid():
    for k, n in [(1, 10), (96, 288), (8448, 25344)]:
        assert not coding.ldpc_decode(np.zeros(n), k, return_valid=True)[1]


def test_max_iterations_takes_effect():
    llr = through_noise(coding.ldpc_encode(message(2000), 4000), 2, 2000, np.random.default_rng(3))
    valid = [coding.ldpc_decode(llr, 2000, most, return_valid=True)[1] for most in (2, 20)]
    assert valid == [False, True]


def test_lists_flags_and_small_integers_are_taken():
    coded = coding.ldpc_encode(message(64), 200)
    for bits in (message(64).tolist(), message(64) == 1, message(64).astype(float)):
        assert np.array_equal(coding.ldpc_encode(bits, 200.0), coded)
    for llr in (np.where(coded, 127, -128).astype(np.int8), (1e300 * (coded - 0.5)).tolist()):
        assert np.array_equal(coding.ldpc_decode(llr, 64), message(64))


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (coding.ldpc_encode, ([], 10), "number of bits is 0"),
        (coding.ldpc_encode, ([0] * 8449, 20000), "from 1 to 8448"),
        (coding.ldpc_encode, ([0, 1, 256], 10), r"bits\[2\] is 256"),
        (coding.ldpc_encode, ([0, np.nan], 10), r"bits\[1\] is nan"),
        (coding.ldpc_encode, (b"\0\1", 10), "must be an array"),
        (coding.ldpc_encode, ([[0, 1]], 10), "one dimension"),
        (coding.ldpc_encode, ([0] * 50, 49), "n is 49"),
        (coding.ldpc_encode, ([0] * 50, 2**20 + 1), "to 1048576"),
        (coding.ldpc_decode, ([1.0, np.nan], 1), r"llr\[1\] is NaN"),
        (coding.ldpc_decode, ([1j] * 9, 3), "demap"),
        (coding.ldpc_decode, (np.ones(9, np.uint8), 3), "signed"),
        (coding.ldpc_decode, ([1.0] * 9, 10), "number of LLRs is 9"),
        (coding.ldpc_decode, ([1.0] * 9, 0), "k is 0"),
        (coding.ldpc_decode, ([1.0] * 9, 3, 0), "max_iterations is 0"),
        (_native.ldpc_graph, (8449, 9000), "1 to 8448"),
        (_native.ldpc_encode, ([2], 9), "a bit is 2"),
        (_native.ldpc_decode, ([1], 2, 20), "coded bits, not 1"),
        (_native.encoded_length, (_native.CodeRate.ldpc_1, 8), "use ldpc_encode"),
        (_native.encode, (_native.CodeRate.ldpc_2, [0]), "use ldpc_encode"),
        (_native.decode, (_native.CodeRate.ldpc_1, [1], 1), "use ldpc_encode"),
    ],
)
def test_a_wrong_argument_is_named(function, arguments, words):
    with pytest.raises(ValueError, match=words):
        function(*arguments)
