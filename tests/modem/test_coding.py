"""The constellations and the code, against theory, brute force and gr-fec."""

import itertools

import numpy as np
import pytest
from gnuradio import blocks, fec, gr
from gnuradio.aofdm import _native, loading
from gnuradio.aofdm.fec.codes import CODE_RATES, NATIVE_CODES
from modem_signals import PUNCTURING
from scipy.stats import norm

CODES = dict(zip(CODE_RATES, NATIVE_CODES))


def gray_pam_errors(bits, deviation):
    """The mean number of wrong bits in Gray-coded PAM on odd integers."""
    levels = np.arange(2**bits)
    edges = np.concatenate(([-np.inf], 2 * levels[1:] - 2**bits, [np.inf]))
    chances = np.diff(norm.cdf(edges, 2 * levels[:, None] + 1 - 2**bits, deviation), axis=1)
    gray = levels ^ levels >> 1
    wrong = np.vectorize(lambda word: bin(word).count("1"))(gray[:, None] ^ gray)
    return (chances * wrong).sum() / 2**bits


def theoretical_ber(bits, snr):
    if bits < 5 or bits % 2 == 0:
        axes = ((bits + 1) // 2, bits // 2)
        deviation = np.sqrt(sum((4**axis - 1) / 3 for axis in axes) / snr / 2)
        return sum(gray_pam_errors(axis, deviation) for axis in axes) / bits
    # Smith, "Odd-bit quadrature amplitude-shift keying": energy, neighbours and Gray penalty.
    size = 2**bits
    energy = 2 * (31 * size / 32 - 1) / 3
    penalty = 7 / 6 if bits == 5 else 1 + 1 / np.sqrt(2 * size) + 1 / (3 * size)
    return penalty * (4 - 6 / np.sqrt(2 * size)) * norm.sf(np.sqrt(2 * snr / energy)) / bits


@pytest.mark.parametrize("bits", range(1, 11))
def test_uncoded_ber_agrees_with_theory(bits):
    random, count = np.random.default_rng(bits), 2_000_000 // bits
    snr = 2.2 * (2**bits - 1) * (1.4 if bits == 1 else 1)
    labels = random.integers(2**bits, size=count)
    noise = random.normal(size=(count, 2)) @ [1, 1j] / np.sqrt(2 * snr)
    soft = _native.demap(bits, _native.constellation(bits)[labels] + noise, snr)
    wrong = (soft.reshape(count, bits) > 0) != (labels[:, None] >> np.arange(bits) & 1)
    assert wrong.sum() > 3000
    assert wrong.mean() == pytest.approx(theoretical_ber(bits, snr), rel=0.06)
    assert wrong.mean() == pytest.approx(loading.uncoded_ber([snr], bits), rel=0.05)


@pytest.mark.parametrize("bits", range(1, 11))
def test_a_constellation_has_distinct_points_of_mean_power_1(bits):
    points = _native.constellation(bits)
    assert len(set(points)) == 2**bits
    assert np.mean(abs(points) ** 2) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("rate", PUNCTURING)
def test_the_encoder_agrees_with_gr_fec(rate):
    bits = np.random.default_rng(1).integers(2, size=1003)
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    code = fec.cc_encoder_make(len(bits), 7, 2, [109, 79], 0, fec.CC_TERMINATED, False)
    graph.connect(blocks.vector_source_b(bits.tolist()), fec.encoder(code, 1, 1), sink)
    graph.run()
    full = np.array(sink.data())
    kept = np.resize([flag == "1" for flag in PUNCTURING[rate]], len(full))
    assert len(full) == 2 * (len(bits) + 6)
    assert _native.encode(CODES[rate], bits).tolist() == full[kept].tolist()


@pytest.mark.parametrize("rate", CODES)
def test_the_decoder_finds_the_most_likely_word(rate):
    random, count = np.random.default_rng(2), 9
    words = np.array(list(itertools.product((0, 1), repeat=count)))
    signs = 2 * np.array([_native.encode(CODES[rate], word) for word in words], int) - 1
    for _ in range(200):
        soft = random.integers(-20, 21, signs.shape[1])
        found = _native.decode(CODES[rate], soft, count)
        score = (2 * _native.encode(CODES[rate], found).astype(int) - 1) @ soft
        assert score == (signs @ soft).max()


def float_viterbi_errors(llr, bits):
    """[block, coded bit] at rate 1/2, in double precision."""
    states = np.arange(64)
    registers = states[:, None] + np.array([0, 64])
    parity = np.vectorize(lambda word: 2 * (bin(word).count("1") % 2) - 1)
    first, second = parity(registers & 109), parity(registers & 79)
    metrics, choices = np.tile(np.where(states, -1e9, 0), (len(llr), 1)), []
    for a, b in llr.reshape(len(llr), -1, 2).transpose(1, 2, 0):
        both = metrics[:, registers >> 1] + a[:, None, None] * first + b[:, None, None] * second
        choices.append(both.argmax(2))
        metrics = both.max(2)
    state, decoded = np.zeros(len(llr), int), []
    for choice in reversed(choices):
        decoded.append(state & 1)
        state = (state >> 1) + 32 * choice[np.arange(len(llr)), state]
    return (bits != np.array(decoded[:5:-1]).T).sum()


def test_whole_number_soft_bits_lose_less_than_a_tenth_of_a_db():
    random = np.random.default_rng(3)
    bits = random.integers(2, size=(100, 2000))
    sent = 2.0 * np.array([_native.encode(CODES["1/2"], row) for row in bits]) - 1
    noise = random.normal(size=sent.shape)

    def heard(snr_db):
        return sent + noise / np.sqrt(2 * 10 ** (snr_db / 10))

    soft = _native.demap(1, heard(-1).ravel(), 10**-0.1).reshape(sent.shape)
    ours = (np.array([_native.decode(CODES["1/2"], row, 2000) for row in soft]) != bits).sum()
    assert 300 < ours < float_viterbi_errors(heard(-1.1), bits)
