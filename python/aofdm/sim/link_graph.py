# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph of a simulated link."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from ..blocks.channel_model import channel_model
from ..blocks.feedback_path import feedback_path
from ..blocks.rx import rx
from ..blocks.tx import tx
from ..formats.frame_log import LogFile
from .link_setup import LinkSetup


class LinkGraph:
    """A transmitter in lockstep, with a channel, a receiver and a feedback path for each user."""

    def __init__(
        self,
        setup: LinkSetup,
        sources: Sequence[Any],
        *,
        retransmit: bool,
        throttle: Any = None,
        frame_log: LogFile | None = None,
    ) -> None:
        graph = self.graph = gr.top_block("aofdm link")
        self.sender = tx(
            setup.waveform,
            users=setup.users,
            packet_bytes=setup.packet_bytes,
            retransmit=retransmit,
            lockstep=True,
            **setup.transmitter_options,
        )
        users = range(setup.users)
        delay_and_loss = (setup.feedback_delay_samples, setup.feedback_loss)
        self.channels = [channel_model(**setup.channel_arguments(user)) for user in users]
        logged = (
            {"frame_log": frame_log, "sample_rate": setup.channel_options["sample_rate"]}
            if frame_log
            else {}
        )
        self.receivers = [
            rx(setup.waveform, setup.rx_antennas, user=user, **logged) for user in users
        ]
        self.paths = [self._path(user, *delay_and_loss, setup.seed_of(user)) for user in users]

        antennas = [(self.sender, antenna) for antenna in range(setup.waveform.tx_antennas)]
        if throttle:
            graph.connect(antennas[0], throttle)
            antennas[0] = (throttle, 0)
        for user, air, receiver, back in zip(users, self.channels, self.receivers, self.paths):
            graph.connect(sources[user], (self.sender, user))
            for antenna, port in enumerate(antennas):
                graph.connect(port, (air, antenna))
            for antenna in range(setup.rx_antennas):
                graph.connect((air, antenna), (receiver, antenna))
            graph.msg_connect(receiver, "report", back, "report")
            graph.msg_connect(back, "report", self.sender, "report")

    def _path(self, user: int, *arguments: Any) -> feedback_path:
        """Makes one user's feedback path. A subclass may return its own kind."""
        return feedback_path(*arguments)
