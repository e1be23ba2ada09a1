"""The report's format, and what its parser makes of bad input."""

import zlib

import numpy as np
import pytest
from gnuradio.aofdm import channel, modem
from gnuradio.aofdm.feedback import snr_codec
from gnuradio.aofdm.feedback.report import Acknowledgement, BlockOutcomes, Burst, Proof, Report
from hypothesis import given, settings
from hypothesis import strategies as st
from modem_signals import closed_loop, payloads_of, random_payloads


def words(bits):
    return st.integers(0, 2**bits - 1)


@given(
    st.builds(
        Report,
        *map(words, (5, 16, 48, 7, 32, 32, 32, 16)),
        st.binary(min_size=snr_codec.LEAST_BYTES),
        st.none()
        | st.builds(
            Acknowledgement,
            words(32),
            words(16),
            words(256),
            st.builds(Proof, *map(words, (16, 32, 8))),
            held=st.just({}),
            covered=st.none(),
        ),
        words(16),
        words(16),
        st.integers(-2000, 2000).map(lambda quarters: quarters / 4),
        st.integers(1, 2**16 - 1),
        st.lists(st.builds(Burst, words(16), words(8).map(lambda halves: halves / 2))).map(tuple),
        blocks=st.none(),
    )
)
def test_a_report_reads_back(report):
    assert Report.decode(report.encode()) == report


#: Runs of blocks that have arrived, of which nothing is held, or of which so much is held.
block_runs = st.lists(
    st.tuples(st.sampled_from(["arrived", "missing"]) | st.floats(0.02, 1.9), st.integers(1, 200)),
    max_size=20,
)


@given(block_runs, st.integers(1, 255), words(8), words(8), st.floats(1e-6, 1))
def test_the_states_of_blocks_read_back_or_say_where_they_end(runs, room, new, age, doppler):
    states = [state for state, count in runs for _ in range(count)]
    arrived = sum(1 << place for place, state in enumerate(states) if state == "arrived")
    held = {place: state for place, state in enumerate(states) if isinstance(state, float)}
    sent = Acknowledgement(7, 9, arrived, Proof(1, 2, 3), held)
    outcomes = BlockOutcomes(age, new, new // 2, doppler)
    report = Report(3, 0, 0, 0, 0, 0, 0, 48, bytes(9), sent, blocks=outcomes)
    data = report.encode(room)
    assert len(data) <= len(report.encode(255)) <= len(data) + 255 - room
    read = Report.decode(data)
    assert read.blocks == pytest.approx(outcomes, rel=0.03)
    end = len(states) if read.acknowledgement.covered is None else read.acknowledgement.covered
    assert read.acknowledgement.arrived == arrived % (1 << end)
    known = {place: share for place, share in held.items() if place < end}
    assert read.acknowledgement.held == pytest.approx(known, abs=0.0101)


@pytest.mark.parametrize("limit", [64, 256])
def test_a_report_of_many_failed_blocks_stays_within_its_limit(limit):
    tx = modem.Transmitter(fixed="256qam 9/10", code="ldpc", aggregate=True, retransmit=True)
    rx, air = modem.Receiver(report_bytes=limit), channel.Channel("awgn", 21)
    payloads, arrived = random_payloads([1000] * 400), []
    assert all(map(tx.enqueue, payloads))
    while tx.backlog:
        while (sent := tx.send_queued()) is not None:
            arrived += rx.process(air.process(np.pad(sent, ((0, 0), (0, 80)))))
        assert len(rx.report()) <= limit + 32
        used = tx.status()["reports_used"]
        tx.feedback(rx.report())
        assert tx.status()["reports_used"] > used
    assert payloads_of(arrived) == payloads
    assert tx.status()["packets_resent"] > 350


@given(st.lists(st.floats(-3, 70), min_size=8, max_size=100))
def test_snrs_are_kept_to_a_fraction_of_a_db(snr_db):
    snr = 10 ** (np.array(snr_db) / 10)
    error_db = 10 * np.log10(
        snr_codec.decode(snr_codec.SnrEncoder().encode(snr, 1000), len(snr)) / snr
    )
    assert np.sqrt(np.mean(error_db**2)) < 0.35


@pytest.mark.parametrize("limit", [64, 256])
def test_a_wide_bands_report_stays_within_its_limit(limit):
    waveform = modem.Waveform(2048, 452)
    rx = modem.Receiver(waveform, report_bytes=limit)
    air = channel.Channel("cost207-ht", 25, waveform=waveform)
    rx.process(
        air.process(np.pad(modem.Transmitter(waveform).send(bytes(500)), ((0, 0), (0, 500))))
    )
    assert 0.7 * limit < len(rx.report()) <= limit


@pytest.fixture(scope="module", params=["convolutional", "ldpc"])
def code(request):
    return request.param


@pytest.fixture(scope="module")
def good_report(code):
    link = closed_loop(tx={"code": code})
    link.run(3)
    return link.receivers[0].report()


def test_any_damage_is_noticed_and_counted(code, good_report):
    tx = modem.Transmitter()
    flipped = [
        good_report[: bit // 8]
        + bytes([good_report[bit // 8] ^ 1 << bit % 8])
        + good_report[bit // 8 + 1 :]
        for bit in range(8 * len(good_report))
    ]
    cut = [good_report[:length] for length in range(len(good_report))]
    for report in flipped + cut:
        tx.feedback(report)
    assert (tx.status()["reports_bad"], tx.status()["reports_used"]) == (len(flipped + cut), 0)
    assert len(good_report) < 80 + 4 * (code == "ldpc")


@settings(max_examples=300)
@given(st.lists(st.lists(st.tuples(st.integers(0, 79), words(8)), max_size=4), max_size=6))
def test_nonsense_behind_a_good_crc_does_no_harm(code, good_report, reports):
    tx, rx = modem.Transmitter(retransmit=True, code=code), modem.Receiver()
    for changes in reports:
        body = bytearray(good_report[:-4])
        for place, value in changes:
            body[place % len(body)] = value
        tx.feedback(bytes(body) + zlib.crc32(body).to_bytes(4, "little"))
        sent = tx.send(b"still here")
        assert np.mean(abs(sent) ** 2) == pytest.approx(1 / 16, rel=0.01)
        assert {frame.payload for frame in rx.process(sent)} <= {b"still here"}


def test_another_version_or_waveform_is_named_in_the_log(good_report, caplog):
    body = b"\x03" + good_report[1:-4]
    modem.Transmitter().feedback(body + zlib.crc32(body).to_bytes(4, "little"))
    assert "its version is 3" in caplog.text
    tx = modem.Transmitter(modem.Waveform(128))
    for _ in range(50):
        tx.feedback(good_report)
    assert caplog.text.count("both ends need the same waveform") == 2
