# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file between two virtual radios of each model, in each duplex mode that it has.

The two clocks are as far apart as the device allows. Name models to run only those. The exit
status is 1 if a transfer fails, or if a device is not refused at a frequency that it cannot reach.
"""

from __future__ import annotations

import json
import os
import socket
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path
from typing import NamedTuple

FDD_SPACING_HZ = 80e6


class Model(NamedTuple):
    """A device: how it is opened, its clock's tolerance, its limits and its options."""

    uses_uhd: bool
    ppm: float
    highest_hz: float
    modes: tuple[str, ...]
    options: str


MODELS = {
    "b210": Model(True, 2, 6e9, ("tdd", "fdd", "one-way"), "--gain 40"),
    "n210": Model(True, 2.5, 4.4e9, ("tdd", "fdd", "one-way"), "--gain 10"),
    "n210_ubx": Model(True, 2.5, 6e9, ("tdd", "fdd", "one-way"), "--gain 10 --pad 500"),
    "pluto": Model(False, 25, 3.8e9, ("fdd", "one-way"), "--gain 50 --rx-gain 30"),
    "pluto_ad9364": Model(False, 25, 6e9, ("fdd", "one-way"), "--gain 50 --rx-gain 30"),
    "limesdr": Model(
        False, 4, 3.8e9, ("fdd", "one-way"), "--gain 30 --tx-port BAND2 --rx-port LNAH"
    ),
    "hackrf": Model(False, 20, 7.25e9, ("one-way",), "--gain 20 --rx-gain 30"),
}


class End(NamedTuple):
    """How one of the two commands ended."""

    status: int
    out: str
    err: str


def transfer(name: str, mode: str, hz: float, size: int) -> tuple[End, End, bool]:
    """Returns the sender's end, the receiver's, and whether the copy is exact."""
    model = MODELS[name]
    arguments = "type=soapy," * model.uses_uhd + f"driver=aofdm_virtual,air={uuid.uuid4().hex}"
    arguments += f",model={name},channel=indoor,snr=25,echo=30"
    back_hz = hz - FDD_SPACING_HZ * (mode == "fdd")
    options = [*model.options.split(), "--seconds", "30", "--json"]
    if mode == "one-way":
        with socket.create_server(("127.0.0.1", 0)) as probe:
            options += ["--reports", str(probe.getsockname()[1])]
    with tempfile.TemporaryDirectory() as folder:
        sent, copy = Path(folder, "sent"), Path(folder, "copy")
        sent.write_bytes(os.urandom(size))
        processes = []
        for command, file, ppm, tx_hz, rx_hz in (
            ("send", sent, model.ppm, hz, back_hz),
            ("receive", copy, -model.ppm, back_hz, hz),
        ):
            line = ["aofdm", "radio", command, str(file), "--args", f"{arguments},ppm={ppm}"]
            line += ["--freq", str(tx_hz), "--rx-freq", str(rx_hz), *options]
            with open(f"{file}.out", "w") as out, open(f"{file}.err", "w") as err:
                processes.append(subprocess.Popen(line, stdout=out, stderr=err))
        try:
            sender, receiver = (
                End(one.wait(600), Path(f"{file}.out").read_text(), Path(f"{file}.err").read_text())
                for one, file in zip(processes, (sent, copy))
            )
        finally:
            for process in processes:
                process.kill()
        return sender, receiver, copy.exists() and copy.read_bytes() == sent.read_bytes()


def outcome(name: str, mode: str, hz: float, size: int = 1_000_000) -> tuple[bool, str]:
    """Whether the right thing happened, and a line that says what did."""
    sender, receiver, is_exact = transfer(name, mode, hz, size)
    ends = (sender, receiver)
    if hz > MODELS[name].highest_hz:
        is_refused = all(end.status == 1 and " Hz; asked for that" in end.err for end in ends)
        return is_refused, "refused, since it cannot tune there" if is_refused else "NOT REFUSED"
    if sender.status or receiver.status or not is_exact:
        return False, f"FAILED\n{sender.err[-500:]}\n{receiver.err[-500:]}"
    sent, heard = (json.loads(end.out) for end in ends)
    return True, (
        f"crossed in {sent['air_s']:.1f} s of air time, SNR {heard['rx']['snr_db']:.0f} dB, "
        f"tuning corrected by {heard['tuning_correction_hz'] / 1e3:+.0f} kHz"
    )


if __name__ == "__main__":
    all_right = True
    for name in sys.argv[1:] or MODELS:
        for hz in (2.45e9, 5.8e9):
            for mode in MODELS[name].modes:
                is_right, text = outcome(name, mode, hz)
                all_right &= is_right
                print(f"{name:13}{hz / 1e9:<5g}GHz {mode:8}{text}", flush=True)
    sys.exit(not all_right)
