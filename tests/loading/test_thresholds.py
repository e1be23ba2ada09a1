# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that the loader blocks require for each constellation, against theory."""

import numpy as np
import pytest
from gnuradio.aofdm import loading
from gnuradio.aofdm.loading.qam import snr_for_ber
from scipy.special import erfcinv


def test_the_thresholds_agree_with_theory():
    required = snr_for_ber(1e-4)
    assert required[1] == pytest.approx(erfcinv(2e-4) ** 2, rel=1e-4)
    for bits in range(2, 11):
        assert loading.uncoded_ber([required[bits]], bits) == pytest.approx(1e-4, rel=0.01)


@pytest.mark.parametrize("bits", [5, 7, 9])
def test_the_modems_crosses_need_about_1_db_less_than_rectangles(bits):
    # A rectangle's mean energy, over the square of half the distance between its points.
    columns, rows = 2 ** (bits // 2 + 1), 2 ** (bits // 2)
    energy = (columns**2 + rows**2 - 2) / 3
    neighbours = 4 - 2 / columns - 2 / rows
    rectangle = energy * erfcinv(2e-4 * bits / neighbours) ** 2
    assert 0.8 < 10 * np.log10(rectangle / snr_for_ber(1e-4)[bits]) < 1.2
