# SPDX-License-Identifier: GPL-3.0-or-later
"""What tracking costs frames of LDPC blocks: the dB lost against a receiver with the true channel.

Each frame is sent at the SNR where its own channel just has the capacity for its blocks, plus a
margin. The margin rises after a lost block and falls after a good one, so that it settles where 10%
are lost. The same is done for the ideal receiver. The loss is the difference of the two margins.
The midambles follow the Doppler shift that the receiver reports, and their share of the body is
printed too. The carrier offset is up to 5 subcarriers, and the clock drifts by 20 ppm.
"""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator
from typing import Any

import click
import ideal_blocks
import numpy as np
from gnuradio.aofdm import _native, channel
from gnuradio.aofdm.adaptation.midambles import best_period
from gnuradio.aofdm.modem import Waveform

BLOCK_BYTES, IDLE, TARGET_LOSS = 1000, 100, 0.1
BLOCK_BITS = 8 * (BLOCK_BYTES + _native.BLOCK_CRC_BYTES)
NAMES = {2: "qpsk", 4: "16qam", 6: "64qam", 8: "256qam"}


@dataclasses.dataclass
class Case:
    name: str
    order: int
    rate: float
    blocks: int = 1
    profile: str = "indoor"
    options: dict[str, Any] = dataclasses.field(default_factory=dict)
    waveform: Waveform = dataclasses.field(default_factory=Waveform)
    rx_antennas: int = 1
    #: After so many frames, the channel and the receiver are new.
    frames_a_link: int = 5
    gain_step_db: float = 0.0

    def __str__(self) -> str:
        return f"{self.name}, {NAMES[self.order]} {self.rate}, {self.blocks} blocks"


def cases() -> Iterator[Case]:
    for order, rate in ((2, 0.5), (4, 0.5), (4, 0.75), (6, 0.75), (8, 0.75)):
        yield Case("white", order, rate, profile="awgn")
    for blocks in (1, 8):
        for order in (2, 6):
            yield Case("still", order, 0.75, blocks)
    for speed in (100, 300):
        for blocks in (2, 6):
            options = {"speed_kmh": speed}
            yield Case(f"{speed} km/h", 6, 0.75, blocks, options=options, frames_a_link=25)
    for speed in (60, 100):
        for tx, rx in ((1, 1), (2, 1), (2, 2)):
            name, shape = f"hilly {tx}x{rx} {speed} km/h", Waveform(2048, 452, tx)
            yield Case(name, 6, 0.75, 12, "cost207-ht", {"speed_kmh": speed}, shape, rx, 25)
    for order, linewidth_hz in ((2, 1000), (6, 100)):
        radio = {"impairments": channel.Impairments(phase_noise_hz=linewidth_hz)}
        yield Case(
            f"phase noise {linewidth_hz} Hz", order, 0.75, 4, "indoor", radio, frames_a_link=25
        )
    yield Case("gain step", 6, 0.75, 4, gain_step_db=3)


class Margin:
    """A Robbins-Monro search for the margin at which TARGET_LOSS of the blocks are lost."""

    def __init__(self) -> None:
        self.values = [1.5]

    def update(self, loss: float) -> None:
        step_db = max(0.25, 3 / len(self.values) ** 0.5)
        self.values.append(self.values[-1] + step_db * (loss - TARGET_LOSS))

    def settled(self) -> float:
        return float(np.mean(self.values[len(self.values) // 3 :]))


def true_gains(case: Case, twin: channel.Channel, samples: int, symbols: int) -> np.ndarray:
    """Runs the twin through a frame. Returns [symbol, data subcarrier] for its last `symbols`."""
    shape = case.waveform
    silence = np.zeros((shape.tx_antennas, shape.symbol_len), np.complex64)
    twin.process(np.zeros((shape.tx_antennas, samples - symbols * shape.symbol_len - IDLE)))
    gains = []
    for _ in range(symbols):
        if twin.doppler_hz > 0 or not gains:
            power = (abs(twin.frequency_response()[..., shape.data_carriers]) ** 2).sum((0, 1))
            twin.process(silence)
        gains.append(power)
    twin.process(np.zeros((shape.tx_antennas, IDLE)))
    used = len(shape.data_carriers) + len(shape.pilot_carriers)
    return np.array(gains) * shape.fft_len / (used * shape.tx_antennas)


def measure(case: Case, frames: int, ideal: bool = True) -> dict[str, float]:
    """The margins and the SNR in dB, and the midambles' share."""
    shape, random = case.waveform, np.random.default_rng(0)
    tx, ours, best = _native.Modulator(shape), Margin(), Margin()
    loading = _native.FrameAllocation.uniform(len(shape.data_carriers), case.order)
    uses = round(BLOCK_BITS / case.rate / case.order)
    symbols = -(-case.blocks * uses // len(shape.data_carriers))
    capacities_db, shares = [], []
    for number in range(frames):
        if number % case.frames_a_link == 0:
            options = dict(
                waveform=shape, rx_antennas=case.rx_antennas, seed=number, **case.options
            )
            offset_hz = random.uniform(-5, 5) * 20e6 / shape.fft_len
            air = channel.Channel(case.profile, 0, cfo_hz=offset_hz, clock_ppm=20, **options)
            twin = channel.Channel(case.profile, **options)
            rx = _native.Demodulator(shape, case.rx_antennas, _native.Detector.exact, 0)
            period = best_period(None, 1, 1) if twin.doppler_hz > 0 else 0
        code = int(_native.CodeRate.ldpc_1)
        blocks = [
            (random.bytes(BLOCK_BYTES), code, 0, uses * case.order, -1) for _ in range(case.blocks)
        ]
        sent = tx.modulate_blocks(loading, True, 1, number, period, 0, 0, [(0, 2, None, blocks)])
        sent = np.pad(sent, ((0, 0), (IDLE, IDLE)))
        midambles = _native.midamble_count(period, symbols)
        gains = true_gains(case, twin, sent.shape[1], symbols + midambles)
        gains = gains[np.linspace(0, len(gains) - 1, symbols).round().astype(int)]
        gains = gains.ravel()[: case.blocks * uses].reshape(case.blocks, uses)
        capacity_db = max(ideal_blocks.capacity_snr_db(case.order, case.rate, g) for g in gains)
        capacities_db.append(capacity_db)
        shares.append(midambles / (symbols + midambles))

        air.snr_db = capacity_db + ours.values[-1]
        heard = air.process(sent)
        heard[:, random.integers(600, heard.shape[1]) :] *= 10 ** (case.gain_step_db / 20)
        found = [frame for frame in rx.process(heard) + rx.flush() if frame.version == 2]
        passed = {block[1] for frame in found for block in frame.blocks if block[0]}
        ours.update(np.mean([block[0] not in passed for block in blocks]))
        if found:
            period = best_period(found[0].doppler, found[0].snr.mean(), symbols / case.blocks)
        if ideal:
            snr, noise = 10 ** ((capacity_db + best.values[-1]) / 10), np.random.default_rng(number)
            passes = [
                ideal_blocks.block_passes(case.order, BLOCK_BITS, snr * g, noise) for g in gains
            ]
            best.update(1 - np.mean(passes))
    return {
        "ours": ours.settled(),
        "ideal": best.settled(),
        "snr_db": np.mean(capacities_db) + ours.settled(),
        "midambles": np.mean(shares),
    }


@click.command(help=__doc__)
@click.option("--frames", default=600, show_default=True, help="For each case.")
@click.option("--only", default="", help="A regular expression for the cases' names.")
def main(frames: int, only: str) -> None:
    print(f"{'':48}{'SNR, dB':>8}{'loss, dB':>10}{'midambles':>11}")
    for case in cases():
        if re.search(only, str(case)):
            found = measure(case, frames)
            loss_db = found["ours"] - found["ideal"]
            print(f"{case!s:48}{found['snr_db']:8.2f}{loss_db:10.2f}{found['midambles']:11.1%}")


if __name__ == "__main__":
    main()
