# SPDX-License-Identifier: GPL-3.0-or-later
"""Ten times the link's rate, offered as PDUs for a minute, with the samples held to 2 MS/s.

Each packet carries the time at which it was offered. The queue holds 256 packets.
"""

from __future__ import annotations

import logging
import struct
import time
from typing import Any

import click
import pmt
from gnuradio import aofdm, blocks, gr
from gnuradio.aofdm.blocks.pdus import make_pdu, pdu_bytes
from timing import peak_megabytes

SAMPLE_RATE, PACKET_BYTES, QUEUE_PACKETS = 2e6, 1000, 256
# The link carries about 2.3 bits per sample here.
OFFERED_A_SECOND = 10 * 2.3 * SAMPLE_RATE / (8 * PACKET_BYTES)
STAMP = struct.Struct("d")


class Timer(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("timer", None, None)
        self.packets, self.longest_s = 0, 0.0
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self._note)

    def _note(self, message: Any) -> None:
        (offered_at,) = STAMP.unpack_from(pdu_bytes(message))
        self.packets += 1
        self.longest_s = max(self.longest_s, time.monotonic() - offered_at)


@click.command(help=__doc__)
@click.option("--seconds", default=60, show_default=True)
def main(seconds: int) -> None:
    logging.disable(logging.WARNING)
    graph, timer = gr.top_block(), Timer()
    tx, rx = aofdm.tx(queue_packets=QUEUE_PACKETS), aofdm.rx()
    pace = blocks.throttle(gr.sizeof_gr_complex, SAMPLE_RATE)
    graph.connect(tx, pace, aofdm.channel_model("indoor", 20), rx)
    graph.msg_connect(rx, "report", tx, "report")
    graph.msg_connect(rx, "pdus", timer, "pdus")
    graph.start()
    start, offered = time.monotonic(), 0
    print("second   offered   arrived   dropped   reports   longest delay   peak memory")
    for until in range(10, seconds + 1, 10):
        while (now := time.monotonic()) < start + until:
            pdu = make_pdu(STAMP.pack(now).ljust(PACKET_BYTES))
            while offered < (now - start) * OFFERED_A_SECOND:
                tx.to_basic_block()._post(pmt.intern("pdus"), pdu)
                offered += 1
            time.sleep(0.005)
        status, longest_s, timer.longest_s = tx.status(), timer.longest_s, 0.0
        counts = (offered, timer.packets, status["packets_dropped"], status["reports_used"])
        figures = "".join(f"{count:10,}" for count in counts)
        print(f"{until:6}{figures}{longest_s:14.2f} s{peak_megabytes():11.0f} MB", flush=True)
    graph.stop()
    graph.wait()


if __name__ == "__main__":
    main()
