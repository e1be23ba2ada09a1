"""Links through the real gr-uhd and gr-soapy blocks, on virtual radios."""

import numpy as np
import pmt
import pytest
from flowgraphs import collect, post
from gnuradio.aofdm.apps.file_transfer import FileReceiver, FileSender
from radio_stations import HIGH, LOW, RATE, send_files, station
from virtual_radios import Air, free_port, needs_driver, wait_until

pytestmark = needs_driver


@pytest.mark.parametrize(
    ("duplex", "antennas"),
    [("fdd", (1, 1)), ("tdd", (1, 1)), ("fdd", (2, 2)), ("tdd", (2, 2)), ("fdd", (2, 1)),
     ("fdd", (1, 2))],
)  # fmt: skip
def test_files_cross_both_ways_50_ppm_apart_through_overflows(tmp_path, duplex, antennas):
    air = Air(channel="indoor", snr=25, overflow=0.07, echo=20)
    other = HIGH if duplex == "fdd" else LOW
    a = station(air.uhd(ppm=25, seed=1), 1, LOW, other, antennas, device={"lo_offset_hz": 3e6})
    b = station(air.uhd(ppm=-25, seed=2), 2, other, LOW, antennas)
    send_files(tmp_path, [(a, b), (b, a)], 150_000)
    for node, sign, heard_hz in ((a, -1, other), (b, 1, LOW)):
        status = node.block.status()
        assert status["overflows"] >= 2
        assert status["echoes"] == 0
        assert status["tx"]["bits"].mean() > 2
        offset_hz = status["rx"]["cfo_subcarriers"] * RATE / 64
        # The last frame may have come before the correction.
        totals_hz = (offset_hz, offset_hz + status["tuning_correction_hz"])
        assert pytest.approx(sign * 50e-6 * heard_hz, rel=0.02) in totals_hz


def test_soapy_blocks_carry_a_link(tmp_path):
    air = Air(channel="indoor", snr=25, overflow=0.07)
    a = station(air.soapy(ppm=25), 1, LOW, HIGH)
    b = station(air.soapy(ppm=-25), 2, HIGH, LOW)
    send_files(tmp_path, [(a, b), (b, a)], 150_000)
    assert a.block.status()["overflows"] >= 2
    assert a.block.status()["tx"]["bits"].mean() > 2


def test_one_way_radios_get_reports_over_zeromq(tmp_path):
    air, port = Air(channel="indoor", snr=25), str(free_port())
    a, b = station(air.uhd(node="a"), 1, LOW, None), station(air.uhd(node="b"), 2, None, LOW)
    a.carry_reports(port)
    b.carry_reports(port)
    send_files(tmp_path, [(a, b)], 150_000)
    assert a.block.status()["tx"]["bits"].mean() > 2
    assert b.block.status()["tx"]["frames_sent"] == 0


def test_the_loading_follows_a_change_of_channel():
    air = Air(channel="indoor", snr=20, redraw=1)
    a = station(air.uhd(node="a"), 1, LOW, HIGH, algorithm="hughes_hartogs")
    b = station(air.uhd(node="b"), 2, HIGH, LOW)
    b.block.on_packet = lambda _: None
    frames = []
    b.mac.watch_frames("test", lambda frame, _: frame.link_header and frames.append(frame))

    def fit(values, frame):
        return np.corrcoef(values, np.log(frame.snr))[0, 1]

    def has_changed():
        """Whether two runs of 40 frames met channels that have little in common."""
        while a.block.send(bytes(1000)):
            pass
        runs[:] = [frames[20:60], frames[-40:]]
        return len(frames) >= 100 and all(
            fit(np.log(runs[0][end].snr), runs[1][end]) < 0.5 for end in (0, -1)
        )

    runs = []
    with a.running(), b.running():
        wait_until(has_changed)
    for run in runs:
        fits = [fit(frame.loading.bits, frame) for frame in run if frame.loading.bits.std()]
        assert max(fits) > 0.85


@pytest.mark.parametrize("size", [0, 1])
def test_a_finished_receiver_does_not_acknowledge_the_next_file(tmp_path, size):
    air = Air()
    a, b = station(air.uhd(node="a"), 1, LOW, HIGH), station(air.uhd(node="b"), 2, HIGH, LOW)
    (tmp_path / "sent").write_bytes(b"x" * size)
    with (tmp_path / "sent").open("rb") as sent, (tmp_path / "copy").open("wb") as copy:
        receiver = FileReceiver(copy, b.mute)
        b.block.on_packet = receiver.take
        with a.running(), b.running():
            wait_until(FileSender(sent, a.block).advance)
            second = FileSender(sent, a.block)
            wait_until(lambda: second.advance() or b.mac.muted)
            muted_at = a.mac.air_s
            wait_until(lambda: a.mac.air_s > muted_at + 0.3)
            assert (receiver.advance(), second.advance()) == (True, False)
    assert (tmp_path / "copy").read_bytes() == b"x" * size


def test_the_ports_count_bad_messages_and_pass_good_ones():
    node = station(Air().uhd(), 1, LOW, LOW, peer=1, queue_packets=3)
    arrived = collect(node.graph, node.block, "pdus")
    packets = [b"a", bytes(range(256)) * 255, b"c"]
    for message in (b"", bytes(65536), pmt.intern("text"), *packets, b"no room"):
        post(node.block, "pdus", message)
    post(node.block, "async_msgs", pmt.from_long(3))
    with node.running():
        arrived.wait_for(3)
    status = node.block.status()
    assert arrived.payloads == packets
    assert (status["messages_refused"], status["packets_dropped"]) == (4, 1)


def test_late_bursts_are_counted_and_lengthen_the_latency():
    node = station(Air().uhd(), 1, LOW, LOW, peer=1, latency_s=0.0001)
    # Further back than the radio's own time, whatever the machine's speed.
    node.mac.lead = node.mac._least_lead = 50
    with node.running():
        wait_until(lambda: node.block.status()["latency_s"] > 50 / RATE)
    assert node.block.status()["late_bursts"] > 0


@pytest.mark.parametrize(
    ("arguments", "tx_hz", "rx_hz", "cause"),
    [
        (Air().uhd(), 7e9, 7e9, "cannot receive on 7e"),
        (Air().uhd(), LOW, LOW + 1e5, "bands overlap"),
        (Air().soapy(), LOW, LOW, "only UHD"),
        (Air().uhd(chanel="indoor"), LOW, LOW, "no argument 'chanel'"),
        (Air().uhd(channel="cave"), LOW, LOW, "choose from awgn"),
        (Air().uhd(snr="high"), LOW, LOW, "snr is 'high'"),
    ],
    ids=lambda value: value if isinstance(value, str) and "air=" not in value else "",
)
def test_what_a_radio_cannot_do_is_refused(arguments, tx_hz, rx_hz, cause):
    with pytest.raises(ValueError, match=cause):
        station(arguments, 1, tx_hz, rx_hz)
