# SPDX-License-Identifier: GPL-3.0-or-later
"""Replay of measured channels, and the file that holds them."""

import io
import zipfile

import numpy as np
import pytest
from channel_signals import Waveform, antennas, db, power
from gnuradio.aofdm.channel import Channel, ChannelFileWarning

USED = np.r_[-26:0, 1:27]
INTEL_TONES = np.r_[-28:0:2, -1, 1:28:2, 28]
MEASURED = ["intel_walk_2x2", "intel_walk_slow_2x2", "intel_ap_3x2", "atheros_3x2", "usrp_n210_1x1"]


def two_rays(tones, echo=0.5):
    return 1 + np.multiply.outer(echo, np.exp(-2j * np.pi * tones * 3.4 / 64))


def arrays(**changes):
    """A valid file's contents, with those set to None left out."""
    h = two_rays(USED, np.array([0.2, 0.4, 0.7]))[:, None, None, :].astype(np.complex64)
    base = {"h": h, "subcarrier": USED, "spacing_hz": 312.5e3, "t": np.array([0, 1, 3]) / 1024}
    return {name: value for name, value in {**base, **changes}.items() if value is not None}


@pytest.fixture
def save(tmp_path):
    def save(**changes):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.npz"
        np.savez(path, **arrays(**changes))
        return path

    return save


def watch(channel, step, count):
    """The response every `step` samples, [time, rx, tx, subcarrier]."""
    responses = []
    for _ in range(count):
        responses.append(channel.frequency_response())
        channel.process(np.zeros((channel.tx_antennas, step), np.complex64))
    return np.array(responses)


def test_replay_interpolates_in_air_time_and_turns_back_at_the_end(save):
    seen = watch(Channel(save(), normalize=False), 5000, 60)[:, 0, 0, USED]
    time = np.arange(60) * 5000 / 20e6 * 1024
    echo = np.interp(time % 6, [0, 1, 3, 5, 6], [0.2, 0.4, 0.7, 0.4, 0.2])
    assert abs(abs(seen) - abs(two_rays(USED, echo))).max() < 0.03


@pytest.mark.parametrize("tones", [USED, INTEL_TONES])
def test_an_instruments_timing_and_phase_jumps_make_no_fades(save, tones):
    random = np.random.default_rng(1)
    echoes = np.array([[0.5, -0.3], [0.2j, 0.6]])
    delay = random.uniform(2, 9, (20, 1, 1, 1))
    phase = random.uniform(0, 1, (20, 1, 1, 1)) + random.integers(4, size=(20, 2, 1, 1)) / 4
    h = two_rays(tones, echoes) * np.exp(2j * np.pi * (phase - tones * delay / 64))
    path = save(h=h, subcarrier=tones, t=np.arange(20) * 1e-4)
    channel = Channel(path, waveform=Waveform(64, 16, 2), rx_antennas=2, normalize=False)
    seen = watch(channel, 500, 80)[..., USED]
    assert abs(abs(seen) - abs(two_rays(USED, echoes))).max() < 0.03
    assert db(power(seen - seen[0])) < -45


@pytest.mark.parametrize(("fft_len", "sample_rate"), [(64, 1e6), (256, 20e6), (128, 40e6)])
def test_the_measured_band_fills_any_waveforms_band(save, fft_len, sample_rate):
    waveform = Waveform(fft_len, 16)
    channel = Channel(save(), waveform=waveform, sample_rate=sample_rate, normalize=False)
    seen = channel.frequency_response()[0, 0, USED * fft_len // 64]
    assert abs(abs(seen) - abs(two_rays(USED, 0.2))).max() < 0.02


def test_a_wide_measurement_keeps_its_far_echo(save):
    tones = np.r_[-416:0, 1:417]
    h = 1 + 0.5 * np.exp(-2j * np.pi * tones * 190.3 / 1024)
    path = save(h=h[None], subcarrier=tones, spacing_hz=20e6 / 1024, t=[0])
    seen = Channel(path, normalize=False, **antennas(1, 1)).frequency_response()[0, 0, tones]
    assert db(power(abs(seen) - abs(h))) < -40


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", MEASURED)
def test_real_measurements_are_reproduced_within_the_prefix(measured_channels, name):
    path = measured_channels / f"{name}.npz"
    with np.load(path) as file:
        h, tones, times = file["h"][:, :2], file["subcarrier"], file["t"]
    h = h / np.sqrt(np.mean(abs(h) ** 2, axis=(0, 3), keepdims=True))
    rate = 100 / np.diff(times).min() if name == "atheros_3x2" else 50_000
    options = {"waveform": Waveform(64, 16, h.shape[2]), "rx_antennas": h.shape[1]}
    with pytest.warns(ChannelFileWarning) as caught:
        channel = Channel(path, sample_rate=rate, **options)
    assert ["leave out noise" in str(warning.message) for warning in caught] == [True]
    seen = [watch(channel, step, 1)[0] for step in np.diff(np.round(times * rate).astype(int))]
    assert db(power(abs(np.array(seen)[..., tones]) - abs(h[:-1]))) < -25
    assert channel.flush().shape[1] <= 16


BASE = arrays()


@pytest.mark.parametrize(
    "changes",
    [
        {"h": BASE["h"].astype(">c16"), "subcarrier": USED.astype(float)},
        {"h": np.asfortranarray(BASE["h"])},
        {"h": BASE["h"][:, 0, 0]},
        {"h": BASE["h"].astype(complex) * 1e-25},
        {"h": np.fft.ifftshift(BASE["h"], -1), "subcarrier": np.fft.ifftshift(USED)},
        {"t": BASE["t"][:, None], "subcarrier": USED[None], "spacing_hz": [[312500]]},
        {"t": BASE["t"] + 1.7e9},
        {"h": BASE["h"][[0, 1, 1, 2]], "t": BASE["t"][[0, 1, 1, 2]]},
        {"version": 1, "notes": np.array({"never": "unpickled"})},
    ],
)
@pytest.mark.filterwarnings("ignore:.*repeat a time")
def test_files_as_people_save_them_read_like_a_clean_one(save, changes):
    clean, other = (watch(Channel(path), 9000, 8) for path in (save(), save(**changes)))
    assert np.allclose(other, clean, atol=1e-4)


def test_a_file_that_changed_is_read_again(save):
    path = save()
    assert np.ptp(abs(Channel(str(path)).frequency_response()[..., USED])) > 0.3
    np.savez_compressed(path, **arrays(h=np.ones((3, 52), complex)))
    assert np.ptp(abs(Channel(str(path)).frequency_response()[..., USED])) < 0.01


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"t": None}, "lacks t; it holds h, subcarrier, spacing_hz"),
        ({"version": 2}, "version is 2"),
        ({"h": BASE["h"].astype(object)}, "h has type object"),
        ({"h": abs(BASE["h"])}, "must be complex"),
        ({"h": BASE["h"].T}, r"shape \(52, 1, 1, 3\)"),
        ({"h": BASE["h"][:0], "t": []}, "none empty"),
        ({"h": 0 * BASE["h"]}, "zero everywhere"),
        ({"t": [0, np.nan, 1]}, r"t\[1\] is NaN"),
        ({"t": [0, 2, 1]}, r"t\[2\] is before t\[1\]"),
        ({"spacing_hz": 0}, "spacing_hz is"),
        ({"subcarrier": np.arange(52)}, "from 0 to 51.*signed"),
        ({"subcarrier": USED * 312500}, "whole number within"),
        ({"subcarrier": np.r_[USED[1:], 5]}, "lists 5 more than once"),
    ],
)
def test_a_wrong_file_is_refused_with_its_name_and_the_cause(save, changes, message):
    with pytest.raises(ValueError, match=rf"0\.npz: .*{message}"):
        Channel(save(**changes))


def test_too_few_antennas_are_refused(save):
    with pytest.raises(ValueError, match="1 receive and 1 transmit antennas.*needs 2 and 1"):
        Channel(save(), rx_antennas=2)


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "empty"), (b"MATLAB 5.0", "MATLAB"), (b"\x93NUMPY\1\0", ".npy"), (b"PK\3\4", "cut")],
)
def test_other_kinds_of_file_are_named(tmp_path, content, message):
    (tmp_path / "a.npz").write_bytes(content)
    with pytest.raises(ValueError, match=rf"a\.npz.*{message}"):
        Channel(tmp_path / "a.npz")


def test_a_huge_array_is_refused_from_its_header(save):
    header = io.BytesIO()
    fields = {"descr": "<c8", "fortran_order": False, "shape": (10**9, 1, 1, 52)}
    np.lib.format.write_array_header_1_0(header, fields)
    path = save(h=None)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("h.npy", header.getvalue())
    with pytest.raises(ValueError, match="at most 33554432 values"):
        Channel(path)


@pytest.mark.parametrize("write", [np.savez, np.savez_compressed])
def test_a_damaged_file_is_refused_or_reads_the_same(tmp_path, write):
    write(tmp_path / "clean.npz", **BASE)
    content = (tmp_path / "clean.npz").read_bytes()
    clean = Channel(tmp_path / "clean.npz").frequency_response()
    refusals = []
    for place in range(0, len(content), 7):
        path = tmp_path / f"{place}.npz"
        path.write_bytes(content[:place] + bytes([content[place] ^ 0x41]) + content[place + 1 :])
        try:
            assert np.array_equal(Channel(path).frequency_response(), clean)
        except ValueError as error:
            refusals.append(str(path) in str(error))
    assert refusals
    assert all(refusals)
