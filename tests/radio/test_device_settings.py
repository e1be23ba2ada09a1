"""Each option reaches the radio, and what a device cannot do is refused before it streams."""

import json
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from gnuradio import aofdm, uhd
from gnuradio.aofdm.cli import main
from gnuradio.aofdm.radio import references
from radio_stations import HIGH, LOW, station
from virtual_radios import Air, free_port, needs_driver, radio_command, started

pytestmark = needs_driver


def run(name, arguments, *more):
    command = radio_command(name, arguments, *more)[1:]
    return CliRunner(mix_stderr=False).invoke(main, list(map(str, command)))


def arguments_of(model, **more):
    interface = Air.uhd if model[1:4] == "210" else Air.soapy
    return interface(Air(), model=model, **more)


FDD = f"--rx-freq {HIGH}"


@pytest.mark.parametrize(
    ("model", "device", "options", "cause"),
    [
        ("b210", {}, f"{FDD} --rx-port TX/RX", "on the port TX/RX while it transmits.*on RX2"),
        ("b210", {}, "--antennas 2x2 --sample-rate 40e6", "two channels.*30.72"),
        ("b210", {"master_clock_rate": 40e6}, "--antennas 1x2", "two channels.*30.72"),
        ("b210", {"unplug": 0}, "--clock-source external", "does not lock to its reference"),
        ("b210", {"unplug": 0}, "--time-source external", "gets no PPS"),
        ("b210", {"starts": 0}, "", "does not answer"),
        ("b210", {}, "--clock-source external,mimo", "1 motherboard.*2 clock sources"),
        ("b210", {}, "--bandwidth 1e6", "needs 1.6e.06 Hz or more"),
        ("b210", {}, "--bandwidth 4e6 --lo-offset 3e6", "needs 7.6e.06 Hz or more"),
        ("b210", {}, "--channels 0,1", "need 1 different"),
        ("b210", {}, "--channels 2", "channel 2 out of range"),
        ("b210", {}, "--subdev B:0", "keeps the subdevices '0:0 1:1', not 'B:0'"),
        ("b210", {}, "--stream-args spp", "must be KEY=VALUE"),
        ("b210", {}, f"{FDD} --turn 0.1", "take turns"),
        ("b210", {}, "--turn 5", "turn_s is 5"),
        ("n210", {}, "--gain 40", "gain is from 0 to 31.5 dB"),
        ("n210", {}, "--sample-rate 3e6", r"it offers 3.0303e\+06"),
        ("n210", {}, "--freq 5.8e9", "cannot receive on 5.8e"),
        ("n210", {}, "--bandwidth 5e6", "it offers 40 MHz"),
        ("n210", {}, "--antennas 2x2", "channel 1 out of range"),
        ("pluto", {}, "--freq 5.7e9 --rx-freq 5.8e9", "cannot receive on 5.8e"),
        ("pluto", {}, "", "only UHD"),
        ("pluto", {}, f"{FDD} --clock-source external", "no clock source 'external'"),
        ("pluto", {}, f"{FDD} --subdev A:A", "no subdevices"),
        ("pluto", {}, f"{FDD} --stream-args colour=red", "stream argument colour"),
        ("pluto", {}, f"{FDD} --tune-args colour=red", "tune argument colour"),
        ("limesdr", {}, "--freq 2.4e9 --rx-freq 2.45e9", "--rx-port LNAH"),
        ("limesdr", {}, f"{FDD} --channels 1", "need UHD"),
        ("limesdr", {}, f"{FDD} --rx-gains VGA=3", "no receive gain 'VGA'; it has TIA, LNA, PGA"),
        ("limesdr", {}, f"{FDD} --tx-gains PAD=60", "gain PAD is from 0 to 52"),
        ("hackrf", {}, "", "half duplex.*--reports"),
        ("hackrf", {}, FDD, "half duplex.*--reports"),
        ("x410", {}, FDD, "choose from b210"),
    ],
)
def test_a_refusal_names_the_cause(monkeypatch, model, device, options, cause):
    monkeypatch.setattr(references, "_LOCK_TIMEOUT_S", 0.05)
    monkeypatch.setattr(references, "_PULSE_TIMEOUT_S", 1.1)
    result = run("send", arguments_of(model, **device), __file__, "--seconds", 1, *options.split())
    assert result.exit_code == 1
    assert re.search(cause, result.stderr)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [("hackrf", [], "half duplex"), ("b210", ["--rx-port", "TX/RX"], "while it transmits")],
)
def test_a_loopback_needs_both_directions_at_once(model, options, cause):
    assert cause in run("loopback", arguments_of(model), *options).stderr


def test_the_commands_padding_outlasts_a_transient():
    arguments = arguments_of("n210_ubx", transient=0.002)
    results = [run("loopback", arguments, "--seconds", 0.1, "--pad", pad) for pad in (100, 4000)]
    assert [result.exit_code for result in results] == [1, 0]


def test_a_radio_with_no_clock_is_refused_timed_bursts(monkeypatch):
    monkeypatch.setattr(references, "_PULSE_TIMEOUT_S", 0.05)
    assert "no clock for timed bursts" in run("loopback", Air().uhd(model="pluto")).stderr


def test_a_filter_that_cannot_pass_the_signal_is_named(caplog):
    station(arguments_of("n210"), 1, LOW, LOW, device={"lo_offset_hz": 25e6})
    assert "receive filter is only 40 MHz wide" in caplog.text


@pytest.mark.parametrize(
    ("model", "device", "rx_hz", "tx_hz"),
    [
        ("b210", {}, 3e6, 3e6),
        ("b210", {"lo_offset_hz": 3e6}, 9e6, 9e6),
        ("b210", {"bandwidth_hz": 2e6, "subdevice": "0:0 1:1"}, 2e6, 2e6),
        ("n210", {}, 40e6, 40e6),
        ("pluto", {}, 3e6, 3e6),
        ("limesdr", {"tune_arguments": "OFFSET=2e6"}, 7e6, 7e6),
        ("limesdr", {}, 3e6, 5e6),
    ],
)
def test_the_filters_are_just_wide_enough(caplog, model, device, rx_hz, tx_hz):
    node = station(arguments_of(model), 1, LOW, HIGH, device=device)
    assert (node.device.rx.bandwidth_hz, node.device.tx.bandwidth_hz) == (rx_hz, tx_hz)
    assert ("may overload its ADC" in caplog.text) == (model == "n210")
    if "tune_arguments" in device:
        assert node.device.source.get_frequency(0, "RF") == HIGH + 2e6


def test_a_recording_states_the_device_its_gains_its_port_and_each_overflow(tmp_path):
    more = ["--reports", free_port(), "--seconds", 0.4, "--record", tmp_path / "run"]
    more += ["--rx-gains", "LNA=24, VGA=10,AMP=0"]
    result = run("receive", arguments_of("hackrf", overflow=0.1), tmp_path / "copy", *more)
    assert "was not transferred" in result.stderr
    document = json.loads((tmp_path / "run.sigmf-meta").read_text())
    assert document["global"]["core:hw"] == "HackRF One (simulated)"
    assert document["global"]["aofdm:radio"]["rx"] == {
        "frequency": 915e6,
        "gain_db": 34,
        "gains_db": {"LNA": 24, "AMP": 0, "VGA": 10},
        "port": "TX/RX",
        "bandwidth": 3.5e6,
    }
    # It has no clock, so only the captures show where it lost samples.
    assert len(document["captures"]) >= 3
    assert not any("aofdm:radio_time_ns" in capture for capture in document["captures"])


def test_a_recording_has_the_time_since_the_pulse(tmp_path):
    more = ["--clock-source", "external", "--time-source", "external", "--seconds", 0.2]
    more += ["--channels", 1, "--stream-args", "otw_format=sc12", "--tune-args", "mode_n=integer"]
    result = run("loopback", arguments_of("b210", overflow=0.1), "--record", tmp_path / "a", *more)
    assert result.exit_code == 0
    document = json.loads((tmp_path / "a.sigmf-meta").read_text())
    assert document["global"]["core:hw"] == "B210 (simulated)"
    first, second = document["captures"][:2]
    assert first["aofdm:radio_time_ns"] >= 1e9
    elapsed_ns = second["aofdm:radio_time_ns"] - first["aofdm:radio_time_ns"]
    assert elapsed_ns == pytest.approx(500 * second["core:global_index"], abs=2)


class TwoBoards:
    """Two N210s as gr-uhd shows them. A pulse comes after every eight questions."""

    def __init__(self, pulsed):
        self.pulsed, self.times, self.pending, self.asked = pulsed, [71.3, 9.8], [None, None], 0
        self.clocks, self.sources = ["internal"] * 2, ["none"] * 2
        self.get_clock_source = self.clocks.__getitem__
        self.get_time_source = self.sources.__getitem__

    def get_num_mboards(self):
        return 2

    def set_clock_source(self, name, board):
        self.clocks[board] = name

    def set_time_source(self, name, board):
        self.sources[board] = name

    def get_mboard_sensor_names(self, board):
        return ["ref_locked", "mimo_locked"]

    def get_mboard_sensor(self, name, board):
        return SimpleNamespace(to_bool=lambda: name == "ref_locked")

    def set_time_next_pps(self, time):
        self.pending = [time.get_real_secs()] * 2

    def get_time_last_pps(self, board):
        self.asked += 1
        if self.asked % 8 == 0:
            for one in self.pulsed:
                time, self.pending[one] = self.pending[one], None
                self.times[one] = self.times[one] + 1 if time is None else time
        return uhd.time_spec(self.times[board])


def test_two_motherboards_get_one_time_or_are_refused():
    usrp = TwoBoards(pulsed=[0, 1])
    with pytest.raises(ValueError, match="must share a clock and a time"):
        references.select_sources(usrp, "external", None)
    references.select_sources(usrp, "external", "external")
    references.align_times(usrp)
    assert (usrp.clocks, usrp.times) == (["external"] * 2, [1, 1])
    usrp = TwoBoards(pulsed=[0])
    references.select_sources(usrp, "internal,mimo", "external")
    assert references.unlocked_boards(usrp) == [1]
    with pytest.raises(ValueError, match="motherboard 1 gets no PPS"):
        references.align_times(usrp)


def test_a_radio_that_fails_as_the_flowgraph_starts_ends_the_command():
    script = (
        "from gnuradio.aofdm.radio import flowgraph; flowgraph._LONGEST_START_OR_STOP_S = 0.5\n"
        "from gnuradio.aofdm.cli import main; main()"
    )
    command = radio_command("loopback", arguments_of("b210", starts=1))[1:]
    with started(sys.executable, "-c", script, *command) as process:
        _, errors = process.communicate(timeout=100)
    assert (process.returncode, "did not start" in errors) == (1, True)


def test_the_product_does_not_know_the_virtual_drivers_name():
    for path in Path(aofdm.__file__).parent.glob("*/*.py"):
        lines = [line for line in path.read_text().splitlines() if "aofdm_virtual" in line]
        assert all(line.strip().startswith("aofdm radio") for line in lines), path
