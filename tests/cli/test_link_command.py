"""`aofdm link`, as a user runs it."""

import functools
import json
import signal
import subprocess

import pytest
from click.testing import CliRunner
from gnuradio.aofdm.cli import main
from modem_signals import random_payloads


def link(*arguments):
    return subprocess.run(["aofdm", "link", *map(str, arguments)], capture_output=True, text=True)


@pytest.fixture
def source(tmp_path):
    path = tmp_path / "naïve $file.bin"
    path.write_bytes(random_payloads([60_001])[0])
    return path


def test_with_no_arguments_it_beats_the_best_fixed_mode():
    lines = link().stdout.splitlines()
    adaptive, fixed = (line for line in lines if line.startswith(("adaptive", "best fixed")))
    assert float(adaptive.split()[-3]) > 1.1 * float(fixed.split()[-3])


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
    figures = json.loads(link(source, "--json").stdout)
    # Training, header and one symbol take 400 samples.
    assert figures["goodput"] < figures["baseline"]["goodput"] == 8 * 3 / 400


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
