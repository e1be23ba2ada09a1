# SPDX-License-Identifier: GPL-3.0-or-later
"""The key `code`, at both depths."""

import numpy as np
import pytest
from gnuradio.aofdm import sweep
from gnuradio.aofdm.fec.information import ldpc_threshold, missing_information

FLAT = {"code": "ldpc", "profile": "awgn", "subcarriers": 100, "cp_len": 0}


def measure(snr_db, trials=20, **settings):
    stop = {"min_trials": trials, "max_trials": trials}
    scenario = {"sweep": {"snr_db": snr_db}, "stop": stop, "batch": trials, **settings}
    return sweep.run(scenario, workers=1)


def only(results, metric):
    (scheme,) = results.schemes
    return results.curve(scheme, metric).value


# The last two frames are split: into three blocks, and into two of graph 2.
@pytest.mark.parametrize(
    ("modulation", "bits", "name", "rate", "symbols", "blocks"),
    [
        ("qpsk", 2, 0.5, 1 / 2, 20, 1),
        ("256qam", 8, "2/3", 2 / 3, 9, 1),
        ("64qam", 6, "8/9", 8 / 9, 36, 3),
        ("qpsk", 2, "1/5", 1 / 5, 100, 2),
    ],
)
def test_frames_are_lost_at_the_threshold_of_the_error_model(
    modulation, bits, name, rate, symbols, blocks
):
    grid_db = np.arange(-10, 30, 0.1)
    centre, _ = ldpc_threshold(round(100 * bits * symbols * rate / blocks), np.array([rate]))
    centre_db = np.interp(centre[0], 1 - missing_information(grid_db)[bits] / bits, grid_db)
    settings = {"modulation": modulation, "code_rate": name, "frame_symbols": symbols}
    results = measure(centre_db + np.array([-0.4, 0.35, 3]), **FLAT, **settings)
    below, above, _ = only(results, "frame_loss")
    assert below > 0.8
    assert above < 0.2
    assert only(results, "goodput")[-1] == pytest.approx(bits * rate)


def test_snr_per_bit_counts_the_rate():
    mode = {**FLAT, "modulation": "qpsk", "code_rate": "1/4"}
    per_bit = only(measure([0.0], snr_per_bit=True, **mode), "ber")
    assert per_bit > 0
    assert per_bit == pytest.approx(only(measure([10 * np.log10(2 / 4)], **mode), "ber"))


@pytest.mark.parametrize(
    "more",
    [
        {"modulation": "16qam"},
        {"aim": "minimize_power", "mean_bits": 6, "antennas": "2x1", "users": 2},
        {"aim": "minimize_ber", "mean_bits": 4, "coefficients": "3/4"},
    ],
)
def test_ldpc_loses_fewer_frames_than_the_convolutional_code(more):
    schemes = [{"name": "", "vary": {"code": ["convolutional", "ldpc"]}}]
    results = measure([14], 100, code_rate="3/4", frame_symbols=20, scheme=schemes, **more)
    old, new = (results.curve(name, "frame_loss").value for name in ("convolutional", "ldpc"))
    assert new < 0.75 * old


def test_a_loader_that_places_few_bits_or_none_is_simulated():
    results = measure([-20, 0, 20], code="ldpc", code_rate="1/5", frame_symbols=1)
    assert only(results, "goodput")[0] == 0
    assert only(results, "frame_loss")[-1] == 0


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "needs a code_rate"),
        ({"depth": "modem", "modulation": "qpsk"}, "needs a code_rate"),
        *(({"code_rate": rate}, "from 1/5 to 14/15") for rate in ("none", 0.95, "1/0", True, [])),
        ({"code_rate": "1/2", "hard_decisions": True}, "hard_decisions needs"),
        ({"code_rate": "1/2", "soft_bits": "unweighted"}, 'unweighted" needs'),
        ({"code_rate": "1/2", "aim": "minimize_ber", "mean_bits": 2}, "give coefficients"),
        ({"code": "ldcp"}, "did you mean 'ldpc'"),
        ({"code": "convolutional", "code_rate": "8/9"}, "choose from"),
    ],
)
def test_what_cannot_work_is_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        measure([10], **{"code": "ldpc", **settings})


def test_the_modem_depth_agrees_with_the_known_channel_within_its_loss():
    # QPSK at rate 1/2 needs about 0.3 dB of the whole sample rate with a known channel.
    mode = {"depth": "modem", "code": "ldpc", "profile": "awgn", "frames": 2, "packet_bytes": 2000}
    results = measure([-0.7, 1.5], 6, modulation="qpsk", code_rate="1/2", **mode)
    assert list(only(results, "frame_loss")) == [1, 0]
    # The blocks that failed are counted bit by bit, and not as half wrong.
    assert 0.02 < only(results, "ber")[0] < 0.3


def test_the_adaptive_modem_gains_from_ldpc():
    ldpc, convolutional = (
        only(measure([12], 8, depth="modem", code=code, frames=6), "goodput")[0]
        for code in ("ldpc", "convolutional")
    )
    assert ldpc > 1.08 * convolutional
