# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the channel block on arrays."""

import numpy as np
import pmt
from gnuradio import blocks, gr


def run(block, rows, tags=((), ()), most_items=100_000):
    """The samples of each output, and its tags as (offset, value)."""
    top = gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in range(block.output_signature().max_streams())]
    for port, row in enumerate(rows):
        top.connect(blocks.vector_source_c(row, False, 1, tags[port]), (block, port))
    for port, sink in enumerate(sinks):
        top.connect((block, port), sink)
    top.run(most_items)
    marks = [[(t.offset, pmt.to_long(t.value)) for t in sink.tags()] for sink in sinks]
    return np.array([sink.data() for sink in sinks], np.complex64), marks
