# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of a measurement, in the sweep's table, plots and files."""

from __future__ import annotations

import json
import re
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ... import _native
from ...formats.writing import replace_text
from ...radio.flowgraph import RadioFlowgraph
from ...sweep.layout import Layout, Place
from ...sweep.outputs import JSON_NAME, write_table_and_plots
from ...sweep.results import Curves
from .plan import Plan, Slot
from .trials import channel_lags, totals_of

FORMAT, VERSION = "aofdm-measure", 1
PLOTTED = ("goodput", "frame_loss")

_TITLE_WIDTH = 74
_NO_SLOTS = "Fewer than two slots were measured, so there is no result"
_ONLY_FALLBACKS = "The algorithm gave no allocation, or reports had stopped, so there is no result"
_SOME_FALLBACKS = (
    "Nothing was counted while reports had stopped or the algorithm gave no allocation, so the "
    "result is for the better moments only"
)
_SHORT = "The run held few independent slots, so the interval may be too narrow"
_SPOILED = "Slots are left out where a host lost samples or restarted"


def describe(flowgraph: RadioFlowgraph, backoff_db: float) -> dict[str, Any]:
    """The settings of the base's radio, which every result states."""
    settings, mac, waveform = flowgraph.settings, flowgraph.mac, flowgraph.mac.waveform
    assert settings.tx
    assert settings.rx
    is_loopback = mac.link_layer.address == mac.link_layer.peer
    return {
        "arguments": settings.arguments,
        "duplex": "loopback" if is_loopback else "TDD" if mac.takes_turns else "FDD",
        "frequency_hz": settings.tx.frequency_hz,
        "rx_frequency_hz": settings.rx.frequency_hz,
        "rx_gain_db": round(float(flowgraph.device.source.get_gain(0)), 3),
        "backoff_db": backoff_db,
        "sample_rate": settings.sample_rate,
        "antennas": f"{settings.tx.channels}x{settings.rx.channels}",
        "waveform": {
            "fft_len": waveform.fft_len,
            "cp_len": waveform.cp_len,
            "window_len": waveform.window_len,
            "null_subcarriers": len(waveform.nulls),
            "data_subcarriers": len(waveform.data_carriers),
        },
    }


class Measurement(Curves):
    """The estimates for each scheme and gain.

    `radio` describes the radio and the waveform. `ending` is "finished", "interrupted" or "failed".
    """

    def __init__(
        self, plan: Plan, slots: Sequence[Slot], radio: dict[str, Any], ending: str, air_s: float
    ) -> None:
        self._plan, self._radio, self._ending, self._air_s = plan, radio, ending, air_s
        names = list(plan.schemes)
        self._slots: dict[Place, list[Slot]] = {
            Place(name, gain_db): [] for name in names for gain_db in plan.gains_db
        }
        for slot in slots:
            self._slots[Place(names[slot.scheme], slot.gain_db)].append(slot)
        self._used = {p: [s for s in own if s.is_measured] for p, own in self._slots.items()}
        lags = {
            gain_db: channel_lags([self._used[Place(name, gain_db)] for name in names])
            for gain_db in plan.gains_db
        }
        self._sums = [
            totals_of(used, lags[place.x], plan.packet_bytes) for place, used in self._used.items()
        ]
        # The spaces let a long list of arguments break at its commas.
        parts = [re.sub(", ?", ", ", part) for part in self.heading]
        title = "\n".join(line for part in parts for line in textwrap.wrap(part, _TITLE_WIDTH))
        super().__init__(Layout(title, "gain_db", list(self._slots)), list(self._sums))

    @property
    def heading(self) -> list[str]:
        """Says what was measured. Only the device's arguments tell a virtual radio from a real."""
        radio, waveform = self._radio, self._radio["waveform"]
        codes = {name: self._plan.code_of(name) for name in self._plan.schemes}
        is_mixed = len(set(codes.values())) > 1
        more = [
            f"window {waveform['window_len']}" * bool(waveform["window_len"]),
            f"{waveform['null_subcarriers']} nulls" * bool(waveform["null_subcarriers"]),
            f"back-off {radio['backoff_db']:g} dB" * bool(radio["backoff_db"]),
            radio.get("transmitter", ""),
        ]
        return [
            f"Radio: {radio['arguments']}",
            f"{radio['duplex']}, {radio['frequency_hz'] / 1e6:g} MHz, "
            f"{radio['sample_rate'] / 1e6:g} MS/s, receive gain {radio['rx_gain_db']:g} dB, "
            f"FFT {waveform['fft_len']}, prefix {waveform['cp_len']}, {radio['antennas']}"
            + "".join(f", {part}" for part in more if part)
            + ("" if self._ending == "finished" else f" ({self._ending})"),
            "One packet per frame, sent once. Code: "
            + "; ".join(
                code + is_mixed * f" for {', '.join(n for n in codes if codes[n] == code)}"
                for code in dict.fromkeys(codes.values())
            ),
        ]

    def rows(self) -> list[dict[str, Any]]:
        rows, radio = super().rows(), self._radio
        for row in rows:
            place = Place(row["scheme"], row["gain_db"])
            every, used = self._slots[place], self._used[place]
            frames = sum(slot.frames for slot in used)
            age_samples = sum(slot.report_age_samples for slot in used) / frames
            row.update(
                code=self._plan.code_of(place.scheme),
                frames=frames,
                frames_lost=frames - sum(slot.passed or 0 for slot in used),
                frame_samples=sum(slot.samples for slot in used),
                fallback_frames=sum(slot.fallback_frames for slot in every),
                slots=len(used),
                slots_left_out=sum(slot.frames > 0 and not slot.is_measured for slot in every),
                subcarrier_snr_db=10 * np.log10(np.mean([10 ** (s.snr_db / 10) for s in used])),
                report_age_s=age_samples / radio["sample_rate"],
                ending=self._ending,
                **{key: value for key, value in radio.items() if not isinstance(value, dict)},
                **radio["waveform"],
            )
        return rows

    @property
    def notes(self) -> dict[str, str]:
        """The same note for each plotted metric, if there is anything to say."""
        found: defaultdict[str, list[Place]] = defaultdict(list)
        for (place, slots), totals in zip(self._slots.items(), self._sums):
            fell_back = any(slot.fallback_frames for slot in slots)
            if not totals.trials:
                found[_ONLY_FALLBACKS if fell_back else _NO_SLOTS].append(place)
            elif fell_back or any(slot.met_outage for slot in slots):
                found[_SOME_FALLBACKS].append(place)
            if totals.is_too_short:
                found[_SHORT].append(place)
            if any(slot.is_spoiled and slot.frames for slot in slots):
                found[_SPOILED].append(place)
        note = " ".join(f"{text}: {self._named(places)}." for text, places in found.items())
        return dict.fromkeys(PLOTTED, note) if note else {}

    def _named(self, places: list[Place]) -> str:
        if len(places) == len(self._slots):
            return "all points"
        parts = []
        for gain_db in self._plan.gains_db:
            if names := [place.scheme for place in places if place.x == gain_db]:
                every = len(names) == len(self._plan.schemes)
                parts.append(f"{'all schemes' if every else ', '.join(names)} at {gain_db:g} dB")
        return "; ".join(parts)

    def as_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": VERSION,
            "aofdm_version": _native.version,
            "finished": self._ending == "finished",
            "interrupted": self._ending == "interrupted",
            "radio": self._radio,
            **vars(self._plan),
            "air_s": self._air_s,
            "points": self.rows(),
            "units": {name: self.units[name] for name in (*PLOTTED, "bits_per_symbol")},
            "notes": self.notes,
        }

    def write(self, folder: Path) -> None:
        """Writes the JSON file, the CSV file and the plots, in place of any that are there."""
        folder.mkdir(parents=True, exist_ok=True)
        replace_text(folder / JSON_NAME, json.dumps(self.as_dict(), indent=2) + "\n")
        write_table_and_plots(self, folder, PLOTTED)
