# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a closed loop recovers from random mixtures of faults.

Each mixture draws a link, and lets it settle. It then runs up to four spells of up to 30 frames,
each with its own few faults. Afterwards the channel is clean, and three things must hold:

\b
1. The receiver passes at least 9 of 10 frames that a new receiver passes.
2. After 100 frames, the next 100 have at least 90% of the goodput of a link that met no fault.
3. Every packet that was acknowledged has been delivered, and nothing else than what was sent.
"""

from __future__ import annotations

import functools
import multiprocessing
from collections import deque
from typing import Any, NamedTuple

import click
import numpy as np
from gnuradio.aofdm import channel, modem
from interferers import amplitude, white_noise

FAULTS = (
    "burst", "pulse", "tone", "gain step", "phase step", "retune", "collision", "lost samples",
    "noise", "pause", "late reports", "lost reports", "new transmitter", "new receiver",
)  # fmt: skip

_GAP = 100
_RECOVERY_FRAMES = _COUNTED_FRAMES = 100

#: The FFT size, the antennas at each end, the SNR in dB, the packets' bytes, and a mode that has
#: little margin to spare there.
_LINKS = (
    (64, 1, 1, 30, 1000, "64qam 2/3"),
    (64, 1, 1, 22, 400, "16qam 1/2"),
    (64, 1, 1, 14, 200, "qpsk 1/2"),
    (64, 2, 2, 25, 600, "64qam 2/3"),
    (256, 1, 2, 25, 1500, "64qam 2/3"),
)
_CHANNELS = 8

#: Arguments of the transmitter. Short frames keep the faults as dense as with one packet in each.
FRAMINGS: dict[str, dict[str, Any]] = {
    "convolutional": {},
    "ldpc": {"code": "ldpc", "aggregate": True, "max_frame_samples": 6400},
}


class Outcome(NamedTuple):
    frames_passed: int
    goodput_share: float
    is_safe: bool

    @property
    def is_good(self) -> bool:
        return self.frames_passed >= 9 and self.goodput_share >= 0.9 and self.is_safe


class FaultyLink:
    """A link with retransmission. A second receiver hears all that the first one does."""

    def __init__(
        self, kind: int, channel_seed: int, random: np.random.Generator, code: str
    ) -> None:
        self._framing = FRAMINGS[code]
        size, tx_antennas, self._rx_antennas, snr_db, self._bytes, self.mode = _LINKS[kind]
        self.waveform = modem.Waveform(size, size // 4, tx_antennas)
        self.air = channel.Channel(
            "indoor",
            snr_db,
            waveform=self.waveform,
            rx_antennas=self._rx_antennas,
            seed=channel_seed,
        )
        self.random = random
        self._stranger = modem.Transmitter(self.waveform, fixed="16qam 1/2")
        self._reports: deque[bytes | None] = deque()
        self._offered: list[bytes] = []
        self._acknowledged: set[bytes] = set()
        self._ever_offered: set[bytes] = set()
        self._delivered: set[bytes] = set()
        self.tx = self._new_transmitter()
        self.rx, self.twin = self.new_receiver(), self.new_receiver()

    def _new_transmitter(self) -> Any:
        return modem.Transmitter(self.waveform, retransmit=True, seed=0, **self._framing)

    def new_receiver(self) -> Any:
        return modem.Receiver(self.waveform, self._rx_antennas)

    def heard(self, samples: np.ndarray) -> np.ndarray:
        return self.air.process(np.pad(samples, ((0, 0), (0, _GAP))))

    def step(self, faults: set[str], delay_frames: int = 0, with_twin: bool = True) -> int:
        """Sends a frame, and returns its length."""
        for _ in range(min(20 if self._framing else 1, 300 - self.tx.backlog)):
            self._offered.append(self.random.bytes(self._bytes))
            self._ever_offered.add(self._offered[-1])
            self.tx.enqueue(self._offered[-1])
        sent = self.tx.send_queued()
        sent = self.tx.send_queued(overdue=True) if sent is None else sent
        heard = self.heard(sent)
        for fault in sorted(faults):
            heard = self._damaged(heard, fault)
        self.tx.idle(_GAP)
        self._delivered.update(frame.payload for frame in self.rx.process(heard))
        if with_twin:
            self.twin.process(heard)
        if "lost reports" not in faults or self.random.random() < 0.1:
            self._reports.append(self.rx.report())
        while len(self._reports) > delay_frames:
            self.tx.feedback(self._reports.popleft())
        return sent.shape[1]

    def _damaged(self, heard: np.ndarray, fault: str) -> np.ndarray:
        random, first = self.random, int(self.random.integers(heard.shape[1]))
        rest = heard[:, first:]
        part = rest[:, : round(10 ** random.uniform(1.5, 3.7))]
        turns = random.uniform(-0.5, 0.5) * np.arange(rest.shape[1])
        if fault == "burst":
            part += white_noise(random, part.shape[1], random.uniform(-25, 30))
        elif fault == "noise":
            heard += white_noise(random, heard.shape[1], random.uniform(-25, 5))
        elif fault == "pulse":
            rest[:, :4] += white_noise(random, rest[:, :4].shape[1], random.uniform(10, 60))
        elif fault == "tone":
            rest += amplitude(random.uniform(-20, 10)) * np.exp(2j * np.pi * turns)
        elif fault == "gain step":
            rest *= 10 ** (random.normal(0, 8) / 20)
        elif fault == "phase step":
            rest *= np.exp(2j * np.pi * random.random())
        elif fault == "retune":
            # The new frequency comes with a DC offset of its own.
            rest *= np.exp(2j * np.pi * turns * 10 ** random.uniform(-4, -1))
            rest += white_noise(random, 1, -10)
        elif fault == "collision":
            self._ever_offered.add(payload := random.bytes(300))
            other = self._stranger.send(payload)[0, : rest.shape[1]]
            rest[:, : len(other)] += 10 ** (random.uniform(-15, 15) / 20) * other
        elif fault == "lost samples" and part.size < heard.size:
            return np.delete(heard, slice(first, first + part.shape[1]), axis=1)
        elif fault == "pause" and random.random() < 0.2:
            self.tx.idle(idle := round(10 ** random.uniform(3, 5.3)))
            quiet = self.air.process(np.zeros((self.waveform.tx_antennas, idle), np.complex64))
            return np.hstack([heard, quiet])
        elif fault == "new transmitter" and random.random() < 0.1:
            self._note_acknowledged()
            self.tx, self._offered = self._new_transmitter(), []
        elif fault == "new receiver" and random.random() < 0.1:
            self.rx, self.twin = self.new_receiver(), self.new_receiver()
        return heard

    def _note_acknowledged(self) -> None:
        self._acknowledged.update(self._offered[: self.tx.status()["packets_acknowledged"]])

    @property
    def is_safe(self) -> bool:
        self._note_acknowledged()
        return self._acknowledged <= self._delivered <= self._ever_offered

    def goodput(self, frames: int) -> float:
        """On the clean channel, in bits per sample."""
        before = self.rx.status()["bytes_passed"]
        samples = sum(self.step(set(), with_twin=False) for _ in range(frames))
        return 8 * (self.rx.status()["bytes_passed"] - before) / samples


@functools.cache
def usual_goodput(kind: int, channel_seed: int, code: str) -> float:
    link = FaultyLink(kind, channel_seed, np.random.default_rng(0), code)
    link.goodput(20)
    return link.goodput(400)


def abused(seed: int, code: str = "convolutional") -> tuple[FaultyLink, float]:
    """A link after its mixture of faults, and its usual goodput."""
    random = np.random.default_rng(seed)
    kind, channel_seed = int(random.integers(len(_LINKS))), int(random.integers(_CHANNELS))
    link = FaultyLink(kind, channel_seed, random, code)
    for _ in range(random.integers(20)):
        link.step(set())
    for _ in range(random.integers(1, 5)):
        faults = set(random.choice(FAULTS, random.integers(1, 5)))
        delay_frames = round(10 ** random.uniform(0, 2.3)) if "late reports" in faults else 0
        for _ in range(random.integers(1, 31)):
            link.step(faults, delay_frames)
    return link, usual_goodput(kind, channel_seed, code)


def recovery(seed: int, code: str = "convolutional") -> Outcome:
    link, usual = abused(seed, code)
    probe, due = modem.Transmitter(link.waveform, fixed=link.mode, code=code), []
    arrived: set[bytes] = set()
    for _ in range(100):
        payload = link.random.bytes(300)
        heard = link.heard(probe.send(payload))
        # A receiver that is still reading a cut frame gives the next ones when that has ended.
        arrived.update(frame.payload for frame in link.twin.process(heard))
        if payload in arrived or link.new_receiver().process(heard):
            due.append(payload)
        if len(due) == 10:
            break
    passed = len(arrived.intersection(due))
    link.goodput(_RECOVERY_FRAMES)
    return Outcome(passed, link.goodput(_COUNTED_FRAMES) / usual, link.is_safe)


@click.command(help=__doc__)
@click.option("--mixtures", default=10_000, show_default=True)
@click.option("--seed", default=0, show_default=True, help="Of the first mixture.")
@click.option("--workers", default=multiprocessing.cpu_count(), show_default=True)
@click.option(
    "--code",
    type=click.Choice(list(FRAMINGS)),
    default="convolutional",
    show_default=True,
    help="LDPC runs with aggregation and HARQ.",
)
def main(mixtures: int, seed: int, workers: int, code: str) -> None:
    seeds, outcomes = range(seed, seed + mixtures), []
    with multiprocessing.Pool(workers) as pool:
        for each, outcome in zip(
            seeds, pool.imap(functools.partial(recovery, code=code), seeds, 10)
        ):
            outcomes.append(outcome)
            if not outcome.is_good:
                print(f"seed {each}: {outcome}", flush=True)
    passed, shares, safe = np.transpose(outcomes)
    print(f"{sum(outcome.is_good for outcome in outcomes)} of {mixtures} mixtures recovered")
    print(f"frames passed of 10: at least {passed.min():.0f}; all in {np.mean(passed == 10):.2%}")
    print(f"goodput: at least {shares.min():.1%}; median {np.median(shares):.1%}")
    print(f"acknowledged and not delivered: in {np.count_nonzero(safe == 0)} mixtures")


if __name__ == "__main__":
    main()
