# SPDX-License-Identifier: GPL-3.0-or-later
"""A link with feedback, for the tests of the transmitter and of the feedback path."""

from flowgraphs import collect
from gnuradio import aofdm, blocks, gr
from gnuradio.aofdm import modem


class Loop:
    """tx -> channel -> rx, and the reports back."""

    def __init__(self, tx=(), rx=(), air=(), back=(), waveform=None, antennas=1, data=None, most=0):
        waveform = waveform or modem.Waveform()
        self.graph = graph = gr.top_block()
        self.tx = aofdm.tx(waveform, **dict(tx))
        self.air = aofdm.channel_model(
            **{"profile": "indoor", "snr_db": 25, **dict(air)},
            waveform=waveform,
            rx_antennas=antennas,
        )
        self.rx = aofdm.rx(waveform, antennas, **dict(rx))
        self.back = aofdm.feedback_path(**dict(back))
        if data is not None:
            graph.connect(blocks.vector_source_b(list(data)), self.tx)
        for port in range(waveform.tx_antennas):
            graph.connect((self.tx, port), (self.air, port))
        for port in range(antennas):
            graph.connect((self.air, port), (self.rx, port))
        graph.msg_connect(self.rx, "report", self.back, "report")
        graph.msg_connect(self.back, "report", self.tx, "report")
        self.out = collect(graph, self.rx, "pdus")
        self.reports = collect(graph, self.back, "report")
        if most:
            graph.set_max_noutput_items(most)

    def __enter__(self):
        self.graph.start()
        return self

    def __exit__(self, *_):
        self.graph.stop()
        self.graph.wait()
