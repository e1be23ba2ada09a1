# SPDX-License-Identifier: GPL-3.0-or-later
"""Nodes on arrays, and samples, for the tests of the MAC and of the transceiver block."""

import numpy as np
from gnuradio.aofdm import _native
from gnuradio.aofdm.channel import Channel
from gnuradio.aofdm.mac.link_layer import LinkLayer
from gnuradio.aofdm.mac.mac import Mac
from gnuradio.aofdm.modem import Waveform

RATE, STEP = 1e6, 4096
LDPC = {"code": "ldpc"}


class Place:
    """A node, what it has received, and what it has timed to send."""

    def __init__(self, address, duplex="fdd", snr_db=25, profile="indoor", **options):
        self.mac = Mac(None, 1, RATE, address, duplex=duplex, **{"latency_s": 0.005, **options})
        self.channel = Channel(profile, snr_db, seed=address)
        #: The length of each burst that it has sent.
        self.lengths = []
        self.packets, self.on_air = [], np.zeros(0, np.complex64)

    def emit(self):
        while burst := self.mac.timed_burst():
            self.lengths.append(burst.samples.shape[1])
            silence = np.zeros(burst.start - self.mac.now - len(self.on_air), np.complex64)
            self.on_air = np.concatenate([self.on_air, silence, burst.samples[0]])
        now, self.on_air = self.on_air[:STEP], self.on_air[STEP:]
        return np.pad(now, (0, STEP - len(now)))


def run(a, b, seconds, echo=0.0, gains=(1, 1), until=lambda: False):
    for _ in range(round(seconds * RATE / STEP)):
        sent = a.emit(), b.emit()
        for place, own, other, gain in zip((a, b), sent, sent[::-1], gains):
            heard = place.channel.process(gain * other) + np.complex64(echo) * own
            place.packets += place.mac.receive(heard)
        if until():
            return


def numbered(count, size):
    return [index.to_bytes(4, "big").ljust(size, b"x") for index in range(count)]


def offer(place, packets):
    assert all(map(place.mac.link_layer.offer, packets))


class Wired(LinkLayer):
    """Hears each frame over a perfect channel."""

    def __init__(self, *arguments, **options):
        super().__init__(None, *arguments, **options)
        self._demodulator = _native.Demodulator(Waveform(), 1, _native.Detector.exact, 0)

    def packets_in(self, samples):
        heard = self.hear(*self._demodulator.process(samples))
        return heard[0] if heard else []

    def next_frame(self):
        frame = self.data_frame(True)
        return self.robust_frame(False) if frame is None else frame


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
