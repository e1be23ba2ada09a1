# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm radio measure` on the virtual radio, beside a sweep at the modem depth.

Both run on random `indoor` channels, or with --seed on the same one. The exit status is 1 if any
two intervals do not overlap.

A sweep's channel is constant in a trial. The radio's jumps at each redraw, and an adaptive link
loses most frames until the next report, about 20 ms later. A short --redraw shows that loss.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio.aofdm import channel, modem, sweep
from gnuradio.aofdm.fec.codes import CODES

SAMPLE_RATE = 2e6
METRICS = ("goodput", "frame_loss")
#: Each scheme as the command names it, and as a scenario does.
SCHEMES = {
    "optimal": {},
    "chow": {"algorithm": "chow"},
    "16qam 3/4": {"modulation": "16qam", "code_rate": "3/4"},
}

Rows = list[dict[str, Any]]


def measured(arguments: str, seconds: float, code: str) -> Rows:
    """Runs the command through one virtual radio in loopback. `arguments` are the radio's."""
    radio = f"type=soapy,driver=aofdm_virtual,air={uuid.uuid4().hex},channel=indoor,{arguments}"
    command = ["aofdm", "radio", "measure", "--args", radio, "--freq", "2.45e9", "--gain", "40"]
    command += ["--sample-rate", str(SAMPLE_RATE), "--seconds", str(seconds), "--json"]
    command += ["--code", code]
    command += [f"--scheme={name}" for name in SCHEMES]
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout)["points"]


def swept(profile: str, snr_db: float, trials: int, code: str, **settings: int) -> Rows:
    """The channel of a trial is constant, so the delay of the reports does not matter."""
    scenario = {
        "depth": "modem",
        "profile": profile,
        "code": code,
        "sample_rate": SAMPLE_RATE,
        **settings,
        "sweep": {"snr_db": [snr_db]},
        "stop": {"min_trials": trials, "max_trials": trials},
        "scheme": [{"name": name, **own} for name, own in SCHEMES.items()],
    }
    return sweep.run(scenario, workers=1).rows()


def on_random_channels(
    snr_db: float, seconds: float, trials: int, redraw_s: float, code: str
) -> tuple[Rows, Rows]:
    ours = measured(f"snr={snr_db},redraw={redraw_s}", seconds, code)
    return ours, swept("indoor", snr_db, trials, code)


def on_one_channel(
    snr_db: float, seconds: float, trials: int, seed: int, code: str
) -> tuple[Rows, Rows]:
    """The sweep gets the radio's channel as a file, and runs its links until they are steady."""
    waveform = modem.Waveform()
    response = channel.Channel("indoor", seed=seed).frequency_response()[0, 0]
    bins = np.arange(waveform.fft_len) - waveform.fft_len // 2
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/indoor.npz"
        np.savez(
            path, h=[response[bins]], subcarrier=bins, spacing_hz=SAMPLE_RATE / len(bins), t=[0]
        )
        # A file's channel is scaled to a mean gain of 1, and the radio's is not.
        scaled = channel.Channel(path, sample_rate=SAMPLE_RATE).frequency_response()[0, 0]
        norms = [np.linalg.norm(each[waveform.data_carriers]) for each in (response, scaled)]
        gain_db = float(20 * np.log10(norms[0] / norms[1]))
        theirs = swept(path, snr_db + gain_db, trials, code, warmup_frames=30, frames=30)
    return measured(f"snr={snr_db},seed={seed}", seconds, code), theirs


def compared(ours: Rows, theirs: Rows) -> Iterator[tuple[bool, str]]:
    """For each scheme and metric: whether the two intervals overlap, and a row of a table."""
    by_scheme = [{row["scheme"]: row for row in rows} for rows in (ours, theirs)]
    for name in SCHEMES:
        for metric in METRICS:
            a, b = (
                sweep.Estimate(*(rows[name][metric + end] for end in ("", "_low", "_high")))
                for rows in by_scheme
            )
            agrees = a.low <= b.high and b.low <= a.high
            cells = ["{:.3f} ({:.3f} to {:.3f})".format(*each) for each in (a, b)]
            yield agrees, " | ".join([name, metric, *cells, "yes" if agrees else "NO"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snr", type=float, default=18, help="in dB")
    parser.add_argument("--seconds", type=float, default=500)
    parser.add_argument("--trials", type=int, default=2000, help="of the sweep")
    parser.add_argument("--code", choices=CODES, default="ldpc", help="of both")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--redraw", type=float, default=10, help="the seconds of each channel")
    which.add_argument("--seed", type=int, help="use only the channel of this seed")
    given = parser.parse_args()
    common = (given.snr, given.seconds, given.trials)
    if given.seed is None:
        rows = list(compared(*on_random_channels(*common, given.redraw, given.code)))
    else:
        rows = list(compared(*on_one_channel(*common, given.seed, given.code)))
    print("| scheme | metric | measure | sweep | agree |\n| --- | --- | --- | --- | --- |")
    print("\n".join(f"| {row} |" for _, row in rows))
    return 0 if all(agrees for agrees, _ in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
