"""The frame log, as pandas reads it."""

import json
import resource
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from gnuradio import aofdm, blocks, gr
from gnuradio.aofdm import modem
from mac_signals import recording_of
from modem_signals import random_payloads, stream, through


def read(path):
    return pd.read_json(path, lines=True)


def logged(samples, path, **options):
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples[0]), aofdm.rx(frame_log=path, **options))
    graph.run()
    return read(path)


def test_every_frame_has_a_line_whatever_became_of_it(tmp_path):
    tx = modem.Transmitter(fixed="qpsk 1/2")
    frames = [tx.send(payload) for payload in random_payloads([100] * 300)]
    missed, failed = [5, 126, 127, 128, 129, 200], [7, 255, 256]
    for index in missed:
        frames[index][:] = 0
    for index in failed:
        frames[index][0, 800:1400] = frames[index + 9][0, 800:1400]
    log = logged(through(np.hstack(frames), "awgn", 20), tmp_path / "log", sample_rate=1e6)
    assert log.frame.tolist() == list(range(300))
    assert log.frame[log.outcome == "missed"].tolist() == missed
    assert log.frame[log.outcome == "failed"].tolist() == failed
    heard = log[log.outcome != "missed"]
    assert np.ptp(heard.time_s * 1e6 - heard.frame * frames[0].shape[1]) < 3
    assert heard.snr_db.median() == pytest.approx(20, abs=0.5)
    assert set(zip(heard.code_rate, heard.payload_bytes, heard.bits_per_symbol)) == {
        ("1/2", 100, 96)
    }
    assert np.stack(heard.subcarrier_snr_db).shape == np.stack(heard.bits).shape == (294, 48)


def test_a_false_header_does_not_disturb_the_count(tmp_path):
    ours, other = modem.Transmitter(fixed="qpsk 1/2"), modem.Transmitter(fixed="qpsk 1/2")
    frames, false = ([tx.send(bytes(100)) for _ in range(100)] for tx in (ours, other))
    for frame in (frames[3], frames[5], false[40], false[90]):
        frame[:, 800:] = 0
    idle = np.zeros((1, 30_000))
    sent = [*frames[:2], idle, false[40], false[90], frames[3], idle, frames[5], idle, frames[7]]
    log = logged(through(np.hstack(sent), "awgn", 20), tmp_path / "log")
    assert log.frame.tolist() == list(range(8))
    assert "".join(outcome[0] for outcome in log.outcome) == "ppmfmfmp"


def test_a_transmitter_that_restarts_adds_no_missed_frames(tmp_path):
    samples = np.hstack([np.pad(stream([b"x"] * 3), ((0, 0), (0, 50_000)))] * 2)
    log = logged(through(samples, "awgn", 20), tmp_path / "log")
    assert log.outcome.tolist() == ["passed"] * 6
    assert (log.frame.is_monotonic_increasing, log.time_s.isna().all()) == (True, True)


@pytest.mark.parametrize(
    ("mode", "snr_db"), [("qpsk 1/2", 5), ("64qam 3/4", 22), ("8qam none", 30)]
)
def test_the_evm_is_the_noise_also_where_decisions_would_hide_it(mode, snr_db, tmp_path):
    samples = through(stream(random_payloads([1500] * 4), mode), "awgn", snr_db)
    # The band's 52 of 64 bins have 0.9 dB more SNR, and the channel estimate adds a little noise.
    excess_db = logged(samples, tmp_path / "log").evm_db.mean() + snr_db + 0.9
    assert 0 < excess_db < 0.6


def test_a_frame_for_another_user_is_no_failure(tmp_path):
    tx = modem.Transmitter()
    samples = np.hstack([tx.send(dict.fromkeys(users, b"x")) for users in ((0, 1), (0,), (0, 2))])
    log = logged(through(samples, "awgn", 20), tmp_path / "log", user=1)
    assert (log.outcome.tolist(), set(log.user)) == (["passed", "other_user", "other_user"], {1})


def test_the_transceiver_logs_its_peers_frames(tmp_path):
    options = {"sample_rate": 1e6, "address": 2, "output": "none", "frame_log": tmp_path / "log"}
    graph, block = gr.top_block(), aofdm.transceiver(**options)
    graph.connect(blocks.vector_source_c(recording_of(random_payloads([900] * 5))), block)
    graph.run()
    assert (read(tmp_path / "log").outcome == "passed").sum() == block.status()["frames_heard"] > 0


def test_no_file_is_overwritten_and_a_wrong_argument_leaves_none(tmp_path):
    (tmp_path / "log").write_text("results")
    for options, cause in (
        ({"frame_log": tmp_path / "log"}, "exists"),
        ({"frame_log": tmp_path / "absent" / "log"}, "cannot write"),
        ({"frame_log": tmp_path / "new", "sample_rate": 0}, "sample_rate is 0"),
        ({"frame_log": tmp_path / "new", "detector": "x"}, "detector"),
        ({"frame_log": True}, "must name a new file"),
        ({"sample_rate": 1e6}, "needs a frame_log"),
    ):
        with pytest.raises(ValueError, match=cause):
            aofdm.rx(**options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["results"]


FILLS_THE_DISK = """
import sys, numpy as np
from gnuradio import aofdm, blocks, gr
tx, rx, graph = aofdm.modem.Transmitter(), aofdm.rx(frame_log=sys.argv[1]), gr.top_block()
graph.connect(blocks.vector_source_c(np.hstack([tx.send(bytes(500))[0] for _ in range(400)])), rx)
graph.run()
assert rx.status()["frames_passed"] == 400
"""


def test_a_full_disk_ends_the_log_on_a_whole_line_and_not_the_link(tmp_path):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    command = [sys.executable, "-c", FILLS_THE_DISK, tmp_path / "log"]
    done = subprocess.run(
        command, preexec_fn=limit_files, capture_output=True, text=True, check=True
    )
    assert (done.stdout + done.stderr).count("the frame log ends here") == 1
    assert 100 < len(read(tmp_path / "log")) < 400


def test_the_link_command_logs_each_users_frames(tmp_path):
    (tmp_path / "file").write_bytes(bytes(60_000))
    command = [
        "aofdm",
        "link",
        "file",
        "--users",
        "2",
        "--speed",
        "100",
        "--frame-log",
        "log",
        "--json",
        *("--code", "convolutional", "--no-aggregate"),
    ]
    figures = json.loads(subprocess.check_output(command, cwd=tmp_path))
    log = read(tmp_path / "log")
    counts = log.outcome.value_counts()
    assert log.groupby("user").frame.agg(list).tolist() == [list(range(figures["frames_sent"]))] * 2
    sent = counts["passed"] / (1 - figures["frame_loss"])
    assert sent == pytest.approx(round(sent))
    # A user that cannot read a frame's directory does not know that the frame was for the other.
    assert 0 < round(sent) - counts["passed"] <= counts["failed"] < 0.1 * sent
    again = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (again.returncode, "log exists" in again.stderr) == (1, True)


def test_decode_logs_every_frame_and_gives_the_payloads_of_those_that_passed(tmp_path):
    samples = stream([b"one" * 50, b"two" * 50, b"six" * 50])
    length = samples.shape[1] // 3
    samples[0, length + 800 : 2 * length] = 0
    through(samples, "awgn", 20).tofile(tmp_path / "in.cf32")
    options = ["--frame-log", "log", "--frames", "frames", "--sample-rate", "1e6"]
    subprocess.run(["aofdm", "decode", "in.cf32", *options], cwd=tmp_path, check=True)
    log, frames = read(tmp_path / "log"), read(tmp_path / "frames")
    assert log.outcome.tolist() == ["passed", "failed", "passed"]
    assert frames.payload_hex.tolist() == [(b"one" * 50).hex(), (b"six" * 50).hex()]
    assert frames.time_s.tolist() == pytest.approx([0, 2e-6 * length], abs=2e-6)
