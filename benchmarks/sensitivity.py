# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR at which 10% of frames of 1000 bytes are lost, in white noise.

The carrier offset, up to 5 subcarriers, is drawn anew for every few frames, and a new receiver
must find it. The clock drifts by 20 ppm.
"""

from __future__ import annotations

import click
import numpy as np
from gnuradio.aofdm import channel, modem

#: With a known channel and perfect timing, in dB.
IDEAL_DB = {
    "bpsk 1/2": -0.25,
    "qpsk 1/2": 3.0,
    "16qam 1/2": 8.5,
    "16qam 3/4": 12.0,
    "64qam 3/4": 17.25,
    "256qam 3/4": 22.75,
}
STEP_DB, FRAMES_AN_OFFSET, SPACING_HZ = 0.25, 5, 20e6 / 64


def frame_loss(mode: str, snr_db: float, frames: int) -> float:
    random, tx, lost = np.random.default_rng(0), modem.Transmitter(fixed=mode), []
    for seed in range(frames // FRAMES_AN_OFFSET):
        offset_hz = random.uniform(-5, 5) * SPACING_HZ
        air = channel.Channel("awgn", snr_db, cfo_hz=offset_hz, clock_ppm=20, seed=seed)
        rx = modem.Receiver()
        for _ in range(FRAMES_AN_OFFSET):
            payload = random.bytes(1000)
            heard = air.process(np.pad(tx.send(payload), ((0, 0), (100, 100))))
            lost.append([frame.payload for frame in rx.process(heard)] != [payload])
    return float(np.mean(lost))


def sensitivity_db(mode: str, frames: int) -> float:
    """Steps to the two SNRs about the crossing, and interpolates the logarithm of the loss."""
    snr_db = IDEAL_DB[mode]
    loss = frame_loss(mode, snr_db, frames)
    step = STEP_DB if loss > 0.1 else -STEP_DB
    while ((further := frame_loss(mode, snr_db + step, frames)) > 0.1) == (loss > 0.1):
        snr_db, loss = snr_db + step, further
    here, there = np.log(np.maximum([loss, further], 0.5 / frames))
    return snr_db + step * (np.log(0.1) - here) / (there - here)


@click.command(help=__doc__)
@click.option("--frames", default=1000, show_default=True, help="At each SNR.")
def main(frames: int) -> None:
    print(f"{'SNR in dB for 10% loss':24}{'ours':>6}{'ideal':>7}")
    for mode, ideal_db in IDEAL_DB.items():
        print(f"{mode:24}{sensitivity_db(mode, frames):6.2f}{ideal_db:7.2f}", flush=True)


if __name__ == "__main__":
    main()
