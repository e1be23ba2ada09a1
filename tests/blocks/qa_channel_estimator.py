# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.channel_estimator: the channel and the noise, from each frame's training."""

import sys
from pathlib import Path

import numpy as np
from gnuradio import aofdm, gr_unittest
from gnuradio.aofdm.modem import Waveform

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from stage_graphs import N, framed, gaussian, run


def estimated(waveform, heard, frame_symbols):
    paths, size = len(heard) * waveform.tx_antennas, len(waveform.data_carriers)
    outputs = [("c", size)] * len(heard) + [("c", paths * size), ("f", len(heard) * size)]
    block = aofdm.channel_estimator(waveform, len(heard), frame_symbols=frame_symbols)
    return [sink.rows for sink in run(block, heard, outputs)]


class qa_channel_estimator(gr_unittest.TestCase):
    def test_the_estimator_finds_the_channel_and_the_noise_at_any_level(self):
        for tx_antennas, level in [(1, 1e-6), (2, 1), (2, 1e4)]:
            with self.subTest(tx_antennas=tx_antennas, level=level):
                waveform = Waveform(128, 32, tx_antennas)
                carriers = waveform.data_carriers
                sent = framed(waveform, gaussian(tx_antennas, 60, len(carriers)), 2)
                gain = abs(sent[:, 0, 1]).max()
                taps = np.pad(
                    gaussian(2, tx_antennas, 6, seed=1) / np.sqrt(6), [(0, 0), (0, 0), (9, 0)]
                )
                response, noise = level * np.fft.fft(taps, 128), 0.01 * (level * gain) ** 2
                heard = np.einsum("rtn,tsn->rsn", response, sent)
                heard += np.sqrt(noise) * gaussian(*heard.shape, seed=2)
                *data, channel, measured = estimated(waveform, heard, 2)

                frames = heard.reshape(2, 30, -1, 128)[:, :, -2:].reshape(2, 60, 128)
                self.assertTrue(np.allclose(data, frames[..., carriers], atol=1e-6 * level))
                error = np.mean(abs(channel - gain * response[..., carriers].ravel()) ** 2)
                # Least squares, with no smoothing, would leave a half or more.
                self.assertLess(error, 0.25 * noise)
                self.assertAlmostEqual(measured.mean(), noise + error, delta=0.1 * (noise + error))

    def test_a_ruined_frame_does_not_spoil_the_next(self):
        for damage in [0, np.nan, np.inf]:
            with self.subTest(damage=damage):
                heard = framed(Waveform(), gaussian(1, 3, N), 1)
                heard[:, 3:6] = damage
                _, channel, noise = estimated(Waveform(), heard, 1)
                self.assertFalse(channel[1].any())
                self.assertTrue(np.allclose(channel[2], channel[0], rtol=1e-3))
                self.assertTrue(np.isfinite(noise).all())

    def test_a_wrong_argument_is_named(self):
        with self.assertRaisesRegex(ValueError, "rx_antennas is 3"):
            aofdm.channel_estimator(rx_antennas=3)


if __name__ == "__main__":
    gr_unittest.run(qa_channel_estimator)
