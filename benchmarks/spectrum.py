# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitted spectrum and the peak-to-average power ratio (PAPR).

Frames of 16-QAM follow each other with no gap. Levels are relative to the used subcarriers. The
edge is half the sample rate, and the notch is measured in its middle. The PAPR is that of the
samples interpolated four times, which is close to that of the analog signal. The amplifier is the
channel simulator's, run at that higher rate. The adjacent channel is as wide as the sample rate.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click
import numpy as np
from gnuradio.aofdm import channel, modem, plots
from scipy.signal import resample, welch

NOTCH = range(20, 52)
WAVEFORMS = {
    "FFT 64": modem.Waveform(),
    "FFT 64, window 4": modem.Waveform(window_len=4),
    "FFT 64, window 8": modem.Waveform(window_len=8),
    "FFT 256, notch": modem.Waveform(256, 64, nulls=NOTCH),
    "FFT 256, notch, window 16": modem.Waveform(256, 64, window_len=16, nulls=NOTCH),
}
_NOTCH_CENTRE = 35.5 / 256
_OVERSAMPLING = 4


def transmitted(waveform: Any, frames: int) -> np.ndarray:
    tx, random = modem.Transmitter(waveform, fixed=("16qam", "1/2")), np.random.default_rng(0)
    return np.hstack([tx.send(random.bytes(2000))[0] for _ in range(frames)])


def spectrum_db(samples: np.ndarray, rate: float = 1) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies as shares of the link's sample rate, and their levels."""
    where, power = welch(
        samples, rate, "blackmanharris", 4096, detrend=False, return_onesided=False
    )
    level = power / power[(where > -0.35) & (where < -0.02)].mean()
    return np.fft.fftshift(where), 10 * np.log10(np.fft.fftshift(level))


def level_db(
    spectrum: tuple[np.ndarray, np.ndarray], centre: float, width: float = 1 / 128
) -> float:
    """The mean level around a frequency."""
    where, levels_db = spectrum
    return float(10 * np.log10(np.mean(10 ** (levels_db[abs(where - centre) < width / 2] / 10))))


def _interpolated(samples: np.ndarray) -> np.ndarray:
    return resample(samples, _OVERSAMPLING * len(samples))


def _print_amplified(samples: np.ndarray) -> None:
    print(f"\n{'back-off':10}{'notch':>8}{'adjacent':>10}   with the last waveform, in dB")
    for backoff_db in (3, 6, 9, 12):
        amplifier = channel.Impairments(amplifier_backoff_db=backoff_db)
        air = channel.Channel("awgn", None, impairments=amplifier)
        spectrum = spectrum_db(air.process(_interpolated(samples))[0], _OVERSAMPLING)
        notch = level_db(spectrum, _NOTCH_CENTRE)
        adjacent = level_db(spectrum, 1, 1) - level_db(spectrum, 0, 1)
        print(f"{backoff_db:<10}{notch:8.1f}{adjacent:10.1f}")


@click.command(help=__doc__)
@click.option("--frames", default=200, show_default=True)
@click.option("--plot", type=click.Path(path_type=Path), help="Write a .png, .svg or .pdf file.")
def main(frames: int, plot: Path | None) -> None:
    figure = plots.new_figure(9, 3.4)
    panels = dict(zip((64, 256), figure.subplots(1, 2, sharey=True)))
    print(f"{'':28}{'edge':>7}{'notch':>7}   PAPR passed by 1% and 0.01% of the samples, in dB")
    for name, waveform in WAVEFORMS.items():
        samples = transmitted(waveform, frames)
        spectrum, power = spectrum_db(samples), abs(_interpolated(samples)) ** 2
        papr_db = 10 * np.log10(np.quantile(power, [0.99, 0.9999]) / power.mean())
        notch = f"{level_db(spectrum, _NOTCH_CENTRE):7.1f}" if waveform.nulls else ""
        print(f"{name:28}{level_db(spectrum, -0.5):7.1f}{notch:7}   {papr_db.round(1)}")
        panels[waveform.fft_len].plot(*spectrum, label=name, linewidth=0.8)
    _print_amplified(samples)
    for axes in panels.values():
        axes.set(xlabel="Frequency over the sample rate", xlim=(-0.5, 0.5), ylim=(-62, 5))
        axes.legend(loc="lower center", fontsize=8)
        axes.grid(alpha=0.3)
    panels[64].set_ylabel("Power density (dB)")
    if plot:
        plots.save(figure, plot)


if __name__ == "__main__":
    main()
