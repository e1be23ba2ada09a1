# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm doctor`: what is wrong with an installation, and how to fix it."""

from __future__ import annotations

import importlib.util
import shlex
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import click
from gnuradio import gr

from .. import __version__, _native, abi, modem

_PACKAGE = Path(_native.__file__).parent
_A_BLOCK = "aofdm_tx.block.yml"

# The module, what it is for, and how to get it.
_OPTIONAL = (
    ("matplotlib", "plots", "apt install python3-matplotlib"),
    ("PyQt5", "the live display", "apt install python3-pyqt5"),
    ("pyqtgraph", "the live display", "apt install python3-pyqtgraph"),
    ("gnuradio.uhd", "USRPs", "install GNU Radio with gr-uhd"),
    ("gnuradio.soapy", "SoapySDR radios", "install GNU Radio with gr-soapy"),
    ("gnuradio.zeromq", "reports over ZeroMQ", "install GNU Radio with gr-zeromq"),
    ("distributed", "sweeps on a Dask cluster", "apt install python3-distributed"),
)


class Finding(NamedTuple):
    """The result of one check: what was found, and how to fix it."""

    what: str
    #: None if all is well.
    remedy: str | None = None
    optional: bool = False


@click.command()
def doctor() -> None:
    """Check the installation, and say how to fix each fault."""
    findings = [*_interpreter(), _pybind11(), _modem(), _companion(), _vectors(), *_optional()]
    for what, remedy, optional in findings:
        verdict = "ok" if remedy is None else "absent" if optional else "FAULT"
        click.echo(f"{verdict:8}{what}" + (f"\n{'':8}-> {remedy}" if remedy else ""))
    if any(remedy and not optional for _, remedy, optional in findings):
        raise SystemExit(1)


def _export(variable: str, folder: Path) -> str:
    return f'export {variable}={shlex.quote(str(folder))}"${{{variable}:+:${variable}}}"'


def _interpreter() -> Iterator[Finding]:
    supported = (gr.major_version(), gr.api_version()) == ("3", "10")
    yield Finding(
        f"gr-aofdm {__version__} with GNU Radio {gr.version()}, in {sys.executable}",
        None if supported else "use GNU Radio 3.10",
    )
    # This command sets its own path, but a flowgraph is run by the plain interpreter.
    script = "from gnuradio.aofdm import _native; print(_native.__file__)"
    found = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd="/")
    if Path(found.stdout.strip()).parent.resolve() == _PACKAGE.resolve():
        yield Finding(f"flowgraphs import it from {_PACKAGE}")
    else:
        fault = (
            f"import another copy, {found.stdout.strip()}" if found.stdout else "cannot import it"
        )
        yield Finding(f"flowgraphs {fault}", _export("PYTHONPATH", _PACKAGE.parents[1]))


def _pybind11() -> Finding:
    theirs, ours = abi.pybind11_ids()
    if theirs == ours:
        return Finding(f"pybind11 matches GNU Radio's ({ours})")
    return Finding(f"pybind11 is {ours}, but GNU Radio's is {theirs}", abi.REMEDY)


def _modem() -> Finding:
    frames = modem.Receiver().process(modem.Transmitter(fixed=("256qam", "3/4")).send(b"doctor"))
    if [frame.payload for frame in frames] == [b"doctor"]:
        return Finding("a frame passes through the modem")
    return Finding("a frame with no noise was lost", "rebuild with no extra compiler flags")


def _companion() -> Finding:
    try:
        # Its list of folders differs between releases.
        from gnuradio.grc.core.Config import Config
    except ImportError:
        return Finding("Companion", "install GNU Radio with grc", optional=True)
    for folder in Config(gr.version(), prefs=gr.prefs()).block_paths:
        if (Path(folder) / _A_BLOCK).is_file():
            return Finding(f"Companion finds the blocks in {folder}")
    near = (
        parent / name
        for parent in _PACKAGE.parents
        for name in ("share/gnuradio/grc/blocks", "grc")
    )
    ours = next((folder for folder in near if (folder / _A_BLOCK).is_file()), None)
    remedy = _export("GRC_BLOCKS_PATH", ours) if ours else f"install again; {_A_BLOCK} is missing"
    return Finding("Companion does not find the blocks", remedy)


def _vectors() -> Finding:
    target = _native.vector_instructions()
    if target.upper() in ("SCALAR", "EMU128"):
        remedy = (
            "in a virtual machine, pass the host's CPU through; the receiver is far slower without"
        )
        return Finding("no vector instructions are in use", remedy, optional=True)
    return Finding(f"vector instructions: {target}")


def _optional() -> Iterator[Finding]:
    for module, purpose, remedy in _OPTIONAL:
        present = importlib.util.find_spec(module) is not None
        yield Finding(f"{module}, for {purpose}", None if present else remedy, optional=True)
