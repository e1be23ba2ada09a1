# SPDX-License-Identifier: GPL-3.0-or-later
"""Ping and TCP through `aofdm radio tunnel`, between two network namespaces, on virtual radios."""

from __future__ import annotations

import contextlib
import re
import statistics
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator

NEAR, FAR = "10.99.0.1", "10.99.0.2"

_SERVER = """
import hashlib, socket, sys
with socket.create_server((sys.argv[1], 5001)) as server:
    print(flush=True)
    peer, _ = server.accept()
    peer.sendall(hashlib.sha256(peer.makefile("rb").read()).digest())
"""
_CLIENT = """
import hashlib, os, socket, sys, time
data = os.urandom(int(sys.argv[2]))
with socket.create_connection((sys.argv[1], 5001), 120) as peer:
    began = time.monotonic()
    peer.sendall(data)
    peer.shutdown(socket.SHUT_WR)
    assert peer.makefile("rb").read(32) == hashlib.sha256(data).digest()
    print(time.monotonic() - began)
"""


@contextlib.contextmanager
def _running(command: list[str]) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def _end(ip: str, arguments: str, options: list[str]) -> Iterator[list[str]]:
    """Yields the prefix that runs a command in this end's namespace."""
    tunnel = ["aofdm", "radio", "tunnel", "--ip", f"{ip}/24", "--args", arguments, "--gain", "30"]
    with _running(["unshare", "-rn", *tunnel, *options]) as process:
        inside = ["nsenter", "-t", str(process.pid), "-U", "-n", "--preserve-credentials"]
        shown = [*inside, "ip", "address", "show", "aofdm0", "up"]
        while ip not in subprocess.run(shown, capture_output=True, text=True).stdout:
            if process.poll() is not None:
                raise RuntimeError("the tunnel did not start")
            time.sleep(0.2)
        yield inside


def measure(duplex: str, pings: int, size: int, *options: str) -> tuple[float, float]:
    """The median round trip in ms, and TCP's rate in Mbit/s, by the wall clock."""
    air = f"type=soapy,driver=aofdm_virtual,air={uuid.uuid4().hex},channel=indoor,snr=25"
    up, down = "905e6", "925e6" if duplex == "fdd" else "905e6"
    with contextlib.ExitStack() as stack:
        near, far = (
            stack.enter_context(
                _end(ip, f"{air},ppm={ppm}", ["--freq", tx, "--rx-freq", rx, *options])
            )
            for ip, ppm, tx, rx in ((NEAR, 25, up, down), (FAR, -25, down, up))
        )
        ping = [*near, "ping", "-n", "-w", "120", "-i", "0.213", FAR, "-c"]
        subprocess.check_output([*ping, "1"])
        replies = subprocess.check_output([*ping, str(pings)], text=True)
        server = stack.enter_context(_running([*far, sys.executable, "-c", _SERVER, FAR]))
        if not (server.stdout and server.stdout.readline()):
            raise RuntimeError("the TCP server did not start")
        seconds = subprocess.check_output([*near, sys.executable, "-c", _CLIENT, FAR, str(size)])
    round_trips_ms = map(float, re.findall(r"time=([\d.]+)", replies))
    return statistics.median(round_trips_ms), 8e-6 * size / float(seconds)


if __name__ == "__main__":
    for duplex in ("fdd", "tdd"):
        round_trip_ms, rate_mbps = measure(duplex, 30, 5_000_000, *sys.argv[1:])
        print(f"{duplex}: round trip {round_trip_ms:.0f} ms, TCP {rate_mbps:.1f} Mbit/s")
