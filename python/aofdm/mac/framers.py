# SPDX-License-Identifier: GPL-3.0-or-later
"""A node's data frames: its packets are cut to fill frames of version 1, or code blocks."""

from __future__ import annotations

import abc
from collections import deque
from typing import Any, Callable, cast

import numpy as np

from .. import _native
from ..adaptation import constants
from ..adaptation.block_body import BlockBody
from ..adaptation.frame_sizes import FrameSizes
from ..adaptation.settings import Settings
from ..arq.block_outboxes import ReliableBlockOutbox
from ..arq.packing import Packer, blocks_of
from ..arq.selective_repeat import ReliableOutbox
from ..fec.codes import code_named
from ..scheduling.queues import Queues

# A frame is long enough to make its training cheap, and short enough to follow the channel.
_FRAME_SAMPLES, _LEAST_SYMBOLS = 10240, 32
# A frame of code blocks is not lost as a whole, so it may be longer.
_BLOCK_FRAME_SAMPLES = 2 * _FRAME_SAMPLES
_SIZE_STEP, _MOST_FRAME_BYTES = 128, 4096

#: Makes an envelope from a report and pieces of packets.
Wrap = Callable[[bytes, bytes], bytes]


class Framer(abc.ABC):
    """Holds a node's packets until they are acknowledged, and makes their frames."""

    #: The packets of which nothing has been sent.
    waiting: deque[bytes]

    def __init__(self, queues: Queues) -> None:
        self.queues, self._sender = queues, queues.sender

    @property
    @abc.abstractmethod
    def backlog(self) -> int:
        """It is 0 once all packets are acknowledged."""

    @abc.abstractmethod
    def has_data(self) -> bool:
        """Whether anything is due to be sent."""

    @abc.abstractmethod
    def frame(self, report: bytes, wrap: Wrap) -> np.ndarray | None:
        """The next frame, or None if the window is full. `report` may be empty."""

    @abc.abstractmethod
    def _longest_samples(self, extra_bytes: int) -> int:
        """Of this node's own frames."""

    def longest_frame_samples(self, report_bytes: int) -> int:
        """The longest frame of this node, or of a peer that has the default mode of any code."""
        extra_bytes, code = report_bytes + _SIZE_STEP, code_named("convolutional")
        sizes = FrameSizes(self.queues.settings.waveform, code, False)
        in_bpsk = sizes.body(_MOST_FRAME_BYTES + extra_bytes).uniform_symbols[code.strongest, 0]
        peers = sizes.symbol_len * int(min(in_bpsk, sizes.most_symbols))
        return max(peers, self._longest_samples(extra_bytes))

    def _safest_samples(self, byte_count: int) -> int:
        sizes = self._sender.sizes
        symbols = min(self._sender.safest_symbols(byte_count), sizes.most_symbols)
        return sizes.symbol_len * int(symbols)


class PayloadFramer(Framer):
    """Frames of version 1. Each has one payload: an envelope with the report and the pieces."""

    def __init__(self, queues: Queues) -> None:
        super().__init__(queues)
        self._outbox = cast(ReliableOutbox, queues.outbox(0))
        self.waiting = deque()
        self._packer = Packer(self.waiting)

    @property
    def backlog(self) -> int:
        return len(self._packer) + len(self._outbox)

    def has_data(self) -> bool:
        outbox = self._outbox
        # A frame that was cut before interference began may be too long ever to get through.
        if (blocking := outbox.blocking) and len(blocking.payload) > 2 * self._frame_bytes():
            kept, undelivered = outbox.take_back()
            self._packer.put_back(kept, [*undelivered, *outbox.unsent])
            outbox.unsent.clear()
        return bool((self._packer and not outbox.unsent) or outbox.peek())

    def frame(self, report: bytes, wrap: Wrap) -> np.ndarray | None:
        if not self._outbox.peek():
            # Frames of one size can share a plan.
            room = max(_SIZE_STEP, self._frame_bytes() - len(report))
            self.queues.add(self._packer.take(room), 0)
        kept = self._packer.open_blocks
        return self.queues.send_packets(lambda pieces: wrap(report, pieces), kept)

    def _longest_samples(self, extra_bytes: int) -> int:
        return self._safest_samples(_MOST_FRAME_BYTES + extra_bytes)

    def _frame_bytes(self) -> int:
        """As many as the latest mode fits in a frame of the best length."""
        sender = self._sender
        if sender.plan is None:
            return 2 * _SIZE_STEP
        plan = sender.plan.users[0]
        symbols = max(_LEAST_SYMBOLS, _FRAME_SAMPLES // sender.sizes.symbol_len)
        symbols = sender.link(0).best_body_symbols(plan, sender.sizes.overhead, symbols)
        fitting = int(symbols * plan.allocation.total_bits * plan.code.rates[plan.code_rate] / 8)
        return min(max(_SIZE_STEP, fitting - fitting % _SIZE_STEP), _MOST_FRAME_BYTES)


class BlockFramer(Framer):
    """Frames of version 2. An envelope with the report leads the numbered blocks of packets."""

    def __init__(self, queues: Queues) -> None:
        super().__init__(queues)
        self._outbox = cast(ReliableBlockOutbox, queues.outbox(0))
        self.waiting = self._outbox.unsent

    @property
    def backlog(self) -> int:
        return len(self._outbox)

    def has_data(self) -> bool:
        return self._outbox.next_bytes > 0

    def frame(self, report: bytes, wrap: Wrap) -> np.ndarray | None:
        leading = wrap(report, b"") if report else b""
        if self.queues.settings.aggregate:
            return self.queues.send_blocks(leading)
        return self._frame_of_one_packet(leading)

    def _frame_of_one_packet(self, leading: bytes) -> np.ndarray:
        """A long packet takes several frames. In one, it could hold up the reports for seconds."""
        sender = self._sender

        def fill(_user: int, body: BlockBody) -> None:
            for data in blocks_of(leading, body.most_block_bytes) if leading else ():
                body.add_leading(data)
            self._outbox.fill(body, sender.frames)

        sender.prepare({0: min(self._outbox.next_bytes, _MOST_FRAME_BYTES)})
        samples = _block_frame_samples(self.queues.settings.waveform)
        return sender.send_filled(sender.sizes.symbols_in(samples), fill)

    def _longest_samples(self, extra_bytes: int) -> int:
        # A frame passes its limit only for one block, which was cut for a faster mode.
        limit = min(self.queues.settings.max_frame_samples, constants.LONGEST_FRAME_SAMPLES)
        one_block = self._safest_samples(_native.MAX_BLOCK_BYTES + 2 * extra_bytes)
        return max(one_block, limit * self.queues.settings.aggregate)


def framer_for(waveform: Any, options: dict[str, Any]) -> Framer:
    """`options` are those of `modem.Transmitter`.

    A node always packs its packets, so with LDPC it aggregates unless it is told not to.
    """
    options = dict(options)
    if options.get("aggregate") is None:
        options["aggregate"] = code_named(options.get("code", "convolutional")).has_any_rate
    if options["aggregate"] and options.get("max_frame_samples") is None:
        options["max_frame_samples"] = _block_frame_samples(waveform)
    settings = Settings(waveform, retransmit=True, **options)
    return (BlockFramer if settings.sends_blocks else PayloadFramer)(Queues(settings))


def _block_frame_samples(waveform: Any) -> int:
    return max(_BLOCK_FRAME_SAMPLES, _native.frame_samples(waveform, _LEAST_SYMBOLS))
