# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames of LDPC blocks under intermittent interference, with HARQ.

A frame has eight blocks of 1000 bytes in 16-QAM at rate 0.7, on the indoor channel at 20 dB. A
block that fails is sent again with as many bits as its reported information says that it lacks.
The table gives the share of the blocks that pass the first time, the share of the further
transmissions that pass, and the share of the failures that claimed enough information to pass.
"""

from __future__ import annotations

import click
import interferers
import numpy as np
from gnuradio.aofdm import _native, channel
from gnuradio.aofdm.modem import Waveform

BLOCK_BITS, FIRST_BITS, CODEWORD_BITS = 8032, 11520, 24928
AIM, RESTART = 1.2, 0.6
CASES = {
    "none": lambda seed: interferers.random_bursts(1, 10000, -100, seed),
    "bursts of 400 at -5 dB": lambda seed: interferers.random_bursts(400, 4000, -5, seed),
    "bursts of 1000 at 0 dB": lambda seed: interferers.random_bursts(1000, 8000, 0, seed),
    "bursts of 2000 at +10 dB": lambda seed: interferers.random_bursts(2000, 16000, 10, seed),
    "hopping tone at -10 dB": lambda seed: interferers.hopping_tone(5000, -10, 1, seed),
    "hopping tone at 0 dB": lambda seed: interferers.hopping_tone(5000, 0, 4, seed),
    "sweeping tone at 0 dB": lambda seed: interferers.sweeping_tone(1000, 6000, 0, seed),
    "crowded band": lambda seed: interferers.crowded_band(6000, seed),
}


def measure(name: str, links: int) -> list[float]:
    """The three shares, and the bits per sample."""
    random, tx = np.random.default_rng(0), _native.Modulator(Waveform())
    loading, code = _native.FrameAllocation.uniform(48, 4), int(_native.CodeRate.ldpc_1)
    first: list[bool] = []
    again: list[bool] = []
    overstated, samples = [], 0
    for seed in range(links):
        air = interferers.InterferedChannel(
            channel.Channel("indoor", 20, seed=seed), CASES[name](seed)
        )
        rx = _native.Demodulator(Waveform(), 1, _native.Detector.exact, 0)
        waiting: list[tuple[bytes, int, int, int, int]] = []
        for number in range(10):
            places = range(8 * number + len(waiting), 8 * number + 8)
            blocks = waiting + [(random.bytes(1000), code, 0, FIRST_BITS, p) for p in places]
            sent = tx.modulate_blocks(
                loading, True, 1, number, 0, 0, 0, [(0, 2, (1, 0, True), blocks)]
            )
            samples += sent.shape[1]
            frames = rx.process(air.process(np.pad(sent, ((0, 0), (100, 100))))) + rx.flush()
            heard, waiting = [block for frame in frames for block in frame.blocks], []
            for block, (passed, *_, information, _) in zip(blocks, heard):
                (again if block[2] else first).append(passed)
                if not passed:
                    overstated.append(information > AIM)
                    lacking = round(max(AIM - information, 0.1) * BLOCK_BITS / 0.9)
                    # Parity alone decodes badly, so a block that mostly vanished starts again.
                    first_bit = block[2] + block[3] if information > RESTART else CODEWORD_BITS
                    waiting.append((block[0], code, first_bit, lacking, block[4]))
            waiting = waiting if heard else blocks
    goodput = 8000 * (sum(first) + sum(again)) / samples
    return [float(np.mean(each or [np.nan])) for each in (first, again, overstated)] + [goodput]


@click.command(help=__doc__)
@click.option("--links", default=100, show_default=True, help="Channels, of 10 frames each.")
def main(links: int) -> None:
    print(f"{'':26}{'first':>8}{'again':>8}{'overstated':>12}{'bits per sample':>17}")
    for name in CASES:
        first, again, overstated, goodput = measure(name, links)
        print(f"{name:26}{first:8.1%}{again:8.1%}{overstated:12.1%}{goodput:17.2f}", flush=True)


if __name__ == "__main__":
    main()
