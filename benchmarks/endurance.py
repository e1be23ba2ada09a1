# SPDX-License-Identifier: GPL-3.0-or-later
"""A million frames through a changing channel with lossy feedback, in a flowgraph.

Packets are numbered, and must arrive once each and in order. The run passes the wrap of the frame
number, and of the packet number many times. Both ends and the channel are in this one process.
"""

from __future__ import annotations

import threading
from typing import Any

import click
import numpy as np
import pmt
from gnuradio import aofdm, gr
from gnuradio.aofdm.blocks.pdus import pdu_bytes
from timing import peak_megabytes

PACKET_BYTES = 64


class Numbers(gr.sync_block):
    def __init__(self) -> None:
        super().__init__("numbers", None, [np.uint8])
        self.set_output_multiple(PACKET_BYTES)

    def work(self, _: Any, outputs: list[np.ndarray]) -> int:
        words = outputs[0].view(np.uint64)
        words[:] = self.nitems_written(0) // 8 + np.arange(len(words))
        return len(outputs[0])


class Checker(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("checker", None, None)
        self.packets = self.wrong = 0
        self.progress = threading.Semaphore(0)
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self._check)

    def _check(self, message: Any) -> None:
        words = np.arange(PACKET_BYTES // 8) + self.packets * PACKET_BYTES // 8
        self.wrong += pdu_bytes(message) != words.astype(np.uint64).tobytes()
        self.packets += 1
        if self.packets % 2000 == 0:
            self.progress.release()


@click.command(help=__doc__)
@click.option("--frames", default=1_000_000, show_default=True)
def main(frames: int) -> None:
    graph, numbers, checker = gr.top_block(), Numbers(), Checker()
    tx, rx = (
        aofdm.tx(packet_bytes=PACKET_BYTES, retransmit=True),
        aofdm.rx(report_interval_samples=8000),
    )
    air = aofdm.channel_model("indoor", 20, speed_kmh=10, cfo_hz=1e5, clock_ppm=20)
    back = aofdm.feedback_path(2000, loss=0.3)
    graph.connect(numbers, tx, air, rx)
    graph.msg_connect(rx, "report", back, "report")
    graph.msg_connect(back, "report", tx, "report")
    graph.msg_connect(rx, "pdus", checker, "pdus")
    graph.start()
    random, shown, alive = np.random.default_rng(0), 0, True
    while shown < frames and (alive := checker.progress.acquire(timeout=120)):
        air.set_snr_db(random.uniform(8, 35))
        air.set_speed_kmh(random.uniform(0, 100))
        if (status := tx.status())["frames_sent"] >= shown + frames // 10:
            shown += frames // 10
            print(
                f"{status['frames_sent']:9,} frames {checker.packets:9,} packets "
                f"{checker.wrong} wrong; peak memory {peak_megabytes():.0f} MB",
                flush=True,
            )
    graph.stop()
    graph.wait()
    if checker.wrong or not alive:
        raise click.ClickException("wrong packets arrived" if checker.wrong else "the link hung")


if __name__ == "__main__":
    main()
