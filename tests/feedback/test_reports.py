"""The report's format, and what its parser makes of bad input."""

import zlib

import numpy as np
import pytest
from gnuradio.aofdm import channel, modem
from gnuradio.aofdm.feedback import snr_codec
from gnuradio.aofdm.feedback.report import Acknowledgement, Burst, Proof, Report
from hypothesis import given, settings
from hypothesis import strategies as st
from modem_signals import closed_loop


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


@pytest.fixture(scope="module")
def good_report():
    link = closed_loop()
    link.run(3)
    return link.receivers[0].report()


def test_any_damage_is_noticed_and_counted(good_report):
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
    assert len(good_report) < 80


@settings(max_examples=300)
@given(st.lists(st.lists(st.tuples(st.integers(0, 79), words(8)), max_size=4), max_size=6))
def test_nonsense_behind_a_good_crc_does_no_harm(good_report, reports):
    tx, rx = modem.Transmitter(retransmit=True), modem.Receiver()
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
