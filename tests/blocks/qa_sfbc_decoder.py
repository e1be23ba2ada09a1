# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.sfbc_decoder: its estimates and their SNRs, for each antenna set-up and detector."""

import sys
from itertools import product
from pathlib import Path

import numpy as np
from gnuradio import aofdm, gr_unittest
from gnuradio.aofdm.modem import Waveform

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from stage_graphs import N, allocation, gaussian, run, tag


def decoded(tx_antennas, rx_antennas, noise, detector="exact", tags=(), power=1, count=300):
    waveform = Waveform(tx_antennas=tx_antennas)
    data = gaussian(count, N) * np.sqrt(power)
    sent = [s.rows for s in run(aofdm.sfbc_encoder(waveform), [data], [("c", N)] * tx_antennas)]
    channel = gaussian(rx_antennas, tx_antennas, N, seed=1)
    heard = np.einsum("rtn,tsn->rsn", channel, sent)
    heard += np.sqrt(noise) * gaussian(*heard.shape, seed=2)
    state = [np.tile(channel.ravel(), (count, 1)), np.full((count, rx_antennas * N), noise)]
    block = aofdm.sfbc_decoder(waveform, rx_antennas, detector=detector)
    out, snr, csi = run(block, [*heard, *state], [("c", N), ("f", N), ("f", N)], tags)
    return np.mean(abs(out.rows - data) ** 2, axis=0), snr.rows[0], csi.rows[0]


class qa_sfbc_decoder(gr_unittest.TestCase):
    def test_the_decoders_snr_is_that_of_its_estimates(self):
        setups = [(1, 1), (1, 2), (2, 1), (2, 2)]
        for antennas, detector in product(setups, ["exact", "combiner"]):
            with self.subTest(antennas=antennas, detector=detector):
                error, snr, csi = decoded(*antennas, 0.01, detector)
                self.assertTrue(np.allclose(error * snr, 1, atol=0.25))
                self.assertTrue(np.array_equal(snr, csi))

    def test_only_the_combiner_has_an_error_floor(self):
        self.assertLess(decoded(2, 2, 0.0, count=20)[0].max(), 1e-6)
        self.assertGreater(decoded(2, 2, 0.0, "combiner", count=20)[0].mean(), 0.05)

    def test_the_decoder_follows_the_allocation_but_reports_at_equal_power(self):
        bits = np.tile([2, 0], N // 2)
        error, snr, csi = decoded(2, 1, 0.01, tags=[tag(0, allocation(bits))], power=bits)
        self.assertTrue(np.allclose((error * snr)[::2], 1, atol=0.25))
        self.assertTrue(np.array_equal(csi, decoded(2, 1, 0.01, count=1)[2]))
        self.assertGreater(snr[::2].mean(), 1.2 * csi[::2].mean())

    def test_a_wrong_argument_is_named(self):
        with self.assertRaisesRegex(ValueError, "choose from exact"):
            aofdm.sfbc_decoder(detector="best")


if __name__ == "__main__":
    gr_unittest.run(qa_sfbc_decoder)
