# SPDX-License-Identifier: GPL-3.0-or-later
"""The loaders, the channel and the modem take and refuse an argument alike."""

import numpy as np
import pytest
from gnuradio.aofdm import channel, loading, modem

SNR = np.array([3.0, 20, 7, 90, 41, 15, 2, 60])


@pytest.mark.parametrize(
    "take",
    [loading.maximize_rate, channel.Channel, channel.Channel().process, modem.Receiver().process],
)
@pytest.mark.parametrize(
    ("array", "cause"),
    [(np.ma.masked_equal([1, 2], 2), "masked"), ([1, [2, 3]], "different lengths")],
)
def test_an_array_with_holes_is_refused(take, array, cause):
    with pytest.raises(ValueError, match=cause):
        take(array)


def test_a_number_may_be_numpys_but_must_fit_a_float():
    assert channel.Channel(snr_db=np.array(3)).snr_db == 3
    with pytest.raises(ValueError, match="snr_db is too large"):
        channel.Channel(snr_db=10**400)
    with pytest.raises(ValueError, match="snr_db is array"):
        channel.Channel(snr_db=np.array([3]))


def test_a_name_may_have_any_letter_case():
    def loads(case):
        return [
            loading.maximize_rate(SNR, algorithm=case("chow")).power,
            loading.minimize_power(SNR, 9, algorithm=case("lee_jeon")).power,
            loading.minimize_ber(SNR, 4, group_size=4, grouping=case("folded")).power,
            loading.minimize_ber(SNR, 4, algorithm=case("hwang")).power,
            loading.assign_subcarriers([SNR, SNR / 99], 8, case("comb"), shares=case("snr")),
        ]

    np.testing.assert_array_equal(loads(str.upper), loads(str))
    assert channel.Profile([0], [0], "Gauss1").spectra == ("gauss1",)
    with pytest.raises(ValueError, match="a spectrum is {}"):
        channel.Profile([0], [0], [{}])
