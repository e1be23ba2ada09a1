# SPDX-License-Identifier: GPL-3.0-or-later
"""What a measurement is to do, and what it notes about each slot."""

from __future__ import annotations

import secrets
from dataclasses import dataclass, field
from typing import Any

from ...adaptation.settings import Settings
from ...scheduling.queues import Queues

MAX_SCHEMES, MAX_GAINS = 16, 64
#: The slots are kept in memory.
MAX_SLOTS = 1_000_000
#: A frame holds its envelope and label, and is no longer than a link's longest.
PACKET_BYTES = (32, 4096)
#: An interval needs two trials.
LEAST_ROUNDS = 2


@dataclass(frozen=True)
class Plan:
    """Raises ValueError if the measurement is too short or too large."""

    #: Each scheme's name, and its arguments of `modem.Transmitter`.
    schemes: dict[str, dict[str, Any]]
    gains_db: tuple[float, ...]
    seconds: float
    #: How long frames are counted in each slot.
    slot_s: float = 0.05
    packet_bytes: int = 1000
    #: Of the order of the slots, and of the traffic. It also tells the user that a run is new.
    seed: int = field(default_factory=lambda: secrets.randbits(32))

    def __post_init__(self) -> None:
        if len(self.schemes) > MAX_SCHEMES:
            raise ValueError(f"there are {len(self.schemes)} schemes; the limit is {MAX_SCHEMES}")
        least_s = LEAST_ROUNDS * len(self.schemes) * len(self.gains_db) * self.slot_s
        if self.seconds < least_s:
            raise ValueError(
                f"--seconds is {self.seconds:g}, but {LEAST_ROUNDS} slots for each scheme at each "
                f"gain take more than {least_s:g} s"
            )
        if self.seconds > MAX_SLOTS * self.slot_s:
            raise ValueError(f"--seconds is over {MAX_SLOTS:,} slots; lower it, or raise --slot")

    def code_of(self, scheme: str) -> str:
        return str(self.schemes[scheme].get("code", "convolutional")).lower()

    def settings(self, waveform: Any) -> list[Settings]:
        """Raises ValueError, with the scheme's name, if a transmitter would refuse one."""
        every = []
        for name, options in self.schemes.items():
            try:
                every.append(Settings(waveform, **options))
                Queues(every[-1]).check_fits(self.packet_bytes)
            except ValueError as error:
                raise ValueError(f"the scheme {name!r}: {error}") from error
            every[-1].failures.are_fatal = True
        return every


@dataclass
class Slot:
    """A span of time in which one scheme sends at one gain."""

    scheme: int
    gain_db: float
    #: The frames that count. The next four fields are sums over them.
    frames: int = 0
    samples: int = 0
    bits_per_symbol: int = 0
    report_age_samples: int = 0
    #: Those that arrived, once the user has said so.
    passed: int | None = None
    #: Frames that do not count, because reports had stopped or the algorithm gave no allocation.
    fallback_frames: int = 0
    #: Whether its start had to wait because reports had stopped.
    met_outage: bool = False
    #: The mean over the subcarriers, just before the scheme began to send.
    snr_db: float = 0.0
    #: Whether a host lost samples, or the user restarted. Losses then say nothing of the scheme.
    is_spoiled: bool = False

    @property
    def is_measured(self) -> bool:
        return self.frames > 0 and self.passed is not None and not self.is_spoiled
