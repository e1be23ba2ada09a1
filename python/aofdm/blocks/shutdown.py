# SPDX-License-Identifier: GPL-3.0-or-later
"""Stops a running flowgraph before Python destroys it or exits.

GNU Radio stops a flowgraph only in its destructor, which fails in two ways. The destructor holds
the GIL while it waits for blocks that need the GIL, and that is a deadlock. At exit, Python ends
each thread that asks for the GIL, and that aborts the process.
"""

from __future__ import annotations

import atexit
import contextlib
import functools
import threading
import weakref
from typing import Any

from gnuradio import gr

#: The C++ object of each flowgraph that was started, until it has stopped for the last time.
_started: set[Any] = set()


def stop_flowgraphs_in_time() -> None:
    """Wraps `gr.top_block.start`, since a block has no way to find its flowgraph."""
    plain_start = gr.top_block.start

    @functools.wraps(plain_start)
    def start(self: Any, *arguments: Any, **options: Any) -> None:
        if self._impl not in _started:
            _started.add(self._impl)
            weakref.finalize(self, _finalize, self._impl).atexit = False
        plain_start(self, *arguments, **options)

    gr.top_block.start = start
    atexit.register(_stop_all)


def abandon(graph: Any) -> None:
    """Says that a flowgraph hangs, so that Python's exit does not wait for it."""
    _started.discard(graph._impl)  # noqa: SLF001


def _stop_all() -> None:
    for native_graph in _started.copy():
        _stop(native_graph)


def _finalize(native_graph: Any) -> None:
    if threading.current_thread() is threading.main_thread():
        _stop(native_graph)
    else:
        # The garbage collector may run on a block's thread, which cannot wait for itself.
        threading.Thread(target=_stop, args=(native_graph,), daemon=False).start()


def _stop(native_graph: Any) -> None:
    gr.top_block_stop_unlocked(native_graph)
    # Waiting for a locked flowgraph never ends. Unlocking raises once no lock is left.
    with contextlib.suppress(RuntimeError):
        while True:
            gr.top_block_unlock_unlocked(native_graph)
    gr.top_block_wait_unlocked(native_graph)
    _started.discard(native_graph)
