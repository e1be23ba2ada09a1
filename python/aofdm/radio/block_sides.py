# SPDX-License-Identifier: GPL-3.0-or-later
"""The two halves of a transceiver, as the live display and the file transfer see them."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

from ..mac.mac import Mac
from .timed_lock import TimedLock

_TX_KEYS = ("messages_refused", "packets_dropped", "problems")


class _Block(Protocol):
    def status(self) -> dict[str, Any]: ...


class QueueState(NamedTuple):
    """The state of the link layer's packet queue at one moment."""

    #: Changes when the peer restarts. It is None until the peer's first report arrives.
    peer_identity: int | None
    packets_waiting: int
    #: It is 0 once all packets are acknowledged.
    backlog: int
    #: How many more packets fit.
    room: int


class TxSide:
    """The transmitting half of a block, for the live display and the file transfer."""

    def __init__(self, block: _Block, mac: Mac, lock: TimedLock) -> None:
        self._block, self._link_layer, self._lock = block, mac.link_layer, lock

    def status(self, user: int = 0) -> dict[str, Any]:
        status = self._block.status()
        return {**status["tx"], **{key: status[key] for key in _TX_KEYS}}

    def queue_state(self) -> QueueState:
        link = self._link_layer
        with self._lock:
            return QueueState(link.peer_identity, link.packets_waiting, link.backlog, link.room)


class RxSide:
    """The receiving half of a block. It has the methods of `aofdm.rx` that the display calls."""

    def __init__(self, block: _Block, mac: Mac) -> None:
        self._block, self._mac = block, mac

    def status(self) -> dict[str, Any]:
        status = self._block.status()
        return {**status["rx"], **{key: status[key] for key in ("bytes_delivered", "problems")}}

    def _set_probed(self, probed: bool) -> None:
        self._mac.set_probed(probed)

    def _latest(self) -> Any:
        return self._mac.link_layer.reporter.latest
