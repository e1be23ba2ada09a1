"""The modem on arrays: sizes, measurements, power and arguments."""

import copy

import numpy as np
import pytest
from gnuradio.aofdm import _native, channel, modem
from hypothesis import given, settings
from hypothesis import strategies as st
from modem_signals import payloads_of, random_payloads, receive, stream, through


def test_the_default_waveform_is_802_11a():
    waveform = modem.Waveform()
    assert waveform.pilot_carriers.tolist() == [-21, -7, 7, 21]
    assert set(waveform.data_carriers) == set(range(-26, 27)) - {-21, -7, 0, 7, 21}
    assert copy.deepcopy(waveform) == waveform != modem.Waveform(cp_len=8)


@settings(max_examples=60)
@given(
    st.integers(32, 300) | st.sampled_from([1024, 1200, 2048, 8191, 8192]),
    st.floats(0, 0.5),
    st.integers(1, 2),
    st.integers(1, 2),
    st.sampled_from(modem.MODULATIONS),
    st.sampled_from(modem.CODE_RATES),
    st.integers(1, 3000),
)
def test_any_waveform_carries_any_mode(size, prefix, transmit, antennas, modulation, code, length):
    waveform = modem.Waveform(size, int(prefix * size), transmit)
    payloads = random_payloads([length] * 2)
    sent = stream(payloads, (modulation, code), waveform)
    heard = through(sent, "awgn", 55, waveform=waveform, rx_antennas=antennas, cfo_hz=3.3e7 / size)
    assert payloads_of(receive(heard, waveform)) == payloads


@pytest.mark.parametrize(
    ("guards", "pilots"),
    [((0, 0), None), ((16, 16), [-9, 9]), ((3, 11), [-20, -19, 4]), (None, [1, 2])],
)
def test_guards_and_pilots_are_the_users(guards, pilots):
    waveform, payloads = modem.Waveform(guards=guards, pilots=pilots), random_payloads([400] * 5)
    sent = stream(payloads, "16qam 1/2", waveform)
    spectrum = abs(np.fft.fft(sent[0, 5 * 80 + 16 : 6 * 80])) > 1e-3
    assert set(np.flatnonzero(spectrum)) == {
        carrier % 64 for carrier in (*waveform.data_carriers, *waveform.pilot_carriers)
    }
    assert payloads_of(receive(through(sent, "indoor", 30, cfo_hz=7e5), waveform)) == payloads


def send_with(bits, power, payload):
    loading = _native.FrameAllocation(bits, power)
    return loading, _native.Modulator(modem.Waveform()).modulate(
        loading, True, 2, 0, [(payload, 1, 0, b"")]
    )


@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(0, 10), st.floats(-12, 0)), min_size=48, max_size=48))
def test_any_allocation_is_learnt_from_the_frame_and_keeps_the_power(entries):
    bits, power_db = np.array(entries).T
    bits[7] = max(bits[7], 1)
    loading, sent = send_with(bits, 10 ** (power_db / 10), b"any allocation")
    (frame,) = receive(sent)
    assert frame.payload == b"any allocation"
    assert frame.bits.tolist() == bits.tolist()
    assert frame.power.tolist() == loading.power.tolist()
    assert frame.power.max() <= 4
    assert frame.power.mean() == pytest.approx(1, abs=1e-4)
    assert np.mean(abs(sent) ** 2) == pytest.approx(1 / 16, rel=1e-3)


@pytest.mark.parametrize("byte", [b"\x00", b"\xff"])
@pytest.mark.parametrize("loaded", [1, 12, 48])
def test_the_most_uneven_power_neither_clips_nor_fails_in_16_bits(byte, loaded):
    bits = np.where(np.arange(48) < loaded, 10, 0)
    _, sent = send_with(bits, np.where(np.arange(48) % 4, 1e-3, 1), byte * 2000)
    assert abs(sent.view(np.float32)).max() <= 1
    rounded = (np.round(sent.view(np.float32) * 32767) / 32767).view(np.complex64)
    assert payloads_of(receive(rounded)) == [byte * 2000]


@pytest.mark.parametrize("snr_db", [5, 20, 40])
def test_the_snr_measured_is_the_channels_own(snr_db):
    air = channel.Channel("indoor", snr_db, seed=5)
    frames = receive(air.process(stream(random_payloads([500] * 30), "bpsk 1/2")))
    gain = abs(air.frequency_response()[0, 0]) ** 2
    truth = gain[modem.Waveform().data_carriers] * 10 ** (snr_db / 10) * 64 / 52
    error_db = 10 * np.log10(np.mean([frame.snr for frame in frames], axis=0) / truth)
    assert abs(error_db[truth > 1]).max() < 0.6
    whole_db = snr_db + 10 * np.log10(gain[np.r_[-26:0, 1:27]].mean())
    assert np.mean([frame.snr_db for frame in frames]) == pytest.approx(whole_db, abs=0.3)


@pytest.mark.parametrize("scale", [1e-12, 1e-4, 32768, 1e12])
def test_frames_are_found_at_any_level(scale):
    payloads = random_payloads([200] * 4)
    heard = through(stream(payloads, "64qam 3/4", gap=150), "awgn", 30)
    assert payloads_of(receive(scale * heard)) == payloads


def test_a_weak_frame_may_follow_a_strong_one_at_once():
    payloads = random_payloads([200] * 3)
    frames = [level * stream([each]) for level, each in zip((1, 1e-3, 1), payloads)]
    assert payloads_of(receive(np.hstack(frames))) == payloads


def test_a_frame_says_where_it_began():
    sent = stream([b"one", b"two"], gap=123)
    heard = through(np.pad(sent, ((0, 0), (1000, 0))), [0.5, 0, 0, 0, 0, 1], 30)
    starts = [frame.start_sample for frame in receive(heard)]
    assert starts == [1000, 1000 + sent.shape[1] // 2]


def test_a_receiver_goes_on_after_a_flush():
    rx, sent = modem.Receiver(), stream([b"again"])
    assert rx.report() is None
    assert rx.process(sent[:, :-100]) + rx.flush() == []
    assert payloads_of(rx.process(sent)) == [b"again"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: modem.Waveform(16, 4), "fft_len is 16"),
        (lambda: modem.Waveform(8193), "fft_len is 8193"),
        (lambda: modem.Waveform(cp_len=-1), "cp_len is -1"),
        (lambda: modem.Waveform(tx_antennas=3), "tx_antennas is 3"),
        (lambda: modem.Waveform(64.5), "fft_len is 64.5"),
        (lambda: modem.Waveform("64"), "fft_len is '64'"),
        (lambda: modem.Waveform(2**40), "fft_len is 1099511627776"),
        (lambda: modem.Waveform(guards=3), "guards is 3"),
        (lambda: modem.Waveform(pilots=[7, 7]), "pilot 7 is listed twice"),
        (lambda: modem.Waveform(pilots=[7, 30]), "pilot 30 must lie"),
        (lambda: modem.Transmitter(64), "waveform is 64"),
        (lambda: modem.Transmitter(fixed=("17qam", "1/2")), "'17qam'; choose from bpsk"),
        (lambda: modem.Transmitter(fixed=("qpsk", "7/8")), "'7/8'; choose from"),
        (lambda: modem.Transmitter(fixed="qpsk"), "a modulation and a code rate"),
        (lambda: modem.Transmitter(fixed="qpsk 1/2", algorithm="chow"), "one or the other"),
        (lambda: modem.Transmitter(algorithm="best"), "'best'; choose from optimal"),
        (lambda: modem.Transmitter(aim="minimize_power"), "needs mean_bits"),
        (lambda: modem.Transmitter(mean_bits=2), "chooses the rate itself"),
        (lambda: modem.Transmitter(aim="minimize_ber", mean_bits=1), "mean_bits 1"),
        (lambda: modem.Transmitter(target_fer=5), "target_fer is 5"),
        (lambda: modem.Transmitter().send(b""), "0 bytes"),
        (lambda: modem.Transmitter().send(bytes(16385)), "16385 bytes"),
        (lambda: modem.Transmitter().send("text"), "must be bytes"),
        (lambda: modem.Transmitter().send(np.arange(4)), "must be bytes"),
        (lambda: modem.Transmitter().send({32: b"x"}), "the user is 32"),
        (lambda: modem.Transmitter().send({}), "needs one at least"),
        (lambda: modem.Transmitter().feedback("report"), "must be bytes"),
        (lambda: modem.Receiver(rx_antennas=3), "rx_antennas is 3"),
        (lambda: modem.Receiver(user=32), "user is 32"),
        (lambda: modem.Receiver(detector="ml"), "'ml'; choose from exact"),
        (lambda: modem.Receiver().process(np.zeros((100, 1))), r"shape \(100, 1\)"),
        (lambda: modem.Receiver().process("samples"), "array of numbers"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_frame_past_the_limit_is_refused_and_the_link_takes_a_faster_mode():
    sparse = modem.Waveform(1024, 512, guards=(256, 256), pilots=[*range(-200, 0), *range(1, 250)])
    with pytest.raises(ValueError, match="limit of 2097152 samples"):
        modem.Transmitter(sparse, fixed="bpsk 1/2").send(bytes(16384))
    assert payloads_of(receive(modem.Transmitter(sparse).send(bytes(16384)), sparse)) == [
        bytes(16384)
    ]
