# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel's speed: its 2x2 block against GNU Radio's fading model, then on arrays.

scripts/run python benchmarks/channel_speed.py
"""

from __future__ import annotations

import statistics
from typing import Any, Callable

import numpy as np
from gnuradio import aofdm, blocks, channels, gr
from gnuradio.aofdm import _native
from gnuradio.aofdm.channel import PROFILES, Channel, Impairments
from timing import cpu_seconds, machine

SAMPLE_RATE = 20e6
DOPPLER_HZ = 222.0  # 100 km/h at 2.4 GHz
TWO_BY_TWO = {"waveform": _native.Waveform(2048, 452, 2), "rx_antennas": 2}
RUNS = 3

# Twelve paths on twelve neighbouring taps is the least work that GNU Radio's block can be given.
TWELVE_TAPS = aofdm.channel.Profile.exponential(12, 1)
SIGNAL = np.random.default_rng(0).normal(0, 0.125, (2, 1 << 17)).astype("f4").view("c8")


def sources(top: Any, count: int) -> list[Any]:
    heads = [blocks.head(gr.sizeof_gr_complex, count) for _ in SIGNAL]
    for row, head in zip(SIGNAL, heads):
        top.connect(blocks.vector_source_c(row, True), head)
    return heads


def our_seconds(count: int, profile: Any, snr_db: float | None) -> float:
    top = gr.top_block()
    channel = aofdm.channel_model(profile, snr_db, doppler_hz=DOPPLER_HZ, **TWO_BY_TWO)
    for port, source in enumerate(sources(top, count)):
        top.connect(source, (channel, port))
        top.connect((channel, port), blocks.null_sink(gr.sizeof_gr_complex))
    return cpu_seconds(top.run)


def gnu_radio_seconds(count: int) -> float:
    top = gr.top_block()
    delays, steady = list(TWELVE_TAPS.delays), [0.0] * 12
    amplitudes = [10 ** (power_db / 20) for power_db in TWELVE_TAPS.powers_db]
    inputs = sources(top, count)
    for rx in range(2):
        adder = blocks.add_cc()
        top.connect(adder, blocks.null_sink(gr.sizeof_gr_complex))
        for tx, source in enumerate(inputs):
            sinusoids, seed = 8, 2 * rx + tx
            fader = channels.selective_fading_model2(
                sinusoids, DOPPLER_HZ / SAMPLE_RATE, False, 0, seed,
                delays, steady, steady, amplitudes, len(delays),
            )  # fmt: skip
            top.connect(source, fader, (adder, tx))
    return cpu_seconds(top.run)


def array_seconds(count: int, *arguments: Any, **options: Any) -> float:
    channel = Channel(*arguments, **options)
    piece = SIGNAL[: channel.tx_antennas, :8192].copy()
    return cpu_seconds(lambda: sum(channel.process(piece).size for _ in range(count // 8192)))


def rate(seconds: Callable[..., float], count: int, *arguments: Any, **options: Any) -> float:
    """Million samples of one antenna per CPU-second."""
    times = [seconds(count, *arguments, **options) for _ in range(RUNS)]
    return count / statistics.median(times) / 1e6


def main() -> None:
    print(f"{machine()}; GNU Radio {gr.version()}; median of {RUNS} runs")
    print("\n2x2 in a flowgraph, million samples per CPU-second")
    theirs = rate(gnu_radio_seconds, 1 << 17)
    print(f"  {'four selective_fading_model2, 12 taps':44}{theirs:8.2f}")
    for label, profile, snr_db in [
        ("channel_model, the same 12 taps", TWELVE_TAPS, None),
        ("channel_model, cost207-ht12 with noise", PROFILES["cost207-ht12"], 20),
        ("channel_model, etu (fractional) with noise", PROFILES["etu"], 20),
    ]:
        ours = rate(our_seconds, 1 << 24, profile, snr_db)
        print(f"  {label:44}{ours:8.2f}  {ours / theirs:5.0f} times")

    print("\n1x1 on arrays, with noise, million samples per CPU-second")
    jammed = Impairments(interferer_db=-10, interferer_width_hz=1e6)
    cases: dict[str, dict[str, Any]] = {
        "awgn": {},
        "indoor": {"profile": "indoor"},
        "indoor, carrier offset and clock drift": {
            "profile": "indoor", "cfo_hz": 5e4, "clock_ppm": 50,
        },
        "awgn, phase noise": {"impairments": Impairments(phase_noise_hz=100)},
        "awgn, an interferer 1 MHz wide": {"impairments": jammed},
    }  # fmt: skip
    for label, options in cases.items():
        print(f"  {label:44}{rate(array_seconds, 1 << 23, snr_db=20, **options):8.2f}")
    making = cpu_seconds(lambda: [Channel("indoor", 20, seed=seed) for seed in range(1000)])
    print(f"\nMaking an indoor Channel takes {making * 1e3:.0f} us")


if __name__ == "__main__":
    main()
