# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel state for the tests of the CSI blocks, the loader and the subcarrier allocator."""

import numpy as np
import pmt
from flowgraphs import answers, collect
from gnuradio import aofdm, gr
from stage_graphs import N, source

SNR = 100 * abs(np.fft.fft([1, 0.6j, -0.4], N)) ** 2


def snr_pdu(snr, **metadata):
    metadata = pmt.to_pmt(metadata) if metadata else pmt.PMT_NIL
    return pmt.cons(metadata, pmt.to_pmt(np.array(snr, np.float32)))


def allocated(block, *messages):
    return pmt.to_python(answers(block, "allocation", messages)[-1])


def reports(rows, *arguments, piece=1000, **options):
    graph, encoder = gr.top_block(), aofdm.csi_encoder(None, *arguments, **options)
    graph.connect(source(rows), encoder)
    heard = collect(graph, encoder, "report")
    graph.run(piece)
    return heard


def unusable_reports(old, new):
    """What must change nothing after `new`: two stale reports, five bad messages, an empty PDU."""
    bad = [new[:-1], pmt.intern("text"), snr_pdu(SNR[:-1]), snr_pdu(-SNR), snr_pdu(SNR, user="me")]
    return [old, new, *bad, b""]
