# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement between MACs on arrays, whose time does not depend on the machine's load."""

import numpy as np
from gnuradio.aofdm.apps.measurement.base import Base
from gnuradio.aofdm.apps.measurement.plan import Plan
from gnuradio.aofdm.apps.measurement.results import Measurement
from gnuradio.aofdm.apps.measurement.user import User
from gnuradio.aofdm.channel import Channel
from gnuradio.aofdm.mac.mac import Mac

RATE, STEP = 1e6, 4096
RADIO = {
    "arguments": "arrays",
    "duplex": "FDD",
    "frequency_hz": 1e9,
    "rx_gain_db": 0,
    "sample_rate": RATE,
    "antennas": "1x1",
    "backoff_db": 0,
    "waveform": {"fft_len": 64, "cp_len": 16, "window_len": 0, "null_subcarriers": 0},
}


class Path:
    """One direction. As in a radio, a gain applies at once, also to bursts that are waiting."""

    def __init__(self, channel):
        self.channel, self.amplitude, self.is_cut = channel, 1.0, False
        self._waiting = np.zeros((1, 1 << 17), np.complex64)
        self._now = 0

    def step(self, sender):
        while burst := sender.timed_burst():
            start = burst.start - self._now
            self._waiting[:, start : start + burst.samples.shape[1]] = burst.samples
        sent = self._waiting[:, :STEP] * np.float32(0 if self.is_cut else self.amplitude)
        self._waiting = np.pad(self._waiting[:, STEP:], ((0, 0), (0, STEP)))
        self._now += STEP
        return self.channel.process(sent)


class TwoNodes:
    """`channel` is the data's at a gain of 0 dB. The reports return through white noise."""

    def __init__(self, schemes, seconds, channel, gains_db=(0,), duplex="fdd", seed=0, **more):
        self.plan, self._duplex = Plan(schemes, gains_db, seconds, seed=seed, **more), duplex
        self.mac = Mac(None, 1, RATE, 1, duplex=duplex, latency_s=0.008)
        self.base = self.mac.link_layer.traffic = Base(self.mac, self.plan, 0)
        self.down, self.up = Path(channel), Path(Channel("awgn", 30, seed=seed))
        self.start_user()

    def start_user(self, **more):
        self.user_mac = Mac(None, 1, RATE, 2, duplex=self._duplex, latency_s=0.008)
        self.user = self.user_mac.link_layer.traffic = User(self.user_mac, **more)
        self.user_mac.now = self.mac.now

    def run(self, each_step=lambda nodes: None):
        schedule = self.base.schedule
        while not self.base.is_done:
            assert self.mac.air_s < self.plan.seconds + 20
            each_step(self)
            schedule.gain_db = schedule.wanted_gain_db
            self.down.amplitude = 10 ** (schedule.gain_db / 20)
            down, up = self.down.step(self.mac), self.up.step(self.user_mac)
            self.user_mac.receive(down)
            self.mac.receive(up)
        self.results = Measurement(self.plan, schedule.slots, RADIO, "finished", schedule.elapsed_s)
        return {(row["scheme"], row["gain_db"]): row for row in self.results.rows()}
