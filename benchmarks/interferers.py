# SPDX-License-Identifier: GPL-3.0-or-later
"""Intermittent interference, to be added to what a receiver hears.

An interferer is an endless iterator of pieces of samples. Its `level_db` is its power while it is
on, over the modem's mean power.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

Interferer = Iterator[np.ndarray]

_MODEM_POWER = 1 / 16


def amplitude(level_db: float) -> float:
    return float(np.sqrt(_MODEM_POWER * 10 ** (level_db / 10)))


def white_noise(random: np.random.Generator, count: int, level_db: float) -> np.ndarray:
    return amplitude(level_db) * np.sqrt(0.5) * random.standard_normal(2 * count).view(complex)


def random_bursts(length: int, period: int, level_db: float, seed: int = 0) -> Interferer:
    """White noise for `length` samples, once in `period` on average, with exponential gaps."""
    random = np.random.default_rng(seed)
    while True:
        yield np.zeros(round(random.exponential(period - length)))
        yield white_noise(random, length, level_db)


def periodic_bursts(length: int, period: int, level_db: float, seed: int = 0) -> Interferer:
    """The same, exactly once in `period`."""
    random = np.random.default_rng(seed)
    yield np.zeros(random.integers(period))
    while True:
        yield white_noise(random, length, level_db)
        yield np.zeros(period - length)


def hopping_tone(dwell: int, level_db: float, span: float = 1.0, seed: int = 0) -> Interferer:
    """A tone that hops every `dwell` samples, over `span` times the sample rate.

    The receiver's filter removes the hops that fall outside the sample rate.
    """
    random = np.random.default_rng(seed)
    while True:
        frequency = random.uniform(-span / 2, span / 2)
        turns = frequency * np.arange(dwell) + random.random()
        yield (abs(frequency) < 0.5) * amplitude(level_db) * np.exp(2j * np.pi * turns)


def sweeping_tone(length: int, period: int, level_db: float, seed: int = 0) -> Interferer:
    """A chirp that crosses the whole sample rate in `length` samples, about once in `period`."""
    random, time = np.random.default_rng(seed), np.arange(length)
    while True:
        yield np.zeros(round(random.uniform(0.5, 1.5) * (period - length)))
        yield amplitude(level_db) * np.exp(1j * np.pi * time * (time / length - 1))


def crowded_band(period: int, seed: int = 0) -> Interferer:
    """Bursts of 50 to 5000 samples, from 25 dB below the signal to 15 dB above it."""
    random = np.random.default_rng(seed)
    while True:
        yield np.zeros(round(random.exponential(period)))
        yield white_noise(random, round(50 * 100 ** random.random()), random.uniform(-25, 15))


def capture(path: Path, level_db: float, idle: int = 0, seed: int = 0) -> Interferer:
    """A file of 16-bit I and Q, again and again, with about `idle` samples between its quarters.

    The level is that of its loudest half.
    """
    random = np.random.default_rng(seed)
    samples = np.fromfile(path, "<i2").astype(float).view(complex)
    powers = np.convolve(abs(samples) ** 2, np.ones(64) / 64, "valid")
    samples *= amplitude(level_db) / np.sqrt(powers[powers >= np.median(powers)].mean())
    for piece in itertools.cycle(np.array_split(samples, 4)):
        yield piece
        yield np.zeros(round(random.exponential(idle)))


class InterferedChannel:
    """Stands in for a `channel.Channel`, and adds an interferer to each receive antenna."""

    def __init__(self, channel: Any, interferer: Interferer) -> None:
        self.channel, self._interferer = channel, interferer
        self._waiting = np.zeros(0, complex)

    def process(self, samples: np.ndarray) -> np.ndarray:
        heard = self.channel.process(samples)
        count, pieces = heard.shape[1], [self._waiting]
        missing = count - len(self._waiting)
        while missing > 0:
            pieces.append(next(self._interferer))
            missing -= len(pieces[-1])
        added, self._waiting = np.split(np.concatenate(pieces), [count])
        return heard + added.astype(np.complex64)
