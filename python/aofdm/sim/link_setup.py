# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything that defines a simulated link."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..adaptation.settings import Settings
from ..channel import Channel
from ..modem import Waveform

#: The arguments of a transmitter that a fixed mode shares with the link that it is set beside.
SHARED_OPTIONS = {"code", "aggregate", "max_frame_samples", "harq", "retransmit", "queue_packets"}


@dataclass(frozen=True)
class LinkSetup:
    """The waveform, channel, packets and feedback of a simulated link."""

    waveform: Any = field(default_factory=Waveform)
    rx_antennas: int = 1
    profile: Any = "indoor"
    snr_db: float = 20.0
    #: More arguments of `Channel`.
    channel_options: dict[str, Any] = field(default_factory=dict)
    #: Arguments of `Transmitter`.
    transmitter_options: dict[str, Any] = field(default_factory=dict)
    packet_bytes: int = 1000
    feedback_delay_samples: int = 0
    feedback_loss: float = 0.0
    seed: int = 0
    #: Each user has an independent channel.
    users: int = 1

    @property
    def settings(self) -> Settings:
        """The transmitter's options that decide the kind of its frames."""
        given = self.transmitter_options
        return Settings(self.waveform, **{key: given[key] for key in SHARED_OPTIONS & given.keys()})

    def channel_arguments(self, user: int = 0) -> dict[str, Any]:
        return {
            "profile": self.profile,
            "snr_db": self.snr_db,
            "waveform": self.waveform,
            "rx_antennas": self.rx_antennas,
            "seed": self.seed_of(user),
            **self.channel_options,
        }

    def channel(self, user: int = 0) -> Channel:
        return Channel(**self.channel_arguments(user))

    def seed_of(self, user: int) -> int:
        return self.seed + (user << 48)
