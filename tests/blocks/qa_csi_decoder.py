# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.csi_decoder: the SNRs that it reads, and the reports that it leaves out."""

import sys
from pathlib import Path

import numpy as np
import pmt
from gnuradio import aofdm, gr_unittest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from csi_messages import SNR, reports, unusable_reports
from flowgraphs import answers


class qa_csi_decoder(gr_unittest.TestCase):
    def test_snrs_cross_the_encoder_and_the_decoder(self):
        for piece in [1, 1000]:
            with self.subTest(piece=piece):
                rows = SNR * np.arange(1, 11)[:, None]
                heard = reports(rows, 4, user=3, piece=piece)
                got = answers(aofdm.csi_decoder(), "snr", heard.payloads)
                self.assertEqual(len(got), 3)
                for message, row in zip(got, rows[::4]):
                    self.assertEqual(pmt.to_python(pmt.car(message))["user"], 3)
                    error_db = 10 * np.log10(pmt.to_python(pmt.cdr(message)) / row)
                    self.assertLess(abs(error_db).max(), 0.6)

    def test_damaged_and_overtaken_reports_are_left_out(self):
        old, new, newest = reports([SNR, 10 * SNR, 100 * SNR], 1).payloads
        messages = [new, *unusable_reports(old, new), newest]
        self.assertEqual(len(answers(aofdm.csi_decoder(), "snr", messages)), 2)


if __name__ == "__main__":
    gr_unittest.run(qa_csi_decoder)
