# SPDX-License-Identifier: GPL-3.0-or-later
"""How far frames of version 2 get in white noise below 0 dB, and what noise alone gives.

Each frame has one block of 100 bytes, in QPSK at rate 1/4, and its control section four times. The
carrier offset, up to 5 subcarriers, and the receiver are new after every 20 frames.
"""

from __future__ import annotations

import click
import numpy as np
from gnuradio.aofdm import _native, channel
from gnuradio.aofdm.modem import Waveform


def receiver() -> _native.Demodulator:
    return _native.Demodulator(Waveform(), 1, _native.Detector.exact, 0)


def shares(snr_db: float, frames: int) -> list[float]:
    """The shares of the frames whose header, control section and block passed."""
    random, tx = np.random.default_rng(0), _native.Modulator(Waveform())
    loading, found = _native.FrameAllocation.uniform(48, 2), []
    for number in range(frames):
        if number % 20 == 0:
            offset_hz = random.uniform(-5, 5) * 20e6 / 64
            air = channel.Channel("awgn", snr_db, cfo_hz=offset_hz, clock_ppm=20, seed=number)
            rx = receiver()
        block = (random.bytes(100), int(_native.CodeRate.ldpc_2), 0, 4 * 832, 0)
        sent = tx.modulate_blocks(
            loading, True, 1, number, 16, 0, 0, [(0, 4, (1, 0, False), [block])]
        )
        heard = rx.process(air.process(np.pad(sent, ((0, 0), (300, 300))))) + rx.flush()
        found += [frame for frame in heard if (frame.version, frame.number) == (2, number % 128)]
    counts = len(found), sum(bool(f.blocks) for f in found), sum(f.crc_ok for f in found)
    return [count / frames for count in counts]


@click.command(help=__doc__)
@click.option("--frames", default=2000, show_default=True, help="At each SNR.")
@click.option("--noise", default=100, show_default=True, help="Million samples of noise alone.")
def main(frames: int, noise: int) -> None:
    print(f"{'SNR, dB':>8}{'header':>9}{'control':>9}{'block':>9}")
    for snr_db in (-4, -3, -2, -1, 0):
        print(f"{snr_db:8}" + "".join(f"{share:9.1%}" for share in shares(snr_db, frames)))
    air, rx = channel.Channel("awgn", 0), receiver()
    false = sum(len(rx.process(air.process(np.zeros(10**6, np.complex64)))) for _ in range(noise))
    print(f"{false} false frames in {noise} million samples of noise")


if __name__ == "__main__":
    main()
