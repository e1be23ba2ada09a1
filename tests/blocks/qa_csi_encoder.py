# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.csi_encoder: when it reports, and how long a report is."""

import sys
from pathlib import Path

import numpy as np
import pmt
from gnuradio import aofdm, gr_unittest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from csi_messages import SNR, reports
from flowgraphs import answers
from stage_graphs import N


class qa_csi_encoder(gr_unittest.TestCase):
    def test_a_report_leaves_at_each_interval(self):
        for piece in [1, 1000]:
            with self.subTest(piece=piece):
                heard = reports(SNR * np.arange(1, 11)[:, None], 4, user=3, piece=piece)
                self.assertEqual([entry["sample"] for entry in heard.metadata], [0, 4 * 80, 8 * 80])

    def test_a_report_keeps_to_its_size_whatever_the_snrs(self):
        row = np.resize([1e4, np.nan, 3, -1, np.inf], (1, N))
        (report,) = reports(row, report_bytes=64).payloads
        self.assertLessEqual(len(report), 64)
        (message,) = answers(aofdm.csi_decoder(), "snr", [report])
        self.assertTrue(np.isfinite(pmt.to_python(pmt.cdr(message))).all())

    def test_a_wrong_argument_is_named(self):
        with self.assertRaisesRegex(ValueError, "interval_symbols is 0"):
            aofdm.csi_encoder(None, 0)


if __name__ == "__main__":
    gr_unittest.run(qa_csi_encoder)
