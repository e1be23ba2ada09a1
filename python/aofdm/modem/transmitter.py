# SPDX-License-Identifier: GPL-3.0-or-later
"""Payloads and reports in; samples out."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..adaptation.group_planner import GroupPlan
from ..adaptation.loader import Algorithm, Loader
from ..adaptation.modes import CODE_RATES, code_of, fixed_mode
from ..adaptation.sender import Sender, Settings
from ..arguments import as_bytes, real, waveform_of, whole
from ..arq.selective_repeat import Outbox
from ..feedback.report import MAX_USERS
from ..scheduling.queues import Queues


class Transmitter:
    """Makes frames whose bits, power and code follow the receiver's reports.

    It starts in its safest mode, and steps back to it when reports stop.

    Args:
        fixed: One mode for every frame, such as ("16qam", "3/4").
        aim: "maximize_rate"; or "minimize_power" or "minimize_ber", at `mean_bits` coded bits a
            subcarrier.
        algorithm: A name in `loading.ALGORITHMS[aim]`, or a function from `snr` to `(bits, power)`.
            Its `snr` has the code's gap and the link's margin taken out, so b bits need the power
            (2**b - 1) / snr, of a total of len(snr).
        levels: The bits that a subcarrier may carry.
        code_rate: Keeps one code. Without it the link chooses, or at a set rate uses "3/4".
        target_fer: The share of frames to lose. Without it the link seeks the most goodput.
        predict: False loads on the latest report as it stands, however old.
        assignment: For several users, a name in `loading.ASSIGNMENT_ALGORITHMS`. Each user's
            share is then loaded by `optimal`.
        bits_per_user: Coded bits a symbol, for all users or for each: set rates at the least power.
            Without it, frames are as short as can be, and queued users are served in proportional
            fairness.
        retransmit: Packets given to `enqueue` are sent until they arrive, and delivered in order.
        queue_packets: How many of each user's packets may wait to be sent.
        seed: With `retransmit`, frames carry a random number by which a receiver knows that the
            transmitter has restarted. A seed makes it, and so the samples, repeatable.
    """

    def __init__(
        self,
        waveform: Any = None,
        fixed: tuple[str, str] | None = None,
        *,
        aim: str = "maximize_rate",
        algorithm: Algorithm | None = None,
        mean_bits: float | None = None,
        levels: Iterable[int] | None = None,
        code_rate: str | None = None,
        target_fer: float | None = None,
        predict: bool = True,
        assignment: str = "refined",
        bits_per_user: int | Sequence[int] | None = None,
        retransmit: bool = False,
        queue_packets: int = 4096,
        seed: int | None = None,
    ) -> None:
        self.waveform = waveform_of(waveform)
        levels = tuple(levels) if isinstance(levels, Iterable) else levels
        self._make_loader = functools.partial(
            Loader, len(self.waveform.data_carriers), aim, mean_bits=mean_bits, levels=levels
        )
        loader = self._make_loader(algorithm=algorithm)
        if fixed is not None and not (
            loader.is_default and code_rate is target_fer is bits_per_user is None
        ):
            raise ValueError(
                f"fixed is {fixed}, which leaves nothing to aim, algorithm, levels, code_rate, "
                "target_fer or bits_per_user; give one or the other"
            )
        if target_fer is not None and not 1e-4 <= real("target_fer", target_fer) <= 0.5:
            raise ValueError(f"target_fer is {target_fer}; it must be from 0.0001 to 0.5")
        settings = Settings(
            None if fixed is None else fixed_mode(fixed),
            None if code_rate is None else code_of(code_rate),
            target_fer,
            bool(predict),
            assignment,
            None if bits_per_user is None else _set_bits(bits_per_user),
        )
        self._sender = Sender(self.waveform, settings, loader)
        if settings.set_bits:
            listed = (
                settings.set_bits if isinstance(bits_per_user, Iterable) else settings.set_bits[:1]
            )
            self._sender.sharer.check_rates(listed)
        self._most_users = len(settings.set_bits) if settings.set_bits else MAX_USERS
        most_packets = whole("queue_packets", queue_packets, 1, 1 << 20)
        seed = None if seed is None else whole("seed", seed, 0, 2**64 - 1)
        self._queues = Queues(self._sender, bool(retransmit), most_packets, seed)

    def send(self, payload: bytes | Mapping[int, bytes]) -> np.ndarray:
        """1 to 16,384 bytes -> one frame, complex64 [antenna, sample]. It is never sent again.

        `{user: payload, ...}` makes one frame for them all. Plain bytes are for user 0.
        """
        if type(payload) is bytes:
            self._queues.check_fits(len(payload))
            return self._sender.send({0: (payload, b"")})
        payloads = payload if isinstance(payload, Mapping) else {0: payload}
        if not payloads:
            raise ValueError("the payloads are {}; a frame needs one at least")
        packets = {
            self._user(user): (as_bytes("the payload", data), b"")
            for user, data in payloads.items()
        }
        for data, _ in packets.values():
            self._queues.check_fits(len(data))
        return self._sender.send(packets)

    def feedback(self, report: bytes | None) -> None:
        """Takes `Receiver.report()`. None, and a damaged or stale report, change nothing."""
        if report is not None and (heard := self._sender.hear(as_bytes("the report", report))):
            self._queues.acknowledge(*heard)

    def enqueue(self, payload: bytes, user: int = 0) -> bool:
        """Keeps a packet for `send_queued`. False if the user's queue is full."""
        return self._queues.add(as_bytes("the payload", payload), self._user(user))

    def send_queued(self, overdue: bool = False) -> np.ndarray | None:
        """The next frame, or None if nothing is due.

        `overdue` says that reports have been awaited long enough, so that the oldest packet not
        yet acknowledged is due again.
        """
        return self._queues.send(overdue)

    @property
    def backlog(self) -> int:
        """The packets that are waiting to be sent or acknowledged."""
        return sum(map(len, self._queues.outboxes.values()))

    def idle(self, samples: int) -> None:
        """Says that air time has passed with no frame, which ages the reports."""
        self._sender.time += whole("samples", samples, 0, 1 << 48)

    def set_algorithm(self, algorithm: Algorithm | None) -> None:
        """From the next frame on. The aim stays."""
        loader = self._make_loader(algorithm=algorithm)
        if self._sender.settings.fixed and not loader.is_default:
            raise ValueError(f"algorithm is {algorithm!r}, but the transmitter has a fixed mode")
        self._sender.planner.set_loader(loader)

    def set_assignment(self, assignment: str) -> None:
        """From the next time that the subcarriers are shared out."""
        self._sender.sharer.set_algorithm(assignment)

    def status(self, user: int = 0) -> dict[str, Any]:
        """The counts so far and the latest frame's mode; docs/python.md lists the keys."""
        sender, user = self._sender, self._user(user)
        peer, plan = sender.peers.get(user) or sender.new_peer(), sender.plan
        outbox = self._queues.outboxes.get(user, Outbox())
        owner: Any
        if isinstance(plan, GroupPlan):
            owner, own_plan = plan.owner.copy(), plan.plans.get(user)
        else:
            owner, own_plan = plan and np.where(plan.loading.bits, 0, -1), None if user else plan
        return {
            "frames_sent": sender.frames,
            "frame_samples": sender.frame_samples,
            "air_samples": sender.time,
            "reports_bad": sender.bad_reports.count,
            "bits": plan and plan.loading.bits.copy(),
            "power": plan and plan.loading.power.copy(),
            "owner": owner,
            "power_needed_db": plan and plan.power_needed_db,
            "code_rate": own_plan and CODE_RATES[own_plan.code],
            "frames_passed": peer.frames_passed,
            "frames_lost": peer.frames_lost,
            "packets_resent": outbox.resent,
            "packets_acknowledged": outbox.acknowledged,
            "reports_used": peer.reports,
            "report_age_samples": peer.clock.age(sender.time) if peer.reports else None,
            "margin_db": peer.outer_loop.margin_db,
            "snr": peer.predictor.latest_snr if peer.predictor else None,
        }

    def _user(self, user: Any) -> int:
        if type(user) is int and 0 <= user < self._most_users:
            return user
        return whole("the user", user, 0, self._most_users - 1)


class OpenTransmitter(Transmitter):
    """For the package's own blocks and radios, which pace the link themselves."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.sender, self.queues, self.most_users = self._sender, self._queues, self._most_users


def _set_bits(bits_per_user: Any) -> list[int]:
    listed = (
        list(bits_per_user) if isinstance(bits_per_user, Iterable) else [bits_per_user] * MAX_USERS
    )
    if not 1 <= len(listed) <= MAX_USERS:
        raise ValueError(f"bits_per_user has {len(listed)} entries; it must have 1 to {MAX_USERS}")
    return [whole("an entry of bits_per_user", bits, 1, 1 << 20) for bits in listed]
