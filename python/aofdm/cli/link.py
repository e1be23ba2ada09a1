# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm link`: a file across a simulated adaptive link."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..formats.frame_log import LogFile
from ..formats.writing import check_output, whole_file
from ..plots import PLOT_SUFFIXES
from ..sim.array_link import full_queue
from ..sim.baselines import best_fixed, taking_turns
from ..sim.file_transfer import DeliveryError, transfer
from ..sim.link_result import LinkResult
from ..sim.link_setup import LinkSetup
from . import link_gui, link_options, link_text, options
from .progress import progress_bar

MAX_FILE_BYTES = 1 << 30
GENERATED_BYTES = 1_000_000

# The baseline runs for at most this many samples of air time.
_LONGEST_COMPARISON = 20_000_000


@click.command()
@click.argument("file", required=False, type=options.EXISTING_FILE)
@click.option("--out", type=options.PATH, help="Write the copy that arrives.")
@link_options.simulated_link
@click.option("--plot", type=options.PATH, help="Write a .png, .svg or .pdf file.")
@options.frame_log
@options.as_json
@click.option("--gui", is_flag=True, help="Watch the link live, with sliders, until it is closed.")
@options.force
def link(
    file: Path | None,
    out: Path | None,
    plot: Path | None,
    frame_log: Path | None,
    as_json: bool,
    gui: bool,
    force: bool,
    **given: Any,
) -> None:
    """Send FILE, or generated data, over a simulated adaptive link.

    \b
    aofdm link
    aofdm link photo.jpg --out copy.jpg --snr 12 --plot link.png
    aofdm link --users 4 --fft-len 256
    aofdm link --antennas 2x2 --speed 30 --feedback-delay 200
    aofdm link --gui
    """
    if gui:
        if file or out or plot or frame_log or as_json:
            raise click.UsageError(
                "--gui sends generated data without end; "
                "it takes no FILE, --out, --plot, --frame-log or --json"
            )
        link_gui.show(link_options.link_setup(**given))
        return
    if out:
        check_output(out, force, [file])
    if plot:
        check_output(plot, force, [file, out], PLOT_SUFFIXES)
    if frame_log:
        check_output(frame_log, force, [file, out, plot])
    with options.printing_on_stderr(), contextlib.ExitStack() as files:
        setup = link_options.link_setup(**given)
        source = file or files.enter_context(_generated(setup))
        copy = files.enter_context(whole_file(out, force)) if out else None
        log = LogFile(files.enter_context(whole_file(frame_log, force))) if frame_log else None
        result = _run(source, copy, setup, log)
        if plot:
            result.plot(files.enter_context(whole_file(plot, force)))
    if as_json:
        click.echo(json.dumps(result.as_dict(), indent=2))
    else:
        link_text.show(result, out)


@contextlib.contextmanager
def _generated(setup: LinkSetup) -> Iterator[Path]:
    with tempfile.NamedTemporaryFile(prefix="aofdm-") as file:
        file.write(np.random.default_rng(setup.seed).bytes(_generated_bytes(setup)))
        file.flush()
        yield Path(file.name)


def _generated_bytes(setup: LinkSetup) -> int:
    """Returns a size that takes a few seconds to send.

    It is smaller with many users, since each decodes all frames, and with small packets.
    """
    packets = min(
        GENERATED_BYTES // setup.packet_bytes, 10_000 if setup.settings.aggregate else 1000
    )
    return setup.packet_bytes * max(12, packets // setup.users)


def _run(
    source: Path, copy: Path | None, setup: LinkSetup, frame_log: LogFile | None
) -> LinkResult:
    options.check_ordinary(source)
    size = source.stat().st_size
    if not 0 < size <= MAX_FILE_BYTES:
        raise ValueError(f"{source} has {size:,} bytes; it must have 1 to {MAX_FILE_BYTES:,}")
    with progress_bar("sending", size) as advance:
        try:
            sent = transfer(source, copy, setup, advance, frame_log)
        except DeliveryError as error:
            raise click.ClickException(str(error)) from error
    # If the file is shorter than a packet, the baseline sends packets of the file's size.
    setup = dataclasses.replace(setup, packet_bytes=min(setup.packet_bytes, size))
    packets, alike = math.ceil(size / setup.packet_bytes), setup
    if setup.settings.sends_blocks:
        # No frame of the baseline may hold more than the file.
        more = {"retransmit": True, "queue_packets": min(packets, full_queue(setup))}
        alike = dataclasses.replace(setup, transmitter_options=setup.transmitter_options | more)
    air = sent.sender["air_samples"]
    share = min(1, _LONGEST_COMPARISON / air)
    with progress_bar("running the baseline", None):
        if setup.users > 1:
            turns = taking_turns(alike, math.ceil(share * size / setup.packet_bytes))
            return LinkResult(setup, sent, "taking turns", turns, share)
        mode, fixed = best_fixed(alike, round(share * air))
        return LinkResult(setup, sent, f"best fixed ({mode})", fixed, share)
