"""Faults that other modems have, each as a signal that this one must take."""

import numpy as np
import pytest
from gnuradio.aofdm import channel, modem
from modem_signals import (
    SPACING_HZ,
    closed_loop,
    payloads_of,
    random_payloads,
    receive,
    stream,
    through,
)


@pytest.mark.parametrize("gap", [0, 137])
def test_no_frame_is_lost_without_noise(gap):
    sizes = np.random.default_rng(gap).integers(1, 120, 10_000)
    payloads = random_payloads(sizes, gap)
    assert payloads_of(receive(stream(payloads, "16qam 3/4", gap=gap))) == payloads


def test_the_frames_do_not_depend_on_how_the_samples_are_cut():
    # At this SNR some frames fail, so the search that follows a failure is compared too.
    heard = through(stream(random_payloads([60] * 25), gap=33), "indoor", 4, cfo_hz=1e5)

    def in_pieces(size):
        rx, frames = modem.Receiver(), []
        for first in range(0, heard.shape[1], size):
            frames += rx.process(heard[:, first : first + size])
        frames += rx.flush()
        return [(frame.payload, frame.start_sample, frame.snr.tolist()) for frame in frames]

    whole = in_pieces(heard.shape[1])
    assert 3 < len(whole) < 25
    assert in_pieces(1) == in_pieces(7) == in_pieces(4096) == whole


@pytest.mark.parametrize("code", modem.CODE_RATES)
@pytest.mark.parametrize("modulation", modem.MODULATIONS)
def test_every_length_arrives_in_every_mode(modulation, code):
    payloads = random_payloads([*range(1, 301), 511, 1000, 1499, 4097, 9001, 16383, 16384])
    assert payloads_of(receive(stream(payloads, (modulation, code)))) == payloads


@pytest.mark.parametrize("size", [32, 64, 2048])
@pytest.mark.parametrize("length", [1, 1000])
def test_a_frame_is_delivered_with_its_last_sample(size, length):
    waveform = modem.Waveform(size, size // 4)
    sent = stream([bytes(length)], "1024qam none", waveform)
    assert payloads_of(modem.Receiver(waveform).process(sent)) == [bytes(length)]


@pytest.mark.parametrize("kind", ["dc", "tone", "noise", "zeros", "tone in noise"])
def test_no_frame_is_found_where_there_is_none(kind):
    rx, air = modem.Receiver(), channel.Channel("awgn", 10 if "noise" in kind else None)
    for first in range(0, 10_000_000, 500_000):
        tone = np.exp(0.7j * np.arange(first, first + 500_000)) if "tone" in kind else 0
        samples = np.zeros(500_000, np.complex64) + tone + (0.3 + 0.1j) * (kind == "dc")
        assert rx.process(air.process(samples)) == []
    assert rx.report() is None
    # Reading a header costs as much as searching a few thousand samples.
    assert rx.status()["headers_failed"] == 0


@pytest.mark.parametrize("offset", [0, 0.03, 0.5, 1, -2.3, 5])
def test_dc_as_strong_as_the_signal_is_removed(offset):
    payloads = random_payloads([300] * 20)
    dc = channel.Impairments(dc_db=0)
    sent = stream(payloads, "256qam 3/4", gap=90)
    heard = through(sent, "awgn", 30, cfo_hz=offset * SPACING_HZ, impairments=dc)
    assert payloads_of(receive(heard)) == payloads


def test_dc_may_change_between_frames():
    payloads = random_payloads([300] * 12)
    levels = [0, 0, 0.02, 0.02, 0.08j, 0.08j, -0.25, 0.25, 0.2, 0.15, 0.1, 0]
    air = channel.Channel("awgn", 30, cfo_hz=1.4 * SPACING_HZ)
    heard = [
        air.process(stream([each], "64qam 3/4", gap=300)) + dc for each, dc in zip(payloads, levels)
    ]
    assert payloads_of(receive(np.hstack(heard))) == payloads


@pytest.mark.parametrize("offset", [-5, -4.5, -1, -0.5, 0, 0.25, 0.5, 1, 1.5, 3.7, 5])
def test_a_carrier_offset_is_corrected_and_reported(offset):
    payloads = random_payloads([300] * 10)
    frames = receive(through(stream(payloads, gap=50), "indoor", 15, cfo_hz=offset * SPACING_HZ))
    assert payloads_of(frames) == payloads
    assert [frame.cfo_subcarriers for frame in frames] == pytest.approx([offset] * 10, abs=0.005)


@pytest.mark.parametrize(
    ("size", "antennas"), [(32, 1), (64, 1), (64, 2), (96, 1), (2048, 2), (8192, 1)]
)
def test_an_offset_of_a_fifth_of_the_sample_rate_is_acquired_from_any_other(size, antennas):
    waveform, payloads = modem.Waveform(size, size // 2, antennas), random_payloads([200] * 2)
    rx, sent = modem.Receiver(waveform), stream(payloads, waveform=waveform, gap=size)
    for share in (-0.2, 0.2, 0.083, 0):
        frames = rx.process(through(sent, "indoor", 15, waveform=waveform, cfo_hz=share * 20e6))
        assert payloads_of(frames) == payloads
        assert frames[1].cfo_subcarriers == pytest.approx(share * size, abs=0.02)


@pytest.mark.parametrize(("size", "ppm"), [(512, 100), (2048, -50), (8192, 20), (8192, -50)])
def test_clock_drift_does_not_limit_the_snr_of_a_wide_fft(size, ppm):
    waveform = modem.Waveform(size, size // 8)
    sent = stream(random_payloads([16384]), "256qam 3/4", waveform)
    (frame,) = receive(through(sent, "awgn", 38, waveform=waveform, clock_ppm=ppm), waveform)
    # Without resampling, the edge would have 31, 25, 21 and 13 dB.
    assert 10 * np.log10(frame.snr[:20].mean()) > 37


@pytest.mark.parametrize("ppm", [-50, 50])
@pytest.mark.parametrize(
    ("size", "mode"), [(64, "bpsk 1/2"), (64, "256qam 3/4"), (2048, "bpsk 1/2")]
)
def test_clock_drift_is_followed_and_reported(ppm, size, mode):
    waveform, payloads = modem.Waveform(size, size // 4), random_payloads([16384])
    snr_db = 10 if mode == "bpsk 1/2" else 35
    heard = through(stream(payloads, mode, waveform), "indoor", snr_db, clock_ppm=ppm, cfo_hz=3e4)
    (frame,) = receive(heard, waveform)
    assert frame.payload == payloads[0]
    assert frame.clock_ppm == pytest.approx(ppm, abs=2)


@pytest.mark.parametrize("delay", [1, 5, 12, 16])
@pytest.mark.parametrize("first", [0.05, 0.4])
def test_no_floor_when_the_strongest_path_is_not_the_first(first, delay):
    payloads = random_payloads([1000] * 40)
    taps = [first, *[0] * (delay - 1), 1j]
    frames = receive(through(stream(payloads, "1024qam 3/4", gap=11), taps, 40, cfo_hz=2e5))
    assert payloads_of(frames) == payloads
    assert np.mean([frame.snr_db for frame in frames]) > 39


@pytest.mark.parametrize("place", [30, 200, 1000, 6000])
@pytest.mark.parametrize("damage", [1, 75, 5000, np.nan, np.inf, 1e30, 1e12])
def test_only_the_frames_that_an_overflow_touches_are_lost(damage, place):
    payloads = random_payloads([500] * 6)
    heard = through(stream(payloads), "awgn", 25, cfo_hz=1e5)[0]
    length, cut = len(heard) // 6, isinstance(damage, int)
    first = length + place
    last = first + (damage if cut else 300)
    if cut:
        heard = np.delete(heard, slice(first, last))
    else:
        heard[first:last] = damage
    arrived = payloads_of(receive(heard))
    untouched = [
        p for n, p in enumerate(payloads) if (n + 1) * length <= first or n * length >= last
    ]
    assert set(untouched) <= set(arrived) <= set(payloads)
    assert arrived == [payload for payload in payloads if payload in arrived]


@pytest.mark.parametrize("cut", [5000, 5020, 5555])
@pytest.mark.parametrize("code", ["convolutional", "ldpc"])
def test_short_frames_inside_a_long_one_that_was_cut_arrive_at_once(code, cut):
    short = random_payloads([50] * 6)
    long = modem.Transmitter(fixed="bpsk 1/2", code=code).send(bytes(16384))
    heard = np.hstack([long[:, :cut], stream(short)])
    for seed in range(10):
        assert payloads_of(modem.Receiver().process(through(heard, "awgn", 20, seed=seed))) == short


@pytest.mark.parametrize("target", [None, 0.02])
def test_loading_backs_off_on_a_poor_radio(target):
    radio = channel.Impairments(
        amplifier_backoff_db=8, phase_noise_hz=200, iq_gain_db=0.4, iq_phase_deg=2
    )
    link = closed_loop(
        "indoor", 40, tx={"target_fer": target}, air={"impairments": radio, "cfo_hz": 5e4}
    )
    link.run(150)
    result = link.run(600)
    assert result.frame_loss < (0.1 if target is None else 2 * target)
    assert 2 < result.goodput < 3.5


@pytest.mark.parametrize("snr_db", [25, None])
def test_exact_nulls_get_finite_reports_and_no_bits(snr_db):
    link = closed_loop([1, 0, 1], snr_db)
    assert link.run(20).frame_loss <= 0.1
    status = link.tx.status()
    nulls = np.isin(modem.Waveform().data_carriers, [-16, 16])
    assert np.isfinite(status["snr"]).all()
    assert status["bits"][nulls].tolist() == [0, 0]
    assert np.median(status["bits"]) >= 6


@pytest.mark.parametrize("mode", ["1024qam 5/6", "1024qam none"])
def test_frames_that_fail_do_not_distort_the_snrs_of_later_ones(mode):
    hopeless, good = stream(random_payloads([1000] * 60), mode), stream(random_payloads([1000] * 6))
    for seed in range(5):
        frames = receive(through(np.hstack([hopeless, good]), "awgn", 14, seed=seed))
        assert [frame.snr_db for frame in frames] == pytest.approx([14] * 6, abs=0.7)
