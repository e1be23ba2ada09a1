# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem depth: frames of samples, with synchronisation, estimation and real reports."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arq.packing import PIECE_BYTES
from ..modem import Receiver
from ..sim.array_link import ArrayLink, Tally
from ..sim.link_setup import LinkSetup
from . import draws
from .estimates import Trials
from .own_functions import FUNCTION_KEYS
from .settings import Settings


class _CountingReceiver(Receiver):
    """A receiver that also counts the bit errors in frames that failed their CRC."""

    def wrong_bits(self, samples: np.ndarray, payload: bytes) -> tuple[bool, int]:
        """Whether the packet arrived, and its wrong bits: half of them if it was not decoded."""
        frames = self._demodulator.process(samples)
        if any(packet.payload == payload for packet in self._reporter.take(frames)):
            return True, 0
        for frame in frames:
            # Each code block of a lone packet holds one piece of it.
            pieces = (data[PIECE_BYTES:] for _, data, *_ in frame.blocks)
            decoded = frame.damaged_payload or b"".join(pieces)
            if len(decoded) == len(payload):
                difference = np.frombuffer(decoded, np.uint8) ^ np.frombuffer(payload, np.uint8)
                return False, int(np.unpackbits(difference).sum())
        return False, 4 * len(payload)


class _CountingLink(ArrayLink):
    """An `ArrayLink` that counts bit errors."""

    def __init__(self, setup: LinkSetup, settings: Settings) -> None:
        super().__init__(setup, **_transmitter_options(settings))
        # A curve must not come from the algorithm that a live link would fall back on.
        self.tx._queues.settings.failures.are_fatal = True  # noqa: SLF001
        self._counters = [
            _CountingReceiver(
                setup.waveform, setup.rx_antennas, user=user, detector=settings.detector
            )
            for user in range(setup.users)
        ]
        self.receivers = list(self._counters)
        self.errors = 0

    def receive(self, user: int, samples: np.ndarray, payload: bytes) -> bool:
        arrived, errors = self._counters[user].wrong_bits(samples, payload)
        self.errors += errors
        return arrived


def _transmitter_options(settings: Settings) -> dict[str, Any]:
    options = {
        key: settings.own_function(key) or value
        for key, value in settings.given(*FUNCTION_KEYS).items()
    } | settings.given("code")
    if settings.modulation is not None:
        return {"fixed": (settings.modulation, settings.code_rate), **options}
    return options | settings.given(
        "aim", "mean_bits", "levels", "code_rate", "target_fer", "predict"
    )


def _trial(setup: LinkSetup, settings: Settings) -> tuple[float, ...]:
    link = _CountingLink(setup, settings)
    # A fixed mode waits too, so that it meets a moving channel at much the same time.
    if settings.modulation is None or settings.speed_kmh:
        link.run(settings.warmup_frames)
    link.errors, power, bits, tally = 0, 0.0, 0, Tally()
    for _ in range(settings.frames):
        link.step(tally)
        status = link.tx.status()
        power += 10 ** ((status["power_needed_db"] or 0) / 10) / settings.frames
        bits += int(status["bits"].sum())
    return link.errors, tally.packets, tally.passed, tally.samples, power, bits


def simulate(batch: draws.Batch) -> Trials:
    """Runs a new link on a new channel in each trial, and counts the errors."""
    rows = [_trial(setup, batch.settings) for setup in draws.link_setups(batch)]
    errors, packets, passed, samples, power, bits = np.transpose(rows)
    packet_bits = 8 * batch.settings.packet_bytes
    return {
        "ber": (errors, packet_bits * packets),
        "frame_loss": (packets - passed, packets),
        "goodput": (packet_bits * passed, samples),
        "bits_per_symbol": (bits, np.full(len(rows), batch.settings.frames)),
        "power": (power, np.ones(len(rows))),
    }
