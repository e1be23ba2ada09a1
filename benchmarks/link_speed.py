# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples for each CPU-second of the whole adaptive link; beside gr-digital's receiver.

The link runs on arrays, over the indoor channel at 20 dB and 3 km/h, with a full queue,
retransmission, and a report after each frame. The time of both ends is counted, and that of the
channel is not. Each figure is the median of several runs, taken in turn on different channels.
"""

from __future__ import annotations

# First, since it must set GNU Radio's buffer size before anything imports that.
import speed  # isort: skip

import statistics
import tempfile
import time
from pathlib import Path

import click
import numpy as np
from gnuradio.aofdm import channel, modem
from timing import machine

#: The code, the antennas at each end, and the packets' bytes. LDPC runs with aggregation and HARQ.
CASES = [
    (code, *case) for code in ("convolutional", "ldpc") for case in ((1, 1000), (1, 100), (2, 1000))
]
STAGES = ("planning and modulation", "receiver", "reports")
_PEER_FRAMES = 1000


def stage_seconds(
    code: str, antennas: int, packet_bytes: int, samples: int, seed: int
) -> np.ndarray:
    """[stage]: the CPU time for each sample."""
    waveform, random = modem.Waveform(tx_antennas=antennas), np.random.default_rng(seed)
    tx = modem.Transmitter(waveform, retransmit=True, code=code, aggregate=code == "ldpc")
    rx = modem.Receiver(waveform, antennas)
    air = channel.Channel(
        "indoor", 20, waveform=waveform, rx_antennas=antennas, speed_kmh=3, seed=seed
    )
    seconds, count, clock = np.zeros(len(STAGES)), 0, time.process_time
    while count < samples:
        while tx.backlog < 300:
            tx.enqueue(random.bytes(packet_bytes))
        began = clock()
        frame = tx.send_queued()
        frame = tx.send_queued(overdue=True) if frame is None else frame
        sent = clock()
        heard = air.process(np.pad(frame, ((0, 0), (0, 64))))
        tx.idle(64)
        arrived = clock()
        rx.process(heard)
        decoded = clock()
        tx.feedback(rx.report())
        seconds += sent - began, decoded - arrived, clock() - decoded
        count += heard.shape[1]
    return seconds / count


@click.command(help=__doc__)
@click.option("--samples", default=8_000_000, show_default=True, help="In each run.")
@click.option("--runs", default=5, show_default=True)
def main(samples: int, runs: int) -> None:
    peer, ours = [], []
    with tempfile.TemporaryDirectory() as name:
        payloads = Path(name) / "payloads"
        payloads.write_bytes(np.random.default_rng(0).bytes(_PEER_FRAMES * speed.PAYLOAD_BYTES))
        recording = speed.peer_record(Path(name) / "peer", payloads, _PEER_FRAMES)
        for seed in range(runs):
            outcome = speed.peer_receive(recording)
            peer.append(outcome.samples / outcome.seconds)
            ours.append([stage_seconds(*case, samples, seed) for case in CASES])
    baseline = statistics.median(peer)
    print(f"{machine()}; million samples per CPU-second\nrx gr-digital{baseline / 1e6:27.1f}")
    for (code, antennas, packet_bytes), seconds in zip(CASES, np.swapaxes(ours, 0, 1)):
        rate = 1 / np.median(seconds.sum(axis=1))
        shares = zip(STAGES, seconds.sum(axis=0) / seconds.sum())
        print(
            f"{code:14}{antennas}x{antennas}, {packet_bytes:4} bytes{rate / 1e6:11.1f}"
            f"{rate / baseline:7.1f} times   "
            + ", ".join(f"{stage} {share:.0%}" for stage, share in shares)
        )


if __name__ == "__main__":
    main()
