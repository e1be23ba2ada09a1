# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.sfbc_encoder: Alamouti's code across pairs of subcarriers."""

import sys
from pathlib import Path

import numpy as np
from gnuradio import aofdm, gr_unittest
from gnuradio.aofdm.modem import Waveform

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from stage_graphs import N, gaussian, run


class qa_sfbc_encoder(gr_unittest.TestCase):
    def test_the_encoder_sends_alamoutis_code(self):
        data = gaussian(3, N)
        first, second = run(aofdm.sfbc_encoder(Waveform(tx_antennas=2)), [data], [("c", N)] * 2)
        a, b = data[:, ::2], data[:, 1::2]
        for sink, pair in ((first, (a, -b.conj())), (second, (b, a.conj()))):
            expected = np.stack(pair, -1).reshape(3, N) / np.sqrt(2)
            self.assertTrue(np.allclose(sink.rows, expected, atol=1e-6))

    def test_a_wrong_argument_is_named(self):
        with self.assertRaisesRegex(ValueError, "waveform is 64"):
            aofdm.sfbc_encoder(64)


if __name__ == "__main__":
    gr_unittest.run(qa_sfbc_encoder)
