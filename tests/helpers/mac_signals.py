# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples for the tests of the MAC and of the transceiver block."""

import numpy as np
from gnuradio.aofdm.channel import Channel
from gnuradio.aofdm.mac.mac import Mac


def recording_of(packets):
    """Two frames, each with many small packets, from a node that has heard its peer."""
    sender, peer, air = Mac(None, 1, 1e6, 1), Mac(None, 1, 1e6, 2), Channel("awgn", 30)
    for talker, listener in ((sender, peer), (peer, sender)):
        listener.receive(air.process(np.pad(talker.burst_at(0), ((0, 0), (0, 200)))))
    assert all(map(sender.link_layer.offer, packets))
    bursts = []
    while sender.link_layer.packets_waiting:
        bursts.append(sender.burst_at(10_000 * (len(bursts) + 1)))
    return air.process(np.hstack(bursts))[0]
