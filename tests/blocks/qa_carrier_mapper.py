# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.carrier_mapper: where the data, the pilots and the training go."""

import sys
from itertools import product
from pathlib import Path

import numpy as np
from gnuradio import aofdm, gr_unittest
from gnuradio.aofdm.modem import Waveform

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from stage_graphs import N, framed, gaussian


class qa_carrier_mapper(gr_unittest.TestCase):
    def test_each_frame_has_its_training_and_then_its_data(self):
        for antennas, frame_symbols in product([1, 2], [1, 5]):
            with self.subTest(antennas=antennas, frame_symbols=frame_symbols):
                waveform, training = Waveform(tx_antennas=antennas), 1 + antennas
                data = gaussian(antennas, 3, frame_symbols, N)
                bins = framed(waveform, data.reshape(antennas, -1, N), frame_symbols)
                frames = bins.reshape(antennas, 3, training + frame_symbols, 64)
                self.assertTrue(frames[:, 0, :training].any(axis=(0, 2)).all())
                self.assertTrue((frames[:, :, :training] == frames[:, :1, :training]).all())
                sent = frames[:, :, training:, waveform.data_carriers]
                gain = np.linalg.norm(sent) / np.linalg.norm(data)
                self.assertTrue(np.allclose(sent / gain, data, atol=1e-5))

    def test_with_no_data_only_the_pilots_of_802_11_are_left(self):
        bins = framed(Waveform(), np.zeros((1, 4, N), complex), 4)
        for symbol in bins[0, -4:]:
            self.assertEqual(np.flatnonzero(symbol).tolist(), [7, 21, 64 - 21, 64 - 7])

    def test_a_wrong_argument_is_named(self):
        with self.assertRaisesRegex(ValueError, "frame_symbols is 0"):
            aofdm.carrier_mapper(frame_symbols=0)


if __name__ == "__main__":
    gr_unittest.run(qa_carrier_mapper)
