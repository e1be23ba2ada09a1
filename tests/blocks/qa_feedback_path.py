# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.feedback_path: the delay and the loss of reports."""

import sys
from pathlib import Path

import numpy as np
from gnuradio import aofdm, gr, gr_unittest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "helpers"))
from closed_loop_graph import Loop
from flowgraphs import collect, post
from modem_signals import stream


class qa_feedback_path(gr_unittest.TestCase):
    def test_feedback_is_late_by_the_air_time_asked_for(self):
        for frames_late in [0, 3]:
            with self.subTest(frames_late=frames_late):
                slow = stream([bytes(300)], "bpsk 1/2").shape[1] + 64
                options = {"packet_bytes": 300, "lockstep": True}
                loop = Loop(options, back={"delay_samples": frames_late * slow}, data=bytes(3000))
                loop.graph.run()
                lengths = np.diff([each["start_sample"] for each in loop.out.metadata])
                self.assertEqual(np.flatnonzero(lengths < slow / 2)[0], 1 + frames_late)

    def test_the_feedback_path_loses_its_share(self):
        for loss in [0, 0.3, 1]:
            with self.subTest(loss=loss):
                loop = Loop(
                    {"packet_bytes": 10, "lockstep": True}, back={"loss": loss}, data=bytes(4000)
                )
                loop.graph.run()
                lost = [not report for report in loop.reports.payloads]
                self.assertAlmostEqual(np.mean(lost), loss, delta=0.07)

    def test_which_reports_are_lost_does_not_depend_on_the_order_of_the_receivers(self):
        def passed(order):
            graph, back = gr.top_block(), aofdm.feedback_path(loss=0.5, seed=3)
            out = collect(graph, back, "report")
            graph.start()
            for user, number in order:
                post(back, "report", bytes([user, number]), user=user)
            post(back, "report", b"")  # never lost
            out.wait_until(lambda: b"" in out.payloads)
            graph.stop()
            graph.wait()
            return set(out.payloads)

        in_turn = [(user, number) for number in range(30) for user in range(3)]
        survivors = passed(in_turn)
        self.assertEqual(survivors, passed(sorted(in_turn)))
        self.assertGreater(len(survivors), 30)
        self.assertLess(len(survivors), 60)

    def test_a_wrong_argument_is_named(self):
        with self.assertRaisesRegex(ValueError, "loss is 50"):
            aofdm.feedback_path(loss=50)
        with self.assertRaisesRegex(ValueError, "delay_samples is 0.001"):
            aofdm.feedback_path(delay_samples=0.001)


if __name__ == "__main__":
    gr_unittest.run(qa_feedback_path)
