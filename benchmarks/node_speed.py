# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample rate that one core can serve, for a node that sends and receives without pause.

The node hears itself. Only its own CPU time counts: no channel, radio driver or scheduler.
"""

import time

import numpy as np
from gnuradio.aofdm.channel import Channel
from gnuradio.aofdm.fec.codes import CODES
from gnuradio.aofdm.mac.mac import Mac
from gnuradio.aofdm.modem import Waveform

SAMPLE_RATE, STEP, SAMPLES = 5e6, 4096, 10_000_000


def samples_a_second(antennas: int, code: str) -> float:
    waveform = Waveform(tx_antennas=antennas)
    node = Mac(waveform, antennas, SAMPLE_RATE, address=1, peer=1, code=code)
    channel = Channel("indoor", 25, waveform=waveform, rx_antennas=antennas)
    air = np.zeros((antennas, SAMPLES + int(SAMPLE_RATE)), np.complex64)
    spent_s = 0.0
    while node.now < SAMPLES:
        heard = channel.process(air[:, node.now : node.now + STEP])
        began = time.process_time()
        while node.link_layer.offer(bytes(1500)):
            pass
        node.receive(heard)
        bursts = []
        while burst := node.timed_burst():
            bursts.append(burst)
        spent_s += time.process_time() - began
        for start, samples in bursts:
            air[:, start : start + samples.shape[1]] = samples
    return node.now / spent_s


if __name__ == "__main__":
    for code in CODES:
        for antennas in (1, 2):
            print(
                f"{code}, {antennas}x{antennas}: {samples_a_second(antennas, code) / 1e6:.1f} MS/s"
            )
