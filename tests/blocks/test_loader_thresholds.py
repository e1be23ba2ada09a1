# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that the loader blocks require for each constellation, against theory."""

import numpy as np
import pytest
from gnuradio.aofdm import loading
from gnuradio.aofdm.adaptation.uncoded import snr_for_ber
from scipy.special import erfcinv


def test_the_thresholds_agree_with_theory():
    required = snr_for_ber(1e-4)
    assert required[1] == pytest.approx(erfcinv(2e-4) ** 2, rel=1e-4)
    for bits in (2, 3, 4, 6, 8, 10):
        assert loading.uncoded_ber([required[bits]], bits) == pytest.approx(1e-4, rel=0.01)


@pytest.mark.parametrize("bits", [5, 7, 9])
def test_the_modems_crosses_need_about_1_db_less_than_rectangles(bits):
    snr = snr_for_ber(1e-4)[bits] * 10 ** (np.array([[0.8], [1.2]]) / 10)
    more, fewer = loading.uncoded_ber(snr, bits)
    assert more > 1e-4 > fewer
