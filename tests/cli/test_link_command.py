"""`aofdm link`, as a user runs it."""

import functools
import itertools
import json
import signal
import subprocess

import pandas as pd
import pytest
from click.testing import CliRunner
from gnuradio.aofdm import modem
from gnuradio.aofdm.cli import main
from gnuradio.aofdm.sim import file_transfer
from gnuradio.aofdm.sim.array_link import link_for
from gnuradio.aofdm.sim.baselines import best_fixed
from gnuradio.aofdm.sim.link_setup import LinkSetup
from modem_signals import random_payloads

RELEASED = ("--code", "convolutional", "--no-aggregate")


def link(*arguments):
    return subprocess.run(["aofdm", "link", *map(str, arguments)], capture_output=True, text=True)


@pytest.fixture
def source(tmp_path):
    path = tmp_path / "naïve $file.bin"
    path.write_bytes(random_payloads([60_001])[0])
    return path


def goodputs_in(text):
    rows = [line for line in text.splitlines() if line.startswith(("adaptive", "best fixed"))]
    return [float(row.split()[-3]) for row in rows]


def test_it_beats_the_best_fixed_mode_of_its_own_code():
    ldpc, convolutional = link().stdout, link(*RELEASED).stdout
    assert "LDPC, rate" in ldpc
    assert "blocks failed" in ldpc
    assert "convolutional, rate" in convolutional
    assert "frames lost" in convolutional
    (adaptive, fixed), (plain_adaptive, plain_fixed) = map(goodputs_in, (ldpc, convolutional))
    assert adaptive > fixed > plain_adaptive > 1.1 * plain_fixed


def test_the_share_of_failed_blocks_is_that_of_the_frame_log(source, tmp_path):
    options = "--fixed", "64qam 5/6", "--channel", "awgn", "--snr", 15, "--packet-bytes", 90
    figures = json.loads(link(source, *options, "--json", "--frame-log", tmp_path / "log").stdout)
    log = pd.read_json(tmp_path / "log", lines=True)
    assert (figures["code"], figures["loss_unit"]) == ("ldpc", "block")
    assert figures["frame_loss"] == pytest.approx(log.blocks_failed.sum() / log.blocks.sum())
    assert figures["frame_loss"] > 0.2
    assert figures["user_goodputs"] == [8 * log.payload_bytes.sum() / figures["air_samples"]]


@pytest.mark.parametrize(("profile", "snr_db"), [("indoor", 18), ("awgn", -1)])
def test_the_best_fixed_ldpc_mode_is_as_good_as_any_of_a_grid(profile, snr_db):
    options = {"code": "ldpc", "aggregate": True, "retransmit": True}
    setup = LinkSetup(profile=profile, snr_db=snr_db, transmitter_options=options)
    orders = modem.MODULATIONS[4:8] if snr_db > 0 else modem.MODULATIONS[:3]
    rates = ("1/2", "3/5", "7/10", "4/5") if snr_db > 0 else ("1/4", "1/3", "2/5", "3/5")
    grid = [link_for(setup, fixed=mode, **options) for mode in itertools.product(orders, rates)]
    most = max(each.run_until(150_000).frame_goodput for each in grid)
    assert best_fixed(setup, 150_000)[1].frame_goodput > 0.95 * most


def test_a_weak_link_does_not_give_up_inside_a_long_packet(source, monkeypatch):
    monkeypatch.setattr(file_transfer, "GIVE_UP_FRAMES", 25)
    source.write_bytes(source.read_bytes()[:16384])
    options = {"code": "ldpc", "aggregate": True, "fixed": "bpsk 1/5", "max_frame_samples": 8000}
    air = {"sample_rate": 1e6}
    setup = LinkSetup(modem.Waveform(), 1, "awgn", 0, air, options, packet_bytes=16384)
    assert file_transfer.transfer(source, None, setup, bool).sender["frames_sent"] > 100


def test_the_algorithm_takes_effect_with_several_users(source):
    options = (source, "--users", 2, "--json", "--algorithm")
    optimal, chow = (
        json.loads(link(*options, name).stdout) for name in ("optimal", "chow_rounded")
    )
    assert optimal["goodput"] != chow["goodput"]


def test_a_file_arrives_with_half_the_reports_lost_and_one_seed_gives_one_result(source, tmp_path):
    copy, plot = tmp_path / "copy", tmp_path / "plot.png"
    options = (source, "--feedback-loss", 0.5, "--snr", 12, "--seed", 3, "--json")
    first = link(*options, "--out", copy, "--plot", plot)
    assert copy.read_bytes() == source.read_bytes()
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert json.loads(first.stdout)["file_bytes"] == 60_001
    assert link(*options).stdout == first.stdout


def test_a_file_crosses_each_measured_channel(source, tmp_path, measured_channels):
    files = sorted(measured_channels.glob("*.npz"))
    assert files
    for file in files:
        link(source, "--out", tmp_path / file.name, "--channel", file, "--snr", 18)
        assert (tmp_path / file.name).read_bytes() == source.read_bytes()


def test_a_tiny_file_is_compared_with_packets_of_its_own_size(source):
    source.write_bytes(b"abc")
    figures = json.loads(link(source, "--json", *RELEASED).stdout)
    # Training, header and one symbol take 400 samples.
    assert figures["goodput"] < figures["baseline"]["goodput"] == 8 * 3 / 400
    figures = json.loads(link(source, "--json").stdout)
    assert 0 < figures["goodput"] < figures["baseline"]["goodput"] <= 8 * 3 / 400


def test_several_users_are_shown_with_their_fairness(source):
    figures = json.loads(link(source, "--users", 3, "--antennas", "2x1", "--json").stdout)
    assert set(figures["owner"]) - {-1} == {0, 1, 2}
    assert sum(figures["user_goodputs"]) == pytest.approx(figures["goodput"], rel=0.1)
    assert 0.9 < figures["fairness"] <= 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [(("--snr", -15), "the SNR is too low"), (("--feedback-loss", 1), "no report came back")],
)
def test_a_hopeless_link_says_why_and_leaves_no_file(source, options, cause):
    result = link(source, "--out", source.with_name("copy"), "--packet-bytes", 100, *options)
    assert result.returncode == 1
    assert cause in result.stderr
    assert list(source.parent.iterdir()) == [source]


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_no_file(source, sign):
    source.write_bytes(bytes(3_000_000))
    command = ["aofdm", "link", source, "--out", source.with_name("copy"), "--snr", "30"]
    # A shell that runs the tests in the background hands down an ignored SIGINT.
    heed = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        assert "25%" in process.stderr.readline()
        process.send_signal(sign)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode != 0
    assert list(source.parent.iterdir()) == [source]


def test_bad_input_gets_one_line_and_harms_nothing(source, tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "precious").write_text("keep")
    cases = {
        "has 0 bytes": [tmp_path / "empty"],
        "exists": [source, "--out", tmp_path / "precious"],
        "also read or written": [source, "--out", source, "--force"],
        "does not exist": [source, "--out", tmp_path / "no" / "copy"],
        "must end in .png": ["--plot", tmp_path / "plot.txt"],
        "indor": ["--channel", "indor"],
        "nan": ["--snr", "nan"],
        "--sample-rate must": ["--sample-rate", "0"],
        "fft_len is 7": ["--fft-len", "7"],
        "choose from optimal": ["--algorithm", "mine"],
        "choose from lee_jeon": ["--users", "2", "--assignment", "mine"],
        "needs --users": ["--assignment", "comb"],
    }
    for cause, arguments in cases.items():
        result = CliRunner().invoke(main, ["link", *map(str, arguments)])
        assert result.exit_code == 1
        assert cause in result.output
        assert len(result.output.splitlines()) == 1
    assert (tmp_path / "precious").read_text() == "keep"
    assert source.stat().st_size == 60_001
