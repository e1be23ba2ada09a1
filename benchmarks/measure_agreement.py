# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm radio measure` on the virtual radio, beside a sweep at the modem depth.

Both run on random `indoor` channels. The exit status is 1 if any two intervals do not overlap.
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

from gnuradio.aofdm import sweep

SAMPLE_RATE = 2e6
METRICS = ("goodput", "frame_loss")
#: Each scheme as the command names it, and as a scenario does.
SCHEMES = {
    "optimal": {},
    "chow": {"algorithm": "chow"},
    "16qam 3/4": {"modulation": "16qam", "code_rate": "3/4"},
}

Rows = list[dict[str, Any]]


def measured(snr_db: float, seconds: float, redraw_s: float, *options: str) -> Rows:
    """Runs the command through one virtual radio in loopback."""
    radio = f"type=soapy,driver=aofdm_virtual,air={uuid.uuid4().hex},channel=indoor"
    command = ["aofdm", "radio", "measure", "--args", f"{radio},snr={snr_db},redraw={redraw_s}"]
    command += ["--freq", "2.45e9", "--gain", "40", "--sample-rate", str(SAMPLE_RATE), *options]
    command += ["--seconds", str(seconds), "--json", *(f"--scheme={name}" for name in SCHEMES)]
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout)["points"]


def swept(snr_db: float, trials: int, warmup_frames: int, workers: int | None = None) -> Rows:
    """The channel of a trial is constant, so the delay of the reports does not matter."""
    scenario = {
        "depth": "modem",
        "profile": "indoor",
        "sample_rate": SAMPLE_RATE,
        "warmup_frames": warmup_frames,
        "sweep": {"snr_db": [snr_db]},
        "stop": {"min_trials": trials, "max_trials": trials},
        "scheme": [{"name": name, **settings} for name, settings in SCHEMES.items()],
    }
    return sweep.run(scenario, workers=workers).rows()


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
    parser.add_argument("--seconds", type=float, default=240)
    parser.add_argument("--redraw", type=float, default=2, help="the seconds of each channel")
    parser.add_argument("--trials", type=int, default=500, help="of the sweep")
    parser.add_argument("--warmup-frames", type=int, default=4, help="of the sweep")
    given = parser.parse_args()
    ours = measured(given.snr, given.seconds, given.redraw)
    rows = list(compared(ours, swept(given.snr, given.trials, given.warmup_frames)))
    print("| scheme | metric | measure | sweep | agree |\n| --- | --- | --- | --- | --- |")
    print("\n".join(f"| {row} |" for _, row in rows))
    return 0 if all(agrees for agrees, _ in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
