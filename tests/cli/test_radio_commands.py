"""`aofdm radio`, in processes of its own."""

import json
import shutil
import signal
import subprocess

import numpy as np
import pytest
import tunnel
from click.testing import CliRunner
from gnuradio.aofdm.cli import main
from virtual_radios import Air, needs_driver, output_of, radio_command, started

pytestmark = needs_driver


def invoke(*command):
    return CliRunner(mix_stderr=False).invoke(main, list(map(str, command)))


@pytest.mark.parametrize("interface", [Air.uhd, Air.soapy])
def test_loopback_prints_json_alone(interface):
    command = radio_command("loopback", interface(Air(overflow=0.4)), "--seconds", 0.5, "--json")
    with started(*command) as process:
        results = json.loads(output_of(process))
    assert 20 < results["frames_delivered"] <= results["frames_sent"]
    assert results["snr_db"] == pytest.approx(30, abs=1.5)
    assert results["overflows"] >= 1
    assert results["tx"]["code"] == "ldpc"


@pytest.mark.parametrize(
    ("arguments", "more", "cause"),
    [
        (Air(loss=150).uhd(), ["--seconds", 0.1], "no signal"),
        ("type=soapy,driver=aofdm_absent", [], "was not found"),
        (Air().uhd(), ["--rx-gain", 80], "receive gain is from 0 to 76"),
        (Air().uhd(), ["--sample-rate", 100e6], "it offers 6.144e+07"),
        (Air().uhd(), ["--rx-port", "RX9"], "RX9"),
        (Air().uhd(), ["--clock-source", "sundial"], "sundial"),
        (Air().uhd(), ["--time-source", "sundial"], "sundial"),
        (Air().uhd(), ["--record", "/nowhere/capture"], "does not exist"),
    ],
    ids=range(8),
)
def test_a_failure_gets_one_line(arguments, more, cause):
    result = invoke(*radio_command("loopback", arguments, *more)[1:])
    errors = [line for line in result.stderr.splitlines() if " | " not in line]
    assert (result.exit_code, len(errors)) == (1, 1)
    assert cause in errors[0]


def test_one_of_two_nodes_may_not_be_its_own_peer(tmp_path):
    for name, more in {
        "send": [__file__, "--peer", 1],
        "receive": [tmp_path / "copy", "--peer", 2],
        "tunnel": ["--address", 7, "--peer", 7],
    }.items():
        result = invoke(*radio_command(name, Air().uhd(), *more, "--seconds", 1)[1:])
        assert (result.exit_code, "this node's own address" in result.stderr) == (1, True)


@pytest.mark.parametrize("more", [["--no-harq"], ["--aggregate"], ["--code=ldpc", "--reports", 1]])
def test_the_receiver_refuses_options_that_would_do_nothing(more, tmp_path):
    result = invoke(*radio_command("receive", Air().uhd(), tmp_path / "copy", *more)[1:])
    flag = more[0].partition("=")[0]
    assert (result.exit_code, f"{flag} is for the sender" in result.stderr) == (1, True)


def test_a_file_crosses_in_fdd_between_nodes_with_different_codes(tmp_path):
    air, sent, copy = Air(channel="indoor", snr=15), tmp_path / "sent", tmp_path / "copy"
    sent.write_bytes(np.random.default_rng(0).bytes(50_000))
    both = ("--sample-rate", 5e5, "--json")
    send = radio_command("send", air.uhd(), sent, *both, "--rx-freq", 925e6)
    receive = radio_command("receive", air.uhd(), copy, *both, "--freq", 925e6, "--rx-freq", 915e6)
    with started(*send) as sender, started(*receive, "--code", "convolutional") as receiver:
        codes = [json.loads(output_of(end))["tx"]["code"] for end in (sender, receiver)]
    assert (codes, copy.read_bytes()) == (["ldpc", "convolutional"], sent.read_bytes())


@pytest.mark.parametrize("given", [("--freq", 1e9), ("--gain", 0)])
def test_nothing_transmits_without_a_frequency_and_a_gain(given):
    result = invoke("radio", "loopback", "--args", Air().uhd(), *given)
    assert result.exit_code == 2
    assert "Missing option" in result.stderr


def test_a_file_crosses_between_processes_though_the_receiver_restarts(tmp_path):
    air = Air(channel="indoor", snr=25)
    sent, copy, capture = tmp_path / "sent", tmp_path / "copy", tmp_path / "capture"
    sent.write_bytes(np.random.default_rng(0).bytes(1_500_000))
    receive = radio_command("receive", air.uhd(ppm=25), copy, "--record", capture, "--force")
    with started(*radio_command("send", air.uhd(ppm=-25), sent)) as sender:
        with started(*receive, "--record-channel", tmp_path / "channel.npz") as receiver:
            next(line for line in receiver.stderr if "%" in line)
            receiver.send_signal(signal.SIGINT)
            receiver.communicate(timeout=100)
        assert receiver.returncode == 130
        names = {"sent", "capture.sigmf-meta", "capture.sigmf-data", "channel.npz"}
        assert {path.name for path in tmp_path.iterdir()} == names
        cut = json.loads(invoke("decode", capture, "--json").stdout)
        assert cut["frames_passed"] > 0
        assert cut["warnings"] == []
        with started(*receive) as receiver:
            output_of(receiver)
        output_of(sender)
    assert invoke("decode", capture, "--file", tmp_path / "overheard").exit_code == 0
    assert copy.read_bytes() == (tmp_path / "overheard").read_bytes() == sent.read_bytes()


def test_ping_and_tcp_cross_the_tunnel():
    probe = ["unshare", "-rn", "ip", "tuntap", "add", "probe", "mode", "tun"]
    if not all(map(shutil.which, ("unshare", "ip", "ping"))) or subprocess.call(probe):
        pytest.skip("this user cannot make a network namespace with a TUN device")
    # It raises unless the pings are answered and the bytes arrive intact.
    round_trip_ms, _ = tunnel.measure("tdd", 3, 200_000)
    assert round_trip_ms > 20
