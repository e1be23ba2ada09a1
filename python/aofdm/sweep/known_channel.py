# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcarrier depth: the receiver knows the channel perfectly, as the papers assume."""

from __future__ import annotations

import numpy as np

from .. import _native, loading
from ..fec.codes import NATIVE_CODES, convolutional_rate
from ..modem.receiver import native_detector
from . import draws, loaders
from .estimates import Trials


def simulate(batch: draws.Batch) -> Trials:
    """Sends one frame to each user in each trial, and counts the errors."""
    settings = batch.settings
    reported, actual = draws.responses(batch)
    for response in (actual,) if reported is actual else (reported, actual):
        # In place, since fresh memory would cost as much as the simulation.
        response *= np.float32(settings.subcarrier_snr() ** 0.5)
    trials, users, count = len(actual), settings.users, actual.shape[-1]
    detector = native_detector(settings.detector)

    if settings.modulation is not None and users == 1:
        snr = np.broadcast_to(1.0, (trials, users, count))
    elif settings.load_on == "summed_gain":
        snr = loading.summed_gain(reported) / settings.tx_antennas
    else:
        snr = _native.sim.detected_snr(_each_frame(reported), detector)
        snr = snr.reshape(trials, users, count).astype(float)
    allocation = loaders.load(settings, snr)

    asked = allocation.power.mean(axis=1)
    # Like the modem, it sends a set rate at the nominal power, whatever the loader asked for.
    rescaled = settings.aim == "minimize_power"
    power = allocation.power / np.maximum(asked[:, None], 1e-300) if rescaled else allocation.power
    owned = allocation.owner[:, None] == np.arange(users, dtype=np.int16)[:, None]
    counts = _native.sim.send(
        _each_frame(actual),
        allocation.bits.astype(np.uint8)[:, None] * owned,
        np.broadcast_to(power[:, None], owned.shape),
        detector,
        settings.rate
        if settings.code == "ldpc"
        else NATIVE_CODES[convolutional_rate(settings.code_rate)],
        settings.hard_decisions,
        settings.frame_symbols,
        batch.random(draws.NOISE).integers(1 << 63, size=trials * users),
        weighted=settings.soft_bits != "unweighted",
    )
    bits, errors = counts.T.reshape(2, trials, users)
    samples = settings.frame_symbols * (settings.band()[1] + settings.cp_len)
    return {
        "ber": (errors.sum(1), bits.sum(1)),
        "frame_loss": ((errors > 0).sum(1), (bits > 0).sum(1)),
        "goodput": ((bits * (errors == 0)).sum(1), np.full(trials, samples)),
        "bits_per_symbol": (allocation.bits.sum(1), np.ones(trials)),
        "power": (asked, np.ones(trials)),
        **allocation.measured,
    }


def _each_frame(responses: np.ndarray) -> np.ndarray:
    return responses.reshape(-1, *responses.shape[2:])
