"""A sweep's results do not depend on who ran it, or on how often it was interrupted."""

import contextlib
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import tracemalloc
from concurrent.futures import BrokenExecutor

import pytest
from gnuradio import aofdm
from gnuradio.aofdm import sweep
from gnuradio.aofdm.sweep.workers import workers_for

SCENARIO = {
    "seed": 7,
    "batch": 5,
    "aim": "minimize_power",
    "mean_bits": 2,
    "code_rate": "1/2",
    "sweep": {"snr_db": [0, 6, 12, 18, 24]},
    "stop": {"errors": 12, "min_trials": 10, "max_trials": 43, "below_ber": 1e-6},
    "scheme": [
        {"name": "known", "vary": {"algorithm": ["optimal", "chow"]}},
        {"name": "modem", "depth": "modem", "modulation": "qpsk", "frames": 1, "packet_bytes": 50},
    ],
}


@pytest.fixture(scope="module")
def alone():
    return sweep.run(SCENARIO, workers=1).rows()


def once_under_way(action):
    """A `progress` that acts when the first point is finished."""
    acted = []

    def progress(done, total):
        if 0 < done < total and not acted:
            acted.append(action())

    progress.acted = acted
    return progress


def test_points_stop_on_errors_on_the_limit_and_below_the_floor(alone):
    assert {row["trials"] for row in alone if row["snr_db"] == 0} == {15}
    assert all(row["trials"] == 43 or row["trials_with_errors"] >= 12 for row in alone)
    known = [row["ber"] for row in alone if row["scheme"] == "known, optimal"]
    assert len(known) < 5
    assert known[-1] < 1e-6 < min(known[:-1])


def test_the_seed_matters(alone):
    assert sweep.run({**SCENARIO, "seed": 8}, workers=1).rows() != alone


def test_two_processes(alone):
    assert sweep.run(SCENARIO, workers=2).rows() == alone


def test_a_process_that_dies(alone):
    others = set(multiprocessing.active_children())
    progress = once_under_way(
        lambda: (set(multiprocessing.active_children()) - others).pop().kill()
    )
    assert sweep.run(SCENARIO, workers=2, progress=progress).rows() == alone
    assert progress.acted


def test_a_worker_ends_when_the_pool_tells_it_to():
    # The command turns SIGTERM into an exception. A worker that inherited that would report it and
    # live on, and a pool that had lost another worker would wait for it for ever.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with workers_for(2, None) as pool:
            ended = pool.submit(signal.raise_signal, signal.SIGTERM).exception()
    finally:
        signal.signal(signal.SIGTERM, before)
    assert isinstance(ended, BrokenExecutor)


def test_a_dask_cluster_that_loses_a_worker(alone, tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    shape = {"n_workers": 2, "threads_per_worker": 1, "local_directory": str(tmp_path)}
    with distributed.LocalCluster(**loopback, **shape) as cluster:
        victim = cluster.workers[0].pid
        progress = once_under_way(lambda: os.kill(victim, signal.SIGKILL))
        results = sweep.run(SCENARIO, scheduler=cluster.scheduler_address, progress=progress)
    assert progress.acted
    assert results.rows() == alone


KILLED_RUN = """
import json, os, signal, sys
from gnuradio import aofdm
from gnuradio.aofdm import sweep
sweep.runner._SAVE_SECONDS = 0
def progress(done, total):
    if done >= 4:
        os.kill(os.getpid(), signal.SIGKILL)
sweep.run(json.loads(sys.argv[1]), sys.argv[2], workers=2, progress=progress)
"""


def test_a_run_that_is_killed_and_resumed(alone, tmp_path, monkeypatch):
    # Reading the pipe to its end also shows that no worker outlives the run.
    command = [sys.executable, "-c", KILLED_RUN, json.dumps(SCENARIO), tmp_path]
    assert subprocess.run(command, capture_output=True).returncode == -signal.SIGKILL
    left = json.loads((tmp_path / "results.json").read_text())
    saved = sum(point["trials"] for point in left["sums"])
    assert saved >= 4 * 15
    assert not left["finished"]

    simulate, trials = sweep.runner.simulate, []
    monkeypatch.setattr(sweep.runner, "simulate", lambda b: trials.append(b.trials) or simulate(b))
    assert sweep.run(SCENARIO, tmp_path, workers=1).rows() == alone
    assert json.loads((tmp_path / "results.json").read_text())["points"] == alone
    rehearsed = 3
    assert sum(trials) - rehearsed == sum(row["trials"] for row in alone) - saved


def test_compared_schemes_see_the_same_channels():
    schemes = {"vary": {"algorithm": ["optimal", "hughes_hartogs"]}}
    scenario = {"aim": "minimize_power", "mean_bits": 4, "sweep": {"snr_db": 18}}
    one, other = sweep.run({**scenario, "scheme": schemes}, workers=1).rows()
    assert one["power"] == pytest.approx(other["power"], rel=1e-9)
    assert one["bit_errors"] == other["bit_errors"] > 0


def test_memory_does_not_grow_with_the_trials():
    def peak(trials):
        stop = {"min_trials": trials, "max_trials": trials}
        scenario = {"modulation": "qpsk", "frame_symbols": 1, "sweep": {"snr_db": 5}, "batch": 50}
        tracemalloc.start()
        sweep.run({**scenario, "stop": stop}, workers=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(50)
    # One number kept for each trial would take 400 kB.
    assert peak(50_000) < peak(5000) + 100_000


@pytest.mark.parametrize("finished", [False, True])
def test_results_of_an_earlier_release_open_and_keep_its_name(alone, tmp_path, finished):
    def stop():
        raise KeyboardInterrupt

    with contextlib.suppress(KeyboardInterrupt):
        sweep.run(
            SCENARIO, out=tmp_path, workers=1, progress=None if finished else once_under_way(stop)
        )
    path = tmp_path / "results.json"
    path.write_text(json.dumps({**json.loads(path.read_text()), "aofdm_version": "0.0.1"}))
    assert sweep.run(SCENARIO, out=tmp_path, workers=1).rows() == alone
    expected = "0.0.1" if finished else f"0.0.1, {aofdm.__version__}"
    assert json.loads(path.read_text())["aofdm_version"] == expected
