# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples for each CPU-second, over all threads, in flowgraphs; beside gr-digital in the same run.

A receiver reads frames of 1000 random bytes from a file: 35 dB, 200 samples apart. A transmitter
reads the bytes from a file. Each figure is the median of several runs, taken in turn. The closed
loops move at 3 km/h; they report every 2 ms at 20 MS/s, and then as often as the block runs.
"""

from __future__ import annotations

import os

# gr-digital hangs on payloads this long without it. Both sides get the same.
os.environ["GR_CONF_DEFAULT_BUFFER_SIZE"] = "131072"
os.environ["GR_CONF_LOG_LOG_LEVEL"] = "error"
# Its idle threads would spin, on the same clock.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import functools
import statistics
import tempfile
from pathlib import Path
from typing import Any, Callable, NamedTuple

import click
import numpy as np
import pmt
from gnuradio import aofdm, blocks, digital, gr
from gnuradio.aofdm import channel, modem
from gnuradio.aofdm.adaptation.sender import Sender
from gnuradio.aofdm.adaptation.settings import Settings
from gnuradio.aofdm.blocks.pdus import pdu_bytes
from gnuradio.aofdm.feedback.report import Report
from timing import cpu_seconds, machine

PAYLOAD_BYTES, GAP, SNR_DB = 1000, 200, 35.0
REPORT_INTERVAL = 40_000
PEER_OPTIONS = {"fft_len": 64, "cp_len": 16, "bps_payload": 2}


class Recording(NamedTuple):
    waveform: Any
    files: list[Path]
    samples: int
    lengths: list[int]


class Outcome(NamedTuple):
    samples: int
    seconds: float
    note: str = ""


def run(graph: Any) -> float:
    return cpu_seconds(graph.run)


def record(
    path: Path, frames: int, waveform: Any, air: channel.Channel, **options: Any
) -> Recording:
    """What a receiver hears in a closed loop."""
    tx, rx = modem.Transmitter(waveform, **options), modem.Receiver(waveform, air.rx_antennas)
    random, pieces, lengths = np.random.default_rng(1), [], []
    for _ in range(frames):
        frame = tx.send(random.bytes(PAYLOAD_BYTES))
        lengths.append(frame.shape[1])
        pieces.append(air.process(np.pad(frame, ((0, 0), (0, GAP)))))
        tx.idle(GAP)
        if "fixed" not in options:
            rx.process(pieces[-1])
            tx.feedback(rx.report())
    return saved(path, waveform, np.hstack(pieces), lengths)


def saved(path: Path, waveform: Any, samples: np.ndarray, lengths: list[int]) -> Recording:
    files = [path.with_suffix(f".{antenna}") for antenna in range(len(samples))]
    for file, row in zip(files, samples):
        row.astype(np.complex64).tofile(file)
    return Recording(waveform, files, samples.shape[1], lengths)


class Replanner(gr.basic_block):
    """Gives each report to a transmitter, which plans every frame but leaves the samples unmade."""

    def __init__(self, recording: Recording) -> None:
        super().__init__("replanner", None, None)
        self._tx = Sender(Settings(recording.waveform))
        self._tx.modulator = self
        self._lengths, self._payload = recording.lengths, bytes(PAYLOAD_BYTES)
        self._planned = self.reports = 0
        self.message_port_register_in(pmt.intern("report"))
        self.set_msg_handler(pmt.intern("report"), self._hear)

    def modulate(self, *_: Any) -> np.ndarray:
        return np.empty((0, self._lengths[self._planned % len(self._lengths)]))

    def _hear(self, message: Any) -> None:
        report = pdu_bytes(message)
        for _ in range((Report.decode(report).number + 1 - self._planned) % 128):
            self._tx.send({0: (self._payload, b"")})
            self._planned += 1
        self._tx.take_report(report)
        self.reports += 1


def receive(recording: Recording, report_interval_samples: int | None = None) -> Outcome:
    graph, store = gr.top_block(), blocks.message_debug()
    rx = aofdm.rx(
        recording.waveform,
        len(recording.files),
        report_interval_samples=report_interval_samples or 0,
    )
    for antenna, file in enumerate(recording.files):
        graph.connect(blocks.file_source(gr.sizeof_gr_complex, str(file)), (rx, antenna))
    graph.msg_connect(rx, "pdus", store, "store")
    closed = report_interval_samples is not None
    if closed:
        replanner = Replanner(recording)
        graph.msg_connect(rx, "report", replanner, "report")
    seconds = run(graph)
    note = f"{store.num_messages()} of {len(recording.lengths)} frames"
    return Outcome(
        recording.samples, seconds, note + (f", {replanner.reports} reports" if closed else "")
    )


def receive_arrays(recording: Recording) -> Outcome:
    """The same receiver with no scheduler."""
    rx, samples = modem.Receiver(), np.fromfile(recording.files[0], np.complex64)
    seconds = cpu_seconds(lambda: rx.process(samples))
    note = f"{rx.status()['frames_passed']} of {len(recording.lengths)} frames"
    return Outcome(recording.samples, seconds, note)


def transmit(payloads: Path) -> Outcome:
    graph, tx = gr.top_block(), aofdm.tx(fixed=("64qam", "3/4"), packet_bytes=PAYLOAD_BYTES)
    graph.connect(blocks.file_source(1, str(payloads)), tx, blocks.null_sink(gr.sizeof_gr_complex))
    seconds = run(graph)
    return Outcome(tx.status()["frame_samples"], seconds)


def peer_transmit(payloads: Path, sink: Any = None) -> Outcome:
    graph, sink = gr.top_block(), sink or blocks.null_sink(gr.sizeof_gr_complex)
    cutter = blocks.stream_to_tagged_stream(1, 1, PAYLOAD_BYTES, "packet_length")
    graph.connect(
        blocks.file_source(1, str(payloads)), cutter, digital.ofdm_tx(**PEER_OPTIONS), sink
    )
    seconds = run(graph)
    return Outcome(sink.nitems_read(0), seconds)


def peer_record(path: Path, payloads: Path, frames: int) -> Recording:
    sink = blocks.file_sink(gr.sizeof_gr_complex, str(path))
    peer_transmit(payloads, sink)
    sink.close()
    sent = np.fromfile(path, np.complex64).reshape(frames, -1)
    sent *= 0.25 / sent.std()
    heard = channel.Channel("awgn", SNR_DB).process(np.pad(sent, ((0, 0), (GAP, 0))).ravel())
    return saved(path, None, heard, [sent.shape[1]] * frames)


def peer_receive(recording: Recording) -> Outcome:
    graph, sink = gr.top_block(), blocks.null_sink(1)
    source = blocks.file_source(gr.sizeof_gr_complex, str(recording.files[0]))
    graph.connect(source, digital.ofdm_rx(**PEER_OPTIONS), sink)
    seconds = run(graph)
    note = f"{sink.nitems_read(0) // PAYLOAD_BYTES} of {len(recording.lengths)} frames"
    return Outcome(recording.samples, seconds, note)


def stage_shares(recording: Recording) -> dict[str, float]:
    rx = modem.Receiver(recording.waveform, len(recording.files))
    rx._demodulator.stage_seconds()
    rx.process([np.fromfile(file, np.complex64) for file in recording.files])
    seconds = rx._demodulator.stage_seconds()
    return {name: spent / sum(seconds.values()) for name, spent in seconds.items()}


def recordings(folder: Path, frames: int) -> dict[str, Recording]:
    plain, made = modem.Waveform(), {}
    for mode in ("64qam 3/4", "qpsk 1/2"):
        made[mode] = record(
            folder / mode[:4], frames, plain, channel.Channel("awgn", SNR_DB), fixed=mode
        )
    edge = channel.Channel("awgn", 19)
    made["64qam 3/4 at 19 dB"] = record(folder / "edge", frames, plain, edge, fixed="64qam 3/4")
    same_rate = {"aim": "minimize_power", "mean_bits": 6, "code_rate": "3/4"}
    indoor = channel.Channel("indoor", SNR_DB)
    made["adaptive, same rate"] = record(folder / "adaptive", frames, plain, indoor, **same_rate)
    noise = channel.Channel("awgn", SNR_DB).process(np.zeros(5000 * frames, np.complex64))
    made["noise alone"] = saved(folder / "noise", plain, noise, [])
    for size, count in ((64, frames), (2048, frames // 4)):
        waveform = modem.Waveform(size, size // 4, 2)
        walk = channel.Channel("indoor", SNR_DB, waveform=waveform, rx_antennas=2, speed_kmh=3)
        made[f"closed 2x2, FFT {size}"] = record(folder / f"closed{size}", count, waveform, walk)
    return made


@click.command(help=__doc__)
@click.option("--frames", default=2000, show_default=True)
@click.option("--runs", default=5, show_default=True)
def main(frames: int, runs: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        payloads = Path(name) / "payloads"
        payloads.write_bytes(np.random.default_rng(0).bytes(frames * PAYLOAD_BYTES))
        theirs, ours = (
            peer_record(Path(name) / "peer", payloads, frames),
            recordings(Path(name), frames),
        )
        cases: dict[str, Callable[[], Outcome]] = {"rx gr-digital": lambda: peer_receive(theirs)}
        for title, recording in ours.items():
            interval = REPORT_INTERVAL if title.startswith("closed") else None
            cases[f"rx {title}"] = functools.partial(receive, recording, interval)
            if interval:
                cases[f"   {title[12:]}, no interval"] = functools.partial(receive, recording, 0)
        cases["   64qam 3/4, on arrays"] = lambda: receive_arrays(ours["64qam 3/4"])
        cases["tx gr-digital"] = lambda: peer_transmit(payloads)
        cases["tx 64qam 3/4"] = lambda: transmit(payloads)
        outcomes = zip(*[[case() for case in cases.values()] for _ in range(runs)])
        print(f"{machine()}; million samples per CPU-second")
        for title, results in zip(cases, outcomes):
            rate = statistics.median(each.samples / each.seconds for each in results) / 1e6
            if title.endswith("gr-digital"):
                baseline = rate
            print(f"{title:26}{rate:7.1f}{rate / baseline:7.1f} times   {results[0].note}")
        shares = {title: stage_shares(recording) for title, recording in ours.items()}
    print("\nshare of the receiver's time, in the order above")
    for stage in shares["noise alone"]:
        print(f"{stage:26}" + "".join(f"{each[stage]:6.0%}" for each in shares.values()))


if __name__ == "__main__":
    main()
