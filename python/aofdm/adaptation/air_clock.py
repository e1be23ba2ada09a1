# SPDX-License-Identifier: GPL-3.0-or-later
"""The age of a receiver's CSI, in samples of air time."""

from __future__ import annotations

from .frame_log import SentFrame

# No gap between two reports, and no share of uncounted time, is believed beyond these.
_LONGEST_GAP_SAMPLES, _MOST_STRETCH = 1 << 40, 10_000

# A shorter wait is too uncertain to give the sample rate.
_LEAST_WAIT_S = 0.01


class AirClock:
    """Converts the transmitter's count of samples to air time.

    The transmitter counts its frames, and the idle samples that it is told of. A receiver's
    clock also runs in the other gaps, so the reports show how much longer those make the air time.
    """

    def __init__(self) -> None:
        #: The air time at the end of the latest frame that was reported.
        self.time = 0
        #: That end in the transmitter's count of samples, and the frame's length.
        self.known_until = self.frame_samples = 0
        #: Whether that frame followed an unusually long silence.
        self.after_pause = False
        #: The seconds that the transmitter has waited with nothing to send: by now, and by then.
        self.waited_s = self._known_waited_s = 0.0
        #: The air time in such a second. It is 0 in a simulation, and the sample rate with radios.
        self._samples_per_s = 0.0
        #: The air time for each sample that the transmitter counts.
        self._stretch = 1.0
        self._receiver_end = 0
        self._frame = -1
        self._usual_silence = 0.0

    def age(self, now: int) -> int:
        """The air time from the latest frame that was reported, to this sample of the count."""
        return self._air_time(now - self.known_until, self.waited_s - self._known_waited_s)

    def horizon(self, sent: SentFrame) -> int:
        """How old the CSI was at the end of a frame."""
        return self._air_time(sent.end - sent.known_until, sent.waited_s - sent.known_waited_s)

    def note_sent(self, frame: int, end: int, length: int) -> SentFrame:
        return SentFrame(frame, end, length, self.known_until, self.waited_s, self._known_waited_s)

    def _air_time(self, counted: int, waited_s: float) -> int:
        return round(self._stretch * counted + self._samples_per_s * waited_s)

    def note_report(self, start: int, sent: SentFrame | None, is_same_receiver: bool) -> None:
        """The receiver heard this frame begin at its sample `start`."""
        sent = sent or SentFrame(self._frame, self.known_until, 0, 0, self._known_waited_s, 0.0)
        counted, waited_s = (
            max(1, sent.end - self.known_until),
            sent.waited_s - self._known_waited_s,
        )
        gap = self._air_time(counted, waited_s)
        if is_same_receiver:
            # A receiver may miss samples, or not be given those of a pause.
            gap = max(counted, min(start + sent.length - self._receiver_end, _LONGEST_GAP_SAMPLES))
            if waited_s > _LEAST_WAIT_S:
                self._samples_per_s = max(0.0, gap - self._stretch * counted) / waited_s
            else:
                stretch = (gap - self._samples_per_s * max(waited_s, 0)) / counted
                most = min(4 * self._stretch, _MOST_STRETCH)
                self._stretch += (min(max(stretch, 1), most) - self._stretch) / 8
        busy = max(1, sent.frame - self._frame) * sent.length
        silence = max(0, gap - busy)
        self.after_pause = silence > 4 * max(busy, self._usual_silence)
        self._usual_silence = min(silence, 2 * self._usual_silence + busy)
        self.time += max(1, gap)
        self.known_until, self.frame_samples = sent.end, sent.length
        self._frame, self._known_waited_s = sent.frame, sent.waited_s
        self._receiver_end = start + sent.length
