# SPDX-License-Identifier: GPL-3.0-or-later
"""The impairments of real radios."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Impairments:
    """The impairments that radios add, in the order of the signal path. By default there are none.

    Powers are relative to the mean power of the modem's frames. `Channel` raises ValueError
    for a value that is out of range.

    Attributes:
        amplifier_backoff_db: How far saturation lies above each transmit antenna's mean power.
            Rapp's model with smoothness 2: y = x / (1 + |x / saturation|^4)^(1/4).
        phase_noise_hz: The 3 dB linewidth of a free-running oscillator, which the receive antennas
            share. Its phase is a random walk of variance 2 pi linewidth t.
        interferer_db: The power of another transmitter at each receive antenna.
        interferer_center_hz: Its centre, from the receiver's centre frequency.
        interferer_width_hz: The band that it fills with Gaussian noise; 0 makes it a tone.
        iq_gain_db: The gain g of the receiver's Q branch over its I branch.
        iq_phase_deg: Their phase error p: Q becomes g (Q cos p + I sin p). The power is kept.
        dc_db: The power of the receiver's DC offset.
        adc_bits: The bits of a converter that clips I and Q at +-1.
    """

    amplifier_backoff_db: float | None = None
    phase_noise_hz: float = 0.0
    interferer_db: float | None = None
    interferer_center_hz: float = 0.0
    interferer_width_hz: float = 0.0
    iq_gain_db: float = 0.0
    iq_phase_deg: float = 0.0
    dc_db: float | None = None
    adc_bits: int | None = None
