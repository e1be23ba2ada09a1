"""The link's model of frame loss, against the trellis and against the modem."""

from collections import Counter

import numpy as np
import pytest
from gnuradio.aofdm import modem
from gnuradio.aofdm.adaptation.modes import MODULATIONS
from gnuradio.aofdm.adaptation.outer_loop import OuterLoop
from gnuradio.aofdm.fec import union_bound
from gnuradio.aofdm.fec.codes import CODE_RATES, Convolutional
from modem_signals import PUNCTURING, random_payloads, stream, through


def count_paths(pattern, heaviest):
    """By weight, the paths that leave state 0 at any step of a period and come back once."""
    period, found = len(pattern) // 2, Counter()
    paths = Counter({(0, phase, 0): 1 for phase in range(period)})
    inputs = (1,)
    while paths:
        longer = Counter()
        for (state, phase, weight), count in paths.items():
            for register in (2 * state + bit for bit in inputs):
                sent = zip((109, 79), pattern[2 * phase :])
                total = weight + sum(
                    bin(register & taps).count("1") % 2 for taps, on in sent if on == "1"
                )
                if total <= heaviest and register % 64:
                    longer[register % 64, (phase + 1) % period, total] += count
                elif total <= heaviest:
                    found[total] += count
        paths, inputs = longer, (0, 1)
    return found


@pytest.mark.parametrize("rate", PUNCTURING)
def test_the_distance_spectra_are_the_codes_own(rate):
    period, free_distance, counts = union_bound.PATHS[CODE_RATES.index(rate)]
    assert period == len(PUNCTURING[rate]) // 2
    expected = Counter(dict(enumerate(counts, free_distance)))
    assert count_paths(PUNCTURING[rate], free_distance + len(counts) - 1) == +expected


def frame_loss(mode, profile, snr_db):
    rx = modem.Receiver()
    samples = stream(random_payloads([500] * 80), mode)
    return 1 - len(rx.process(through(samples, profile, snr_db, seed=4))) / 80


@pytest.mark.parametrize("bits", range(1, 11))
@pytest.mark.parametrize("rate", ["1/2", "5/6", "none"])
def test_each_mode_fails_where_the_model_says(bits, rate):
    centre_db = union_bound.waterfall(8 * 504).centre_db[CODE_RATES.index(rate)]
    snr = Convolutional.effective_snr.required_snr(centre_db)[bits]
    # 52 of the 64 bins hold the signal, and all hold noise.
    snr_db = 10 * np.log10(snr * 52 / 64) + OuterLoop().margin_db
    mode = (MODULATIONS[bits - 1], rate)
    assert frame_loss(mode, "awgn", snr_db + 0.6) < 0.5 < frame_loss(mode, "awgn", snr_db - 0.6)


def test_the_effective_snr_is_the_snr_of_bpsk():
    snr = np.full(48, 2.0)
    assert Convolutional.effective_snr.loaded_db(
        snr, np.ones(48), np.ones(48, int)
    ) == pytest.approx(3.01, abs=0.06)
    assert Convolutional.effective_snr.uniform_db(2 * snr)[1] == pytest.approx(3.01, abs=0.06)
