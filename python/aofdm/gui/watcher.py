# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the state of both ends of a link for the display. This file imports no Qt."""

from __future__ import annotations

import math
import time
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..owners import owners_snr
from .link_rates import LinkRates

# Traffic comes in bursts, so the delivered rate is a mean over a longer time.
_DELIVERY_S = 3.0
_SHOWN_SYMBOLS = 8


@dataclass
class Reading:
    """The state of a link at one moment. An unknown array is None, and an unknown number NaN."""

    snr_by_user: dict[int, np.ndarray]
    bits: np.ndarray | None
    power: np.ndarray | None
    #: -1 where there are no bits.
    owner: np.ndarray | None
    code: str | None
    code_rate: str | None
    #: Equalised symbols, by their number of bits.
    points: dict[int, np.ndarray]
    #: Bits per sample, for each receiver.
    goodputs: list[float]
    #: The share that failed, and the name of what it counts.
    frame_loss: float
    loss_name: str
    report_age_samples: float
    #: Bits per second of the computer's clock, over all receivers. Each packet counts once.
    delivered_rate: float
    #: Why the link does not work, in words.
    problems: list[str]

    @property
    def snr(self) -> np.ndarray | None:
        return owners_snr(self.snr_by_user, self.owner)


class Watcher:
    """Polls a transmitter and its receivers, and combines their statuses into a `Reading`."""

    def __init__(self, tx: Any, rx: Any) -> None:
        receivers = [] if rx is None else list(rx) if isinstance(rx, (list, tuple)) else [rx]
        # A transceiver holds both ends.
        self.tx = getattr(tx, "tx", tx)
        self.receivers = [getattr(end, "rx", end) for end in receivers]
        ends = self.receivers if tx is None else [self.tx, *self.receivers]
        if not ends or not all(callable(getattr(end, "status", None)) for end in ends):
            raise ValueError("the display needs tx or rx, and each must have a method status()")
        # The blocks offer these two methods to the display alone. Their underscores keep them out
        # of the public interface.
        probed = [end for end in self.receivers if hasattr(end, "_set_probed")]
        self._probes = [(end._set_probed, end._latest) for end in probed]  # noqa: SLF001
        self._users = {0}
        self._rates = LinkRates()
        self._frames_seen: dict[int, int] = {}
        self._deliveries: deque[tuple[float, float]] = deque()

    @property
    def has_points(self) -> bool:
        return bool(self._probes)

    def ask_for_points(self) -> None:
        """Makes the receivers keep equalised symbols until some are read. That costs time."""
        for set_probed, _ in self._probes:
            set_probed(True)

    def read(self) -> Reading:
        heard = [receiver.status() for receiver in self.receivers]
        frames = [latest() for _, latest in self._probes]
        sent = self._read_sender()
        mode = sent[0] if sent else _mode_heard(frames)
        ends = sent or dict(enumerate(heard))
        ages = [age for end in sent.values() if (age := end.get("report_age_samples")) is not None]
        # A transmitter in a fixed mode keeps no SNRs.
        snrs = {user: end.get("snr") for user, end in ends.items()}
        if all(snr is None for snr in snrs.values()):
            snrs = {user: end.get("snr") for user, end in enumerate(heard)}
        return Reading(
            {user: snr for user, snr in snrs.items() if snr is not None},
            mode.get("bits"),
            mode.get("power"),
            mode.get("owner"),
            mode.get("code"),
            mode.get("code_rate") if len(ends) == 1 else None,
            self._new_points(frames),
            *self._rates.read(list(sent.values()), heard, frames),
            max(ages, default=math.nan),
            self._delivered_rate(heard),
            _problems([*heard, *list(sent.values())[:1]]),
        )

    def _delivered_rate(self, heard: list[dict[str, Any]]) -> float:
        now, past = time.monotonic(), self._deliveries
        past.append((now, sum(8 * end.get("bytes_delivered", math.nan) for end in heard)))
        while len(past) > 2 and past[1][0] <= now - _DELIVERY_S:
            past.popleft()
        seconds = now - past[0][0]
        return (past[-1][1] - past[0][1]) / seconds if heard and seconds else math.nan

    def _read_sender(self) -> dict[int, dict[str, Any]]:
        if self.tx is None:
            return {}
        first = self.tx.status()
        if (owner := first.get("owner")) is not None:
            self._users.update(np.unique(owner[owner >= 0]).tolist())
        return {user: self.tx.status(user) if user else first for user in sorted(self._users)}

    def _new_points(self, frames: list[Any]) -> dict[int, np.ndarray]:
        points: dict[int, np.ndarray] = {}
        for index, (frame, (set_probed, _)) in enumerate(zip(frames, self._probes)):
            if not frame or self._frames_seen.get(index) == frame.start_sample:
                continue
            if len(values := frame.points):
                self._frames_seen[index] = frame.start_sample
                set_probed(False)
                bits = frame.loading.bits
                rows = values.reshape(-1, len(bits))[-_SHOWN_SYMBOLS:]
                for order in np.unique(bits[bits > 0]).tolist():
                    points[order] = np.append(points.get(order, []), rows[:, bits == order])
        return points


def _problems(statuses: list[dict[str, Any]]) -> list[str]:
    # A transceiver gives the same problems as a transmitter and as a receiver.
    found = list(dict.fromkeys(text for end in statuses for text in end.get("problems", ())))
    if not found and any(end.get("frames_sent") == 0 for end in statuses):
        return ["no signal: the transmitter has not yet been given a packet"]
    if not found and any(end.get("samples") == 0 for end in statuses):
        return ["no signal: no samples have reached the receiver"]
    return found


def _mode_heard(frames: list[Any]) -> dict[str, Any]:
    loadings = {user: frame.loading for user, frame in enumerate(frames) if frame and frame.loading}
    if not loadings:
        return {}
    bits = np.array([loading.bits for loading in loadings.values()])
    owner = np.where(bits.any(axis=0), np.array(list(loadings))[bits.argmax(axis=0)], -1)
    return {"bits": bits.max(axis=0), "power": next(iter(loadings.values())).power, "owner": owner}
