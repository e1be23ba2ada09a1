# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file over a radio link. The receiver checks the file's SHA-256."""

from __future__ import annotations

import hashlib
import os
import secrets
import shutil
import struct
import threading
from pathlib import Path
from typing import BinaryIO, Callable

from ..radio.transceiver import MacBlock

MAX_FILE_BYTES = 1 << 40

_MARK = b"AFT1"
# Each packet begins with the mark, a random ID of the transfer, the file's size and the packet's
# offset. The last packet holds the SHA-256.
_HEAD = struct.Struct("<4sIQQ")
_PACKET_BYTES = 8192


class FileSender:
    """Cuts a file into packets and queues them. It starts again if the receiver restarts."""

    def __init__(self, file: BinaryIO, block: MacBlock) -> None:
        self._file, self._block = file, block
        self.size = os.fstat(file.fileno()).st_size
        if self.size > MAX_FILE_BYTES:
            raise ValueError(f"the file has {self.size:,} bytes; the limit is {MAX_FILE_BYTES:,}")
        self._name = secrets.randbits(32)
        self._receiver: int | None = None
        self._rewind()

    @property
    def arrived(self) -> int:
        """About how many bytes have left the queue."""
        return max(0, self.position - _PACKET_BYTES * self._block.tx.queue_state().packets_waiting)

    def advance(self) -> bool:
        """Fills the queue. Returns True once the receiver has acknowledged everything."""
        receiver, _, backlog, _ = self._block.tx.queue_state()
        if receiver is None:
            return False
        if receiver != self._receiver:
            self._receiver = receiver
            self._rewind()
        if self._ended:
            return backlog == 0
        while not self._ended and self._block.tx.queue_state().room > 0:
            self._block.send(self._next_packet())
        return False

    def _rewind(self) -> None:
        self._file.seek(0)
        self.position, self._digest, self._ended = 0, hashlib.sha256(), False

    def _next_packet(self) -> bytes:
        head = _HEAD.pack(_MARK, self._name, self.size, self.position)
        if self.position == self.size:
            self._ended = True
            return head + self._digest.digest()
        data = self._file.read(min(_PACKET_BYTES, self.size - self.position))
        if not data:
            raise ValueError("the file became shorter while it was being sent")
        self._digest.update(data)
        self.position += len(data)
        return head + data


class FileReceiver:
    """Writes the packets of a `FileSender` to a file. Set the block's `on_packet` to `take`.

    If the sender starts again, the file is rewritten from its first byte. `refuse` is called when a
    packet cannot be stored. It must keep that packet from being acknowledged.
    """

    def __init__(self, file: BinaryIO, refuse: Callable[[], None] = lambda: None) -> None:
        self._file, self._refuse = file, refuse
        self._name: int | None = None
        self._digest = hashlib.sha256()
        self._error: Exception | None = None
        self._ended = threading.Event()
        self.size: int | None = None
        self.arrived = 0

    def advance(self) -> bool:
        """Returns True once the file is complete. Raises any error from the block's thread."""
        ended = self._ended.is_set()
        if self._error:
            raise self._error
        return ended

    def take(self, packet: bytes) -> None:
        if len(packet) <= _HEAD.size or not packet.startswith(_MARK):
            return
        _, name, size, position = _HEAD.unpack_from(packet)
        if self._ended.is_set():
            if name != self._name:
                self._refuse()
            return
        self._name = name
        try:
            self._store(size, position, packet[_HEAD.size :])
        except (OSError, ValueError) as error:
            self._error = error
            self._ended.set()
            self._refuse()

    def _store(self, size: int, position: int, data: bytes) -> None:
        if position == 0:
            self._file.seek(0)
            self._file.truncate()
            free = shutil.disk_usage(Path(self._file.name).parent).free
            if size > free:
                raise ValueError(f"the file has {size:,} bytes, but only {free:,} are free")
            self.size, self.arrived, self._digest = size, 0, hashlib.sha256()
        if (size, position) != (self.size, self.arrived):
            return
        if position < size:
            self._file.write(data)
            self._digest.update(data)
            self.arrived += len(data)
        elif data != self._digest.digest():
            raise ValueError("the file arrived damaged: its SHA-256 is not the sender's")
        else:
            self._file.flush()
            self._ended.set()
