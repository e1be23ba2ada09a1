# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps score of the planner against every fixed mode, on the channels that were then reported."""

from __future__ import annotations

import numpy as np

from . import error_model
from .interference import Interference
from .plan import Choice

_REPORTS_REMEMBERED, _LEAST_REPORTS = 400, 12


class FixedModeFallback:
    """Where reports come too late to help, following them does worse than one well chosen mode.

    The planner's choices are scored whether or not they were sent, so it can win the link back.
    """

    def __init__(self) -> None:
        self._count = 0
        #: Running means of bits delivered and of symbols taken; for the modes, [code, order].
        self._own = np.zeros(2)
        self._modes = np.zeros((2, 1, 1))

    def add(
        self,
        choice: Choice,
        snr: np.ndarray,
        uniform_db: np.ndarray,
        margin_db: float,
        interference: Interference,
    ) -> None:
        body, plan = choice.body, choice.plan
        centre, width = error_model.waterfall(body.bits)
        passed = 1 - error_model.loss(uniform_db - margin_db - centre[:, None], width[:, None])
        passed *= interference.uniform_survival(snr, body.uniform_symbols)
        own_passed = 1 - plan.loss_on(snr, body.bits, margin_db)
        own_passed *= interference.plan_survival(snr, plan, choice.symbols)
        own = (body.bits * own_passed, choice.symbols)
        modes = np.array((body.bits * passed, np.minimum(body.uniform_symbols, 1e9)))
        self._count = min(self._count + 1, _REPORTS_REMEMBERED)
        self._own += (np.array(own) - self._own) / self._count
        self._modes = self._modes + (modes - self._modes) / self._count

    def better_mode(self, codes: list[int]) -> tuple[int, int] | None:
        """The bits and the code of the best fixed mode, if it would have beaten the planner."""
        if self._count < _LEAST_REPORTS:
            return None
        goodputs = (self._modes[0] / self._modes[1])[codes]
        row, order = divmod(int(goodputs.argmax()), goodputs.shape[1])
        return (
            (order + 1, codes[row]) if goodputs[row, order] > self._own[0] / self._own[1] else None
        )
