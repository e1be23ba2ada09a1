# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated link that never ends, for watching."""

from __future__ import annotations

import numpy as np
from gnuradio import blocks, gr

from .link_graph import LinkGraph
from .link_setup import LinkSetup

#: Samples per second of real time. The rate is low, so that the eye can follow the fading.
PACE = 400e3


def live_link(setup: LinkSetup) -> LinkGraph:
    data = np.random.default_rng(setup.seed).integers(0, 256, 1 << 16).tolist()
    sources = [blocks.vector_source_b(data, True) for _ in range(setup.users)]
    throttle = blocks.throttle(gr.sizeof_gr_complex, PACE)
    return LinkGraph(setup, sources, retransmit=True, throttle=throttle)
