"""Links on the models of real devices. benchmarks/devices.py runs every model and mode."""

import json

import devices
import pytest
from gnuradio.aofdm.radio import health
from gnuradio.aofdm.radio.recorder import recording
from radio_stations import HIGH, LOW, RATE, send_files, station
from virtual_radios import Air, needs_driver, wait_until

pytestmark = needs_driver


def problems_of(node, before):
    return " ".join(health.problems(before, node.block.status(), node.mac.waveform, True, True))


@pytest.mark.parametrize(("model", "mode"), [("limesdr", "fdd"), ("hackrf", "one-way")])
def test_a_file_crosses_in_spite_of_a_long_buffer(model, mode):
    is_right, text = devices.outcome(model, mode, 2.45e9, 100_000)
    assert is_right, text


def test_a_long_buffer_is_kept_nearly_empty_and_makes_up_for_hidden_losses():
    node = station(Air().soapy(model="limesdr", overflow=0.1), 1, LOW, LOW, peer=1)
    with node.running():
        wait_until(lambda: node.mac.air_s > 0.3)
        assert (
            0 < node.device.sink.nitems_read(0) - node.mac.lag_samples < node.mac.now + 0.06 * RATE
        )
        wait_until(lambda: node.device.sink.nitems_read(0) > node.mac.now + 0.06 * RATE)
    assert node.mac.lag_samples > 0.01 * RATE


@pytest.mark.parametrize(
    ("interface", "model", "back_hz"),
    [(Air.uhd, "b210", 5.8e9), (Air.soapy, "pluto_ad9364", 5.7e9)],
)
def test_each_receiver_moves_to_its_peer_and_stays(interface, model, back_hz):
    air = Air(model=model, snr=25)
    a = station(interface(air, ppm=25), 1, 5.8e9, back_hz)
    b = station(interface(air, ppm=-25), 2, back_hz, 5.8e9)
    before = b.block.status()
    with a.running(), b.running():
        wait_until(lambda: a.mac.tuning_correction_hz and b.mac.tuning_correction_hz)
        corrected_s = b.mac.air_s
        wait_until(lambda: b.mac.air_s > corrected_s + 1.2)
    for node, offset_hz in ((a, -50e-6 * back_hz), (b, 50e-6 * 5.8e9)):
        status, tuned = node.block.status(), node.description()
        assert status["tuning_correction_hz"] == pytest.approx(offset_hz, abs=3000)
        assert tuned["rx"]["frequency"] == pytest.approx(
            node.settings.rx.frequency_hz + offset_hz, abs=3000
        )
        assert tuned["tx"]["frequency"] == node.settings.tx.frequency_hz
        assert abs(status["rx"]["cfo_subcarriers"]) < 0.1
        assert status["overflows"] == 0
    line = health.status_line(before, b.block.status(), b.mac.waveform, True, True)
    assert "tuning corrected by +2" in line


@pytest.mark.parametrize(("bandwidth_hz", "hears"), [(None, True), (56e6, False)])
def test_the_default_filter_keeps_a_node_from_deafening_itself(bandwidth_hz, hears):
    air = Air(model="b210")
    a = station(air.uhd(echo=60), 1, LOW, HIGH, device={"bandwidth_hz": bandwidth_hz})
    b = station(air.uhd(), 2, HIGH, LOW)
    a.block.on_packet = b.block.on_packet = lambda _: None

    def flood():
        for node in (a, b):
            while node.block.send(bytes(4000)):
                pass
        return a.mac.air_s > 1

    with a.running(), b.running():
        wait_until(flood)
    assert (a.block.status()["bytes_delivered"] > 200_000) == hears


@pytest.mark.parametrize("model", ["limesdr", "pluto"])
def test_an_overflow_that_the_driver_hides_is_noticed_and_marked(tmp_path, model):
    node = station(Air().soapy(model=model, overflow=0.02), 2, None, LOW)
    before = node.block.status()
    with recording(tmp_path / "run", False, node.mac.waveform, 1, RATE, LOW, node) as recorder:
        node.mac.on_samples = recorder.add
        with node.running():
            wait_until(lambda: node.block.status()["lags"])
    assert node.block.status()["overflows"] == 0
    assert "host too slow" in problems_of(node, before)
    mark = json.loads((tmp_path / "run.sigmf-meta").read_text())["annotations"][0]
    assert 0 < mark["core:sample_start"] + mark["core:sample_count"] <= recorder.samples
    assert mark["aofdm:lag_samples"] > 5000


@pytest.mark.parametrize("spur", [{"spur": -25}, {"spur": -10, "spur_width": 4e5}], ids=str)
def test_with_no_transmitter_there_is_no_signal(spur):
    node = station(Air().uhd(model="b210", spur_offset=2e5, **spur), 2, None, LOW)
    before = node.block.status()
    with node.running():
        wait_until(lambda: node.mac.air_s > 0.5)
    assert problems_of(node, before).startswith("no signal")


def test_lost_packets_and_a_loose_reference_are_named():
    node = station(Air().uhd(model="n210", drop=0.001, unplug=0), 1, LOW, LOW, peer=1)
    before = node.block.status()
    node.device.source.set_clock_source("external", 0)
    with node.running():
        wait_until(
            lambda: node.mac.counts["sequence_errors"] and node.mac.counts["reference_faults"]
        )
        wait_until(lambda: node.mac.air_s)
    assert "reference not locked" in problems_of(node, before)
    assert "packets lost on the way to the radio" in problems_of(node, before)


def test_a_late_burst_of_many_packets_counts_once():
    node = station(Air().uhd(model="n210"), 1, LOW, LOW, peer=1, latency_s=0.0001, pad_samples=2000)
    node.mac.lead = node.mac._least_lead = 1
    with node.running():
        wait_until(lambda: node.mac.late_bursts.errors >= 100)
    status = node.block.status()
    assert 0 < status["late_bursts"] <= status["tx"]["frames_sent"] < node.mac.late_bursts.errors


def test_nodes_that_take_turns_share_a_port_and_a_long_padding(tmp_path):
    air = Air(model="b210")
    a, b = (station(air.uhd(node=n), n, LOW, LOW, pad_samples=30000, turn_s=0.2) for n in (1, 2))
    for node in (a, b):
        node.device.source.set_antenna("TX/RX", 0)
    send_files(tmp_path, [(a, b)], 20_000)
