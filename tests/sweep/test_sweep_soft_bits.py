"""The receiver with unweighted soft bits, against a NumPy link in floating point."""

import math

import numpy as np
import pytest
from gnuradio.aofdm import _native, loading, sweep
from gnuradio.aofdm.fec.codes import CODE_RATES, NATIVE_CODES

# 802.11's puncturing of the two coded bits of each step.
SENT = {"1/2": [1, 1], "2/3": [1, 1, 1, 0], "3/4": [1, 1, 1, 0, 0, 1]}
SENT["5/6"] = [1, 1, 1, 0, 0, 1, 1, 0, 0, 1]
# The coded bits for each content of the register, whose newest bit is highest.
OUTPUT = np.array([[bin(r & g).count("1") % 2 for g in (0o133, 0o171)] for r in range(128)])


def viterbi(soft):
    """From [frame, step, 2] to [frame, step], for a block that ends in state 0."""
    frames = np.arange(len(soft))
    metric = np.tile(np.where(np.arange(64), -np.inf, 0), (len(soft), 1))
    choices = []
    for pair in soft.swapaxes(0, 1):
        paths = np.tile(metric, 2) + pair[:, :1] * OUTPUT[:, 0] + pair[:, 1:] * OUTPUT[:, 1]
        choices.append(paths[:, 1::2] > paths[:, ::2])
        metric = np.maximum(paths[:, 1::2], paths[:, ::2])
    state, bits = np.zeros(len(soft), int), []
    for choice in reversed(choices):
        bits.append(state >> 5)
        state = (2 * state + choice[frames, state]) % 64
    return np.transpose(bits[::-1])


def gray_levels(bits):
    """One axis of a square QAM of mean power 1, and each level's label."""
    levels = np.arange(1 - 2**bits, 2**bits, 2)
    gray = np.arange(2**bits) ^ np.arange(2**bits) >> 1
    return levels / np.sqrt(2 * np.mean(levels**2)), gray[:, None] >> np.arange(bits)[::-1] & 1


def numpy_errors(response, bits, power, code, symbols, random, clip=np.inf):
    """Each frame's BER after zero forcing. `response` and `power` are [frame, subcarrier]."""
    frames, width = len(response), bits.sum()
    sent = np.resize(SENT[code], 2 * symbols * width).astype(bool)
    steps = np.searchsorted(np.cumsum(sent)[1::2], symbols * width, side="right")
    sent = sent[: 2 * steps]
    message = random.integers(2, size=(frames, steps)) * (np.arange(steps) < steps - 6)
    padded = np.pad(message, ((0, 0), (6, 0)))
    register = sum(padded[:, age : age + steps] << age for age in range(7))
    coded = np.zeros((frames, symbols * width), int)
    coded[:, : sent.sum()] = OUTPUT[register].reshape(frames, -1)[:, sent]

    stride = next(s for s in range(round(0.382 * width), width) if math.gcd(s, width) == 1)
    places = np.arange(width) * stride % width
    labels = coded.reshape(frames, symbols, width)[..., np.argsort(places)]
    soft = np.empty(labels.shape)
    for n, end in enumerate(np.cumsum(bits)):
        levels, level_labels = gray_levels(bits[n] // 2)
        deviation = (0.5 / (abs(response[:, n, None]) ** 2 * power[:, n, None])) ** 0.5
        for axis in range(2):
            own = slice(end - bits[n] + axis, end, 2)
            level = (labels[..., None, own] == level_labels).all(-1).argmax(-1)
            equalised = levels[level] + deviation * random.normal(size=level.shape)
            distance = (equalised[..., None, None] - levels[:, None]) ** 2
            zero, one = (np.where(level_labels == b, distance, np.inf).min(-2) for b in (0, 1))
            soft[..., own] = np.clip(zero - one, -clip, clip)
    full = np.zeros((frames, 2 * steps))
    full[:, sent] = soft[..., places].reshape(frames, -1)[:, : sent.sum()]
    return np.mean(viterbi(full.reshape(frames, steps, 2))[:, :-6] != message[:, :-6], axis=1)


def our_errors(response, bits, power, code, symbols, weighted=False):
    counts = _native.sim.send(
        response[:, None, None],
        np.broadcast_to(bits, response.shape),
        power,
        _native.Detector.exact,
        NATIVE_CODES[CODE_RATES.index(code)],
        *(False, symbols, np.arange(len(response))),
        weighted=weighted,
    )
    return counts[:, 1] / counts[:, 0]


def rayleigh(random, frames, snr_db):
    return random.normal(0, (10 ** (snr_db / 10) / 2) ** 0.5, (frames, 48)).view(complex)


def agree(ours, theirs):
    """Within four standard errors on the same channels, which must be a small part of the BER."""
    margin = 4 * np.std(ours - theirs) / len(ours) ** 0.5
    assert margin < 0.25 * max(ours.mean(), theirs.mean())
    return abs(ours.mean() - theirs.mean()) < margin


@pytest.mark.parametrize(
    ("bits", "code", "snr_db"),
    [([2], "1/2", 5), ([4], "2/3", 13), ([6], "3/4", 20), ([2, 6, 4], "5/6", 19)],
)
def test_the_ber_is_that_of_a_numpy_link(bits, code, snr_db):
    random = np.random.default_rng(1)
    response, bits = rayleigh(random, 1500, snr_db), np.resize(bits, 24)
    power = loading.minimize_ber(abs(response) ** 2, 2, [2], 2, "folded").power
    link = (response, bits, power, code, 3)
    assert agree(our_errors(*link), numpy_errors(*link, random))


def test_soft_bits_in_a_deep_fade_are_not_clipped():
    random = np.random.default_rng(2)
    response = np.tile(np.where(np.arange(24) == 5, 0.01, 3), (500, 1))
    link = (response, np.full(24, 2), np.ones(response.shape), "1/2", 4)
    ours = our_errors(*link)
    assert agree(ours, numpy_errors(*link, random))
    # Clipping even at 5 times the soft bit of a clean point would show.
    assert not agree(ours, numpy_errors(*link, random, clip=10))
    assert not our_errors(*link, weighted=True).any()


@pytest.mark.parametrize("bits", range(1, 11))
def test_in_white_noise_the_weights_do_not_matter(bits):
    response = np.full((300, 24), 10 ** ((2.2 * bits - 4) / 20))
    link = (response, bits, np.ones(response.shape), "1/2", 4)
    assert agree(our_errors(*link), our_errors(*link, weighted=True))


def test_a_subcarrier_with_no_power_or_no_channel_is_erased():
    response, power = np.full((20, 24), 30.0), np.ones((20, 24))
    response[:, 3] = power[:, 17] = 0
    assert not our_errors(response, 6, power, "1/2", 4).any()


SCENARIO = {"sweep": {"snr_db": [10]}, "stop": {"max_trials": 200}, "modulation": "qpsk"}


@pytest.mark.parametrize("antennas", ["1x1", "2x1"])
def test_the_key_chooses_the_receiver(antennas):
    schemes = [
        {"name": "default", "code_rate": "3/4"},
        {"name": "", "code_rate": "3/4", "vary": {"soft_bits": ["weighted", "Unweighted"]}},
    ]
    results = sweep.run({**SCENARIO, "antennas": antennas, "scheme": schemes}, workers=1)
    default, weighted, unweighted = map(results.curve, results.schemes)
    assert default.at(10) == weighted.at(10)
    assert unweighted.db_above(weighted, 10).low > 1


def test_coded_and_uncoded_schemes_may_share_the_key():
    scheme = {"vary": {"code_rate": ["none", "1/2"]}}
    results = sweep.run({**SCENARIO, "soft_bits": "unweighted", "scheme": scheme}, workers=1)
    assert results.curve("qpsk, uncoded").at(10) == sweep.run(SCENARIO, workers=1).curve("qpsk").at(
        10
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "soft_bits has no effect: it needs a code_rate"),
        ({"code_rate": "none"}, "soft_bits has no effect: it needs a code_rate"),
        ({"code_rate": "1/2", "depth": "modem"}, 'no effect: it needs depth = "subcarrier"'),
        ({"code_rate": "1/2", "hard_decisions": True}, "contradicts hard_decisions"),
        ({"code_rate": "1/2", "hard_decisions": True, "soft_bits": "weighted"}, "contradicts"),
        ({"code_rate": "1/2", "soft_bits": "unweigted"}, "did you mean 'unweighted'"),
    ],
)
def test_the_key_is_refused_where_it_cannot_act(keys, message):
    with pytest.raises(ValueError, match=message):
        sweep.run({**SCENARIO, "soft_bits": "unweighted", **keys}, workers=1)
