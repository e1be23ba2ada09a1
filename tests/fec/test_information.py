# SPDX-License-Identifier: GPL-3.0-or-later
"""The mutual-information error model, against sampling and against the decoder."""

import numpy as np
import pytest
from gnuradio.aofdm import _native
from gnuradio.aofdm.fec.information import ldpc_threshold, missing_information
from scipy.integrate import quad

GRID_DB = -25 + 0.1 * np.arange(900)


def noise(random, count, snr):
    return random.normal(size=2 * count).view(complex) / np.sqrt(2 * snr)


@pytest.mark.parametrize("snr_db", [-25, -10, 0, 5, 10, 15])
def test_bpsk_and_qpsk_match_the_integral_over_the_llr(snr_db):
    mean = 4 * 10 ** (snr_db / 10)

    def weighted(llr):
        density = np.exp(-((llr - mean) ** 2) / (4 * mean)) / np.sqrt(4 * np.pi * mean)
        return density * np.logaddexp(0, -llr) / np.log(2)

    missing = quad(weighted, -60, 60, points=[-1, 0, 1], epsabs=0)[0]
    table = missing_information([snr_db, snr_db + 10 * np.log10(2)])
    for found in (table[1, 0], table[2, 1] / 2):
        assert found == pytest.approx(missing, rel=0.015, abs=0)
        assert 1 - found == pytest.approx(1 - missing, rel=0.002)


@pytest.mark.parametrize("bits", range(3, 11))
def test_each_constellation_matches_sampling(bits):
    random, points, count = np.random.default_rng(bits), _native.constellation(bits), 3072
    snr_db, labels = 2.5 * bits, np.arange(count) % len(points)
    snr = 10 ** (snr_db / 10)
    heard = points[labels] + noise(random, count, snr)
    chances = np.exp(-snr * abs(heard[:, None] - points) ** 2)
    label_bits = np.arange(len(points))[:, None] >> np.arange(bits) & 1
    of_one = chances @ label_bits / chances.sum(1, keepdims=True)
    of_one = of_one.clip(1e-12, 1 - 1e-12)
    entropy = -(of_one * np.log2(of_one) + (1 - of_one) * np.log2(1 - of_one)).sum(1)
    error = entropy.std() / count**0.5
    assert missing_information([snr_db])[bits, 0] == pytest.approx(entropy.mean(), abs=4 * error)


def test_missing_information_falls_and_stays_above_zero():
    table = missing_information(GRID_DB)
    assert table.shape == (11, 900)
    assert not table[0].any()
    for bits, row in enumerate(table[1:], 1):
        assert 0 < row.min() <= row.max() < bits
        assert (np.diff(row[row > 1e-250]) < 0).all()
        assert (bits - row < 1.002 * np.log2(1 + 10 ** (GRID_DB / 10))).all()


@pytest.mark.parametrize(
    ("k", "rate", "bits"),
    [(256, 1 / 2, 2), (1000, 1 / 5, 2), (1000, 8 / 9, 8), (2000, 2 / 3, 4), (5000, 1 / 4, 2)],
)
def test_the_decoder_loses_blocks_where_the_threshold_says(k, rate, bits):
    random, symbols = np.random.default_rng(k), round(k / rate / bits)
    message = random.integers(2, size=k)
    planes = _native.ldpc_encode(message, symbols * bits).reshape(bits, symbols)
    sent = _native.constellation(bits)[(1 << np.arange(bits)) @ planes]
    (centre,), (width,) = ldpc_threshold(k, np.array([rate]))

    def loss(widths):
        curve = 1 - missing_information(GRID_DB)[bits] / bits
        snr = 10 ** (np.interp(centre + widths * width, curve, GRID_DB) / 10)
        lost = []
        for _ in range(60):
            soft = _native.demap(bits, sent + noise(random, symbols, snr), snr)
            decoded, _ = _native.ldpc_decode(soft.reshape(symbols, bits).T.ravel(), k, 20)
            lost.append((decoded != message).any())
        return np.mean(lost)

    assert loss(-3) > 0.7
    assert loss(3) < 0.3


def test_a_block_that_fails_without_noise_has_no_threshold():
    rates = np.array([0.85, 0.9, 0.92, 14 / 15])
    for k in range(16, 400):
        for rate, centre in zip(rates, ldpc_threshold(k, rates)[0]):
            _, decodes = _native.ldpc_decode(np.full(int(np.ceil(k / rate)), -42), k, 20)
            assert centre > rate
            assert decodes or centre > 1
