# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's time, from the tags on its samples."""

from __future__ import annotations

from typing import Any

import pmt

# A larger step means that someone set the radio's time.
_LONGEST_LOSS_S = 10


class StreamClock:
    """Converts a count of samples, including the lost ones, to the radio's time in seconds."""

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._count, self._seconds, self._fraction = 0, 0, 0.0
        self._tagged = self._has_time = False
        self._frequency_hz: float | None = None

    def follow(self, tags: dict[str, Any], count: int) -> int | None:
        """Takes one sample's tags. After an overflow, returns the samples lost (0 if unknown)."""
        if "rx_rate" not in tags and "rx_time" not in tags:
            return None
        tagged, self._tagged = self._tagged, True
        if "rx_rate" in tags:
            self._rate = pmt.to_double(tags["rx_rate"])
        before_hz = self._frequency_hz
        if "rx_freq" in tags:
            self._frequency_hz = pmt.to_double(tags["rx_freq"])
        # A retuned radio repeats its tags with nothing lost.
        if "rx_time" not in tags:
            return 0 if tagged and self._frequency_hz == before_hz else None
        seconds = pmt.to_uint64(pmt.tuple_ref(tags["rx_time"], 0))
        fraction = pmt.to_double(pmt.tuple_ref(tags["rx_time"], 1))
        self._has_time = True
        elapsed = round((seconds - self._seconds + fraction - self._fraction) * self._rate)
        lost = elapsed - (count - self._count)
        overflowed = tagged and 1 < lost < _LONGEST_LOSS_S * self._rate
        self._count, self._seconds, self._fraction = count + lost * overflowed, seconds, fraction
        return lost if overflowed else None

    def time_ns(self, count: int) -> int | None:
        """The radio's time at a sample, or None if the radio has given none."""
        if not self._has_time:
            return None
        rest_s = self._fraction + (count - self._count) / self._rate
        return self._seconds * 10**9 + round(rest_s * 1e9)

    def time_tag(self, count: int) -> Any:
        """The value of a `tx_time` tag."""
        seconds, fraction = divmod(self._fraction + (count - self._count) / self._rate, 1)
        return pmt.make_tuple(
            pmt.from_uint64(self._seconds + int(seconds)), pmt.from_double(fraction)
        )


def tags_by_place(block: Any, count: int) -> dict[int, dict[str, Any]]:
    """The tags on a block's next `count` samples, in order."""
    places: dict[int, dict[str, Any]] = {}
    for tag in sorted(block.get_tags_in_window(0, 0, count), key=lambda tag: tag.offset):
        if pmt.is_symbol(tag.key):
            place = tag.offset - block.nitems_read(0)
            places.setdefault(place, {})[pmt.symbol_to_string(tag.key)] = tag.value
    return places
