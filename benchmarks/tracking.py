# SPDX-License-Identifier: GPL-3.0-or-later
"""What tracking costs frames of LDPC blocks: the dB lost against a receiver with the true channel.

Each block gets as many bits as its own stretch of the true channel would have the capacity for, if
the SNR were lower by a margin. The margin rises after a lost block and falls after a good one, so
that it settles where 10% are lost. The same is done for the ideal receiver, and the loss is the
difference of the two margins. In white noise the blocks have 1000 bytes, and the SNR moves.

The midambles follow the Doppler shift that the receiver reports. The carrier offset is up to 5
subcarriers, and the clock drifts by 20 ppm.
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

IDLE, TARGET_LOSS, MAX_RATE = 100, 0.1, 0.85
#: On a moving channel, the first frames show the Doppler shift, and are not counted.
LEARNING_FRAMES = 4


@dataclasses.dataclass
class Case:
    name: str
    snr_db: float
    blocks: int = 1
    profile: str = "indoor"
    options: dict[str, Any] = dataclasses.field(default_factory=dict)
    #: After so many frames, the channel and the receiver are new.
    frames_a_link: int = 25
    waveform: Waveform = dataclasses.field(default_factory=Waveform)
    rx_antennas: int = 1
    gain_step_db: float = 0.0
    #: A fixed order and code rate, for which `snr_db` is only the first guess.
    mode: tuple[int, float] | None = None

    @property
    def uses(self) -> int:
        """The constellation points of one block."""
        if self.mode:
            return round(8032 / (self.mode[0] * self.mode[1]))
        return round(7000 / np.log2(1 + self.rx_antennas * 10 ** (self.snr_db / 10)))

    @property
    def control_uses(self) -> int:
        """Roughly the same for the control section."""
        return (240 + 80 * self.blocks) * self.uses // 8500

    def choose(self, gains: np.ndarray, margin_db: float) -> tuple[float, int, list[int]]:
        """The SNR in dB, the order, and each block's bytes, for gains of [block, use]."""
        if self.mode:
            return self.snr_db + margin_db, self.mode[0], [1000]
        snr = gains * 10 ** ((self.snr_db - margin_db) / 10)
        for order in (2, 4, 6, 8, 10):
            rates = [ideal_blocks.information(order, block[::5]) for block in snr]
            if max(rates) < MAX_RATE:
                break
        sizes = np.clip(np.array(rates) * order * self.uses // 8 - 4, 1, _native.MAX_BLOCK_BYTES)
        return self.snr_db, order, [int(size) for size in sizes]


def cases() -> Iterator[Case]:
    for name, order, rate, snr_db in (
        ("qpsk 1/2", 2, 0.5, -1),
        ("16qam 1/2", 4, 0.5, 4.25),
        ("16qam 3/4", 4, 0.75, 8),
        ("64qam 3/4", 6, 0.75, 13.25),
        ("256qam 3/4", 8, 0.75, 18.25),
    ):
        yield Case(f"white, {name}", snr_db, 1, "awgn", {}, 5, mode=(order, rate))
    for blocks in (1, 8):
        for snr_db in (5, 20):
            yield Case(f"still, {snr_db} dB, {blocks} blocks", snr_db, blocks, frames_a_link=5)
    for speed in (100, 300):
        for blocks in (3, 10):
            yield Case(
                f"indoor {speed} km/h, {blocks} blocks", 20, blocks, options={"speed_kmh": speed}
            )
    for speed in (60, 100):
        for tx, rx in ((1, 1), (1, 2), (2, 1), (2, 2)):
            name, shape = f"hilly {speed} km/h, {tx}x{rx}", Waveform(2048, 452, tx)
            yield Case(name, 20, 20, "cost207-ht", {"speed_kmh": speed}, 25, shape, rx)
    for snr_db, linewidth_hz in ((10, 1000), (20, 100)):
        radio = {"impairments": channel.Impairments(phase_noise_hz=linewidth_hz)}
        yield Case(f"phase noise {linewidth_hz} Hz, {snr_db} dB", snr_db, 4, options=radio)
    yield Case("gain step of 3 dB", 20, 4, frames_a_link=5, gain_step_db=3)


class Margin:
    """A Robbins-Monro search for the margin at which TARGET_LOSS of the blocks are lost."""

    def __init__(self) -> None:
        self.values = [1.5]

    def update(self, passed: list[bool]) -> None:
        step_db = max(0.25, 3 / len(self.values) ** 0.5)
        self.values.append(self.values[-1] + step_db * (1 - np.mean(passed) - TARGET_LOSS))

    def settled(self) -> float:
        return float(np.mean(self.values[len(self.values) // 3 :]))


def true_gains(case: Case, twin: channel.Channel, period: int, length: int) -> np.ndarray:
    """Runs the twin through `length` samples that hold a frame. Returns [block, use]."""
    shape, gains = case.waveform, []
    use = np.arange(case.blocks * case.uses)
    symbol = (case.control_uses + use) // len(shape.data_carriers)
    symbol += symbol // period if period else 0
    symbol *= twin.doppler_hz > 0
    before = IDLE + _native.frame_samples(shape, 0)
    twin.process(np.zeros((shape.tx_antennas, before)))
    silence = np.zeros((shape.tx_antennas, shape.symbol_len), np.complex64)
    for _ in range(symbol[-1] + 1):
        gains.append((abs(twin.frequency_response()[..., shape.data_carriers]) ** 2).sum((0, 1)))
        twin.process(silence)
    twin.process(np.zeros((shape.tx_antennas, length - before - len(gains) * shape.symbol_len)))
    picked = np.array(gains)[symbol, use * 37 % len(shape.data_carriers)]
    used = len(shape.data_carriers) + len(shape.pilot_carriers)
    return picked.reshape(case.blocks, -1) * shape.fft_len / (used * shape.tx_antennas)


def measure(case: Case, frames: int, ideal: bool = True) -> dict[str, float]:
    """The two margins in dB, the midambles' share of the body, and the bits per sample."""
    shape, random = case.waveform, np.random.default_rng(0)
    tx, ours, best = _native.Modulator(shape), Margin(), Margin()
    carriers, code = len(shape.data_carriers), int(_native.CodeRate.ldpc_1)
    data_symbols, counted = -(-(case.control_uses + case.blocks * case.uses) // carriers), []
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
        symbols = data_symbols + _native.midamble_count(period, data_symbols)
        length = 2 * IDLE + _native.frame_samples(shape, symbols + 2 + 1500 // carriers)
        gains = true_gains(case, twin, period, length)

        air.snr_db, order, sizes = case.choose(gains, ours.values[-1])
        blocks = [(random.bytes(size), code, 0, case.uses * order, -1) for size in sizes]
        loading = _native.FrameAllocation.uniform(carriers, order)
        sent = tx.modulate_blocks(loading, True, 1, number, period, 0, 0, [(0, 2, None, blocks)])
        heard = air.process(np.pad(sent, ((0, 0), (IDLE, length - IDLE - sent.shape[1]))))
        heard[:, random.integers(600, sent.shape[1]) :] *= 10 ** (case.gain_step_db / 20)
        found = [frame for frame in rx.process(heard) + rx.flush() if frame.version == 2]
        if found:
            period = best_period(found[0].doppler, found[0].snr.mean(), case.uses / carriers)
        if twin.doppler_hz > 0 and number % case.frames_a_link < LEARNING_FRAMES:
            continue
        passed = {block[1] for frame in found for block in frame.blocks if block[0]}
        ours.update([block[0] in passed for block in blocks])
        counted.append((1 - data_symbols / symbols, 8 * sum(map(len, passed)) / sent.shape[1]))
        if ideal:
            snr_db, order, sizes = case.choose(gains, best.values[-1])
            noise, snr = np.random.default_rng(number), gains * 10 ** (snr_db / 10)
            best.update(
                [
                    ideal_blocks.block_passes(order, 8 * size + 32, each, noise)
                    for size, each in zip(sizes, snr)
                ]
            )
    midambles, goodput = np.mean(counted[len(counted) // 3 :], axis=0)
    return {
        "ours": ours.settled(),
        "ideal": best.settled(),
        "midambles": midambles,
        "goodput": goodput,
    }


@click.command(help=__doc__)
@click.option("--frames", default=500, show_default=True, help="For each case.")
@click.option("--only", default="", help="A regular expression for the cases' names.")
def main(frames: int, only: str) -> None:
    print(f"{'':32}{'SNR, dB':>8}{'loss, dB':>10}{'midambles':>11}{'bits per sample':>17}")
    for case in cases():
        if re.search(only, case.name):
            found = measure(case, frames)
            print(
                f"{case.name:32}{case.snr_db + bool(case.mode) * found['ours']:8.2f}"
                f"{found['ours'] - found['ideal']:10.2f}{found['midambles']:11.1%}"
                f"{found['goodput']:17.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
