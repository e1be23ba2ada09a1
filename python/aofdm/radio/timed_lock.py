# SPDX-License-Identifier: GPL-3.0-or-later
"""The lock of a transceiver's state."""

from __future__ import annotations

import threading

_LONGEST_WAIT_S = 20.0


class TimedLock:
    """A reentrant lock that raises OSError where it would wait for ever.

    The block's thread holds it while a user's function runs, and that function may never return.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()

    def __enter__(self) -> None:
        if not self._lock.acquire(timeout=_LONGEST_WAIT_S):
            raise OSError(
                f"the modem has not answered for {_LONGEST_WAIT_S:g} s; "
                "if you gave a function of your own, it has probably not returned"
            )

    def __exit__(self, *_: object) -> None:
        self._lock.release()
