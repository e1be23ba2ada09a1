# SPDX-License-Identifier: GPL-3.0-or-later
"""IP packets between a Linux TUN device and a transceiver."""

from __future__ import annotations

import fcntl
import ipaddress
import os
import re
import select
import socket
import struct
import sys
import time

from ..radio.transceiver import MacBlock

# From linux/if_tun.h, linux/sockios.h and linux/if.h.
_TUNSETIFF, _IFF_TUN, _IFF_NO_PI = 0x400454CA, 0x0001, 0x1000
_SIOCGIFFLAGS, _SIOCSIFFLAGS, _SIOCSIFADDR, _SIOCSIFNETMASK = 0x8913, 0x8914, 0x8916, 0x891C
_IFF_UP = 1
_REQUEST_BYTES = 40


class Tunnel:
    """A TUN device, which exists until `close`. Without `address`, the user must configure it."""

    def __init__(self, name: str, address: ipaddress.IPv4Interface | None) -> None:
        if not sys.platform.startswith("linux"):
            raise ValueError("the tunnel needs Linux")
        if not re.fullmatch(r"[\w.\-]{1,15}", name, re.ASCII):
            raise ValueError(f"the device's name is {name!r}; use 1 to 15 letters and digits")
        self._name, self._file = name.encode(), -1
        self.dropped = 0
        try:
            self._file = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
            self._request(self._file, _TUNSETIFF, struct.pack("H", _IFF_TUN | _IFF_NO_PI))
            if address:
                self._bring_up(address)
        except OSError as error:
            self.close()
            cause = error.strerror
            if isinstance(error, PermissionError):
                cause = (
                    "no permission. Run as root, or have root make it first: "
                    f"ip tuntap add {name} mode tun user $USER"
                )
            raise ValueError(f"cannot set up the TUN device {name}: {cause}") from error

    def close(self) -> None:
        if self._file >= 0:
            os.close(self._file)
            self._file = -1

    def forward(self, block: MacBlock, seconds: float) -> None:
        """Passes the kernel's packets to `block` for `seconds`. A full queue drops them."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0 and select.select([self._file], [], [], left)[0]:
            self.dropped += not block.send(os.read(self._file, 65535))

    def take(self, packet: bytes) -> None:
        """Passes a received packet to the kernel, which refuses any that is not IP."""
        try:
            os.write(self._file, packet)
        except OSError:
            self.dropped += 1

    def _bring_up(self, address: ipaddress.IPv4Interface) -> None:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as control:
            file = control.fileno()
            for code, value in ((_SIOCSIFADDR, address.ip), (_SIOCSIFNETMASK, address.netmask)):
                self._request(file, code, struct.pack("HH4s", socket.AF_INET, 0, value.packed))
            (flags,) = struct.unpack_from("H", self._request(file, _SIOCGIFFLAGS, b""), 16)
            self._request(file, _SIOCSIFFLAGS, struct.pack("H", flags | _IFF_UP))

    def _request(self, file: int, code: int, value: bytes) -> bytes:
        request = self._name.ljust(16, b"\0") + value
        return fcntl.ioctl(file, code, request.ljust(_REQUEST_BYTES, b"\0"))
