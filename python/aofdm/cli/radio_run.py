# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a radio flowgraph from the command line, with recordings, a status line and Ctrl-C."""

from __future__ import annotations

import concurrent.futures
import contextlib
import json
import os
import signal
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

import click
import numpy as np
from rich.console import Console
from rich.live import Live
from rich.text import Text

from ..diagnosis import failed_algorithm
from ..formats.channel_log import ChannelLog
from ..formats.frame_log import FrameLog
from ..formats.writing import whole_file
from ..gui import standalone
from ..radio import health
from ..radio.flowgraph import RadioFlowgraph
from ..radio.recorder import recording
from .options import printing_on_stderr
from .radio_options import RadioOptions

#: How long a step that has nothing to do should wait.
STEP_S = 0.02
#: The exit status after Ctrl-C.
INTERRUPTED = 130

_STATUS_S = 1.0
_DEAD_RADIO_S = 20


class RadioRun:
    """One run of an `aofdm radio` command. The constructor opens the radio.

    With `reports`, a ZeroMQ address, the radio works in one direction only. `transmits` says which.
    """

    def __init__(
        self,
        options: RadioOptions,
        file: Path | None = None,
        reports: str | None = None,
        transmits: bool = True,
        **link_options: Any,
    ) -> None:
        self._options = options
        self._directions = (transmits, not transmits) if reports else (True, True)
        # The status line counts what gr-uhd would log every 750 ms.
        os.environ.setdefault("GR_CONF_UHD_LOGGING_INTERVAL_MS", str(10**9))
        options.check_outputs(file, self._directions[1])
        self.flowgraph = RadioFlowgraph(
            options.device_settings(*self._directions),
            options.waveform(),
            options.address,
            options.peer,
            backoff_db=options.backoff,
            **{**link_options, **options.timing(not reports), **options.transmitter},
        )
        if reports:
            self.flowgraph.carry_reports(reports)
        self.block = self.flowgraph.block
        self.interrupted = False
        self._first_status = self.block.status()

    @property
    def air_s(self) -> float:
        return self.flowgraph.mac.air_s

    def until(
        self,
        step: Callable[[], bool],
        progress: Callable[[], str] = str,
        closes_window: bool = False,
    ) -> None:
        """Runs the radio, and calls `step` until it returns True or the user interrupts.

        Unless it `closes_window`, it then waits for the user to close the display.
        """
        with self._catching_signals(), printing_on_stderr(), contextlib.ExitStack() as files:
            log = self._start_recordings(files)
            failure = None
            try:
                with self.flowgraph.running():
                    if self._options.gui:
                        self._watch_in_window(step, progress, closes_window)
                    else:
                        self._watch(step, progress)
            except (ValueError, OSError) as error:
                # What was recorded shows what went wrong, so it is kept.
                failure = error
            if log and self._options.record_channel:
                with whole_file(self._options.record_channel, self._options.force) as draft:
                    log.save(draft)
            elif log is not None:
                click.echo("Warning: no frame was decoded, so no channel was saved", err=True)
        if failure:
            raise failure

    def problems(self) -> list[str]:
        """Returns the problems seen over the whole run."""
        return health.problems(
            self._first_status, self.block.status(), self.flowgraph.mac.waveform, *self._directions
        )

    def print_results(self, summary: str, **results: Any) -> None:
        if not self._options.as_json:
            click.echo(summary)
            if failures := self.block.status()["tx"]["algorithm_failures"]:
                click.echo(f"Warning: {failed_algorithm(failures)}.")
            return
        document = {"version": 1, **results, "interrupted": self.interrupted, **self.block.status()}
        click.echo(json.dumps(document, indent=2, default=lambda array: np.array(array).tolist()))

    def _start_recordings(self, files: contextlib.ExitStack) -> ChannelLog | None:
        options, mac, rx = self._options, self.flowgraph.mac, self.flowgraph.settings.rx
        if rx is None:
            return None
        shape = (mac.waveform, rx.channels, options.sample_rate)
        if options.record:
            recorder = recording(
                options.record, options.force, *shape, rx.frequency_hz, self.flowgraph
            )
            mac.on_samples = files.enter_context(recorder).add
        if options.frame_log:
            draft = files.enter_context(whole_file(options.frame_log, options.force))
            frames = FrameLog(draft, mac.waveform, 0, options.sample_rate)
            mac.watch_frames("--frame-log", frames.add)
        if not options.record_channel:
            return None
        log = ChannelLog(*shape)
        mac.watch_frames("--record-channel", log.add)
        return log

    def _watch(self, step: Callable[[], bool], progress: Callable[[], str]) -> None:
        before, shown_at, streamed_at = self.block.status(), time.monotonic(), time.monotonic()
        with _status_line() as show:
            while not self.interrupted and not step():
                now = time.monotonic()
                if now - shown_at < _STATUS_S:
                    continue
                after = self.block.status()
                if after["air_s"] > before["air_s"]:
                    streamed_at = now
                elif now - streamed_at > _DEAD_RADIO_S:
                    raise OSError(f"the radio has not streamed for {_DEAD_RADIO_S} s")
                line = health.status_line(
                    before, after, self.flowgraph.mac.waveform, *self._directions
                )
                show(" | ".join(filter(None, (progress(), line))))
                before, shown_at = after, now

    def _watch_in_window(
        self, step: Callable[[], bool], progress: Callable[[], str], closes_window: bool
    ) -> None:
        """Runs `_watch` on another thread, because Qt needs the main one."""

        def work() -> None:
            try:
                self._watch(step, progress)
            finally:
                self.flowgraph.mute()
                if not (closes_window or self.interrupted):
                    click.echo("The run has ended. Close the window to save its files.", err=True)

        transmits, receives = self._directions
        with concurrent.futures.ThreadPoolExecutor(1) as pool:
            working = pool.submit(work)
            try:
                standalone.show(
                    None,
                    tx=self.block.tx if transmits else None,
                    rx=self.block.rx if receives else None,
                    title=f"Adaptive OFDM: node {self._options.address}",
                    sample_rate=self._options.sample_rate,
                    is_over=lambda: closes_window and working.done(),
                )
            finally:
                self.interrupted = not working.done()
            working.result()

    @contextlib.contextmanager
    def _catching_signals(self) -> Iterator[None]:
        """Makes SIGINT and SIGTERM set a flag, so that no exception interrupts closing a file."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: Any) -> None:
            self.interrupted = True
            self.flowgraph.mute()

        numbers = (signal.SIGINT, signal.SIGTERM)
        before = [signal.signal(number, interrupt) for number in numbers]
        try:
            yield
        finally:
            for number, handler in zip(numbers, before):
                signal.signal(number, handler)


@contextlib.contextmanager
def _status_line() -> Iterator[Callable[[str], None]]:
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda line: click.echo(line, err=True)
        return
    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        yield lambda line: live.update(Text(line), refresh=True)
