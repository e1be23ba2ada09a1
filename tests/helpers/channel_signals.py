# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals that the channel tests share."""

import numpy as np
from gnuradio.aofdm import _native

POWER = _native.TRANSMIT_POWER
Waveform = _native.Waveform


def antennas(tx, rx):
    """Channel arguments for an antenna set-up, with a prefix that no test's profile outlasts."""
    return {"waveform": Waveform(1024, 512, tx), "rx_antennas": rx}


def white(rows, count, seed=0):
    """Gaussian samples with the modem's total power."""
    parts = np.random.default_rng(seed).normal(0, np.sqrt(POWER / rows / 2), (rows, 2 * count))
    return parts.astype(np.float32).view(np.complex64)


def tone(cycles_per_sample, times):
    return np.exp(2j * np.pi * cycles_per_sample * times)


def through(channel, samples):
    return np.hstack([channel.process(samples), channel.flush()])


def power(samples):
    return np.mean(abs(samples) ** 2, dtype=float)


def db(ratio):
    return 10 * np.log10(ratio)
