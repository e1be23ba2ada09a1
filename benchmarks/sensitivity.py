# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR at which 10% of frames of 1000 bytes are lost, in white noise.

The carrier offset, up to 5 subcarriers, is drawn anew for every few frames, and a new receiver
must find it. The clock drifts by 20 ppm.
"""

from __future__ import annotations

import click
import numpy as np
from gnuradio.aofdm import channel, modem

MODES = ("bpsk 1/2", "qpsk 1/2", "16qam 1/2", "16qam 3/4", "64qam 3/4", "256qam 3/4")
#: For each mode, with a known channel and perfect timing, in dB.
IDEAL_DB = {
    "convolutional": (-0.25, 3.0, 8.5, 12.0, 17.25, 22.75),
    "ldpc": (-2.75, 0.25, 5.5, 9.25, 14.5, 19.5),
}
STEP_DB, FRAMES_AN_OFFSET, SPACING_HZ = 0.25, 5, 20e6 / 64


def frame_loss(code: str, mode: str, snr_db: float, frames: int) -> float:
    random, tx, lost = np.random.default_rng(0), modem.Transmitter(fixed=mode, code=code), []
    for seed in range(frames // FRAMES_AN_OFFSET):
        offset_hz = random.uniform(-5, 5) * SPACING_HZ
        air = channel.Channel("awgn", snr_db, cfo_hz=offset_hz, clock_ppm=20, seed=seed)
        rx = modem.Receiver()
        for _ in range(FRAMES_AN_OFFSET):
            payload = random.bytes(1000)
            heard = air.process(np.pad(tx.send(payload), ((0, 0), (100, 100))))
            lost.append([frame.payload for frame in rx.process(heard)] != [payload])
    return float(np.mean(lost))


def sensitivity_db(code: str, mode: str, frames: int) -> float:
    """Steps to the two SNRs about the crossing, and interpolates the logarithm of the loss."""
    snr_db = IDEAL_DB[code][MODES.index(mode)]
    loss = frame_loss(code, mode, snr_db, frames)
    step = STEP_DB if loss > 0.1 else -STEP_DB
    while ((further := frame_loss(code, mode, snr_db + step, frames)) > 0.1) == (loss > 0.1):
        snr_db, loss = snr_db + step, further
    here, there = np.log(np.maximum([loss, further], 0.5 / frames))
    return snr_db + step * (np.log(0.1) - here) / (there - here)


@click.command(help=__doc__)
@click.option("--frames", default=1000, show_default=True, help="At each SNR.")
def main(frames: int) -> None:
    print(f"{'SNR in dB for 10% loss':24}{'ours':>6}{'ideal':>7}")
    for code, ideals_db in IDEAL_DB.items():
        for mode, ideal_db in zip(MODES, ideals_db):
            ours_db = sensitivity_db(code, mode, frames)
            print(f"{code + ' ' + mode:24}{ours_db:6.2f}{ideal_db:7.2f}", flush=True)


if __name__ == "__main__":
    main()
