# SPDX-License-Identifier: GPL-3.0-or-later
"""How closely a file of frequency responses is replayed, and what the user is told about it."""

import re
import subprocess
import sys

import numpy as np
import pytest
from channel_signals import Waveform, db, power
from gnuradio.aofdm.channel import Channel, ChannelFile, ChannelFileWarning, PrefixWarning
from gnuradio.aofdm.formats.channel_file import MAX_VALUES

pytestmark = pytest.mark.filterwarnings("error")

USED, ALL = np.r_[-26:0, 1:27], np.arange(-32, 32)
INTEL_TONES = np.r_[-28:0:2, -1, 1:28:2, 28]
LTE_TONES = np.r_[-600:0, 1:601]


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / 2**0.5


def response(gains, delays, tones=USED):
    return gains @ np.exp(-2j * np.pi * np.outer(delays, tones) / 64)


@pytest.fixture
def save(tmp_path):
    def save(h, subcarrier=USED, spacing_hz=312.5e3, t=None):
        h = np.atleast_2d(h).astype(np.complex64)
        t = np.arange(len(h)) * 1024 / 20e6 if t is None else t
        np.savez(tmp_path / "h.npz", h=h, subcarrier=subcarrier, spacing_hz=spacing_hz, t=t)
        return tmp_path / "h.npz"

    return save


def errors_db(path, h, tones=USED, **options):
    """The replay's gain over that of `h` [time, subcarrier], at the time of each snapshot."""
    channel, seen = Channel(path, normalize=False, **options), []
    for _ in np.atleast_2d(h):
        seen.append(channel.frequency_response()[0, 0, tones])
        channel.process(np.zeros(1024))
    return abs(20 * np.log10(abs(np.array(seen) / h)))


@pytest.mark.parametrize("tones", [USED, INTEL_TONES, ALL], ids=["52", "30", "64"])
@pytest.mark.parametrize(("count", "times", "delay"), [(16, 1, 0), (16, 9, 0), (5, 3, -4.3)])
def test_a_response_that_taps_explain_is_replayed_exactly(save, tones, count, times, delay):
    taps = gaussian(count + times, times, count)
    path = save(response(taps, np.arange(count) + delay, tones), tones)
    # The subcarriers that the file lacks are right too.
    h = response(taps, np.arange(count), ALL)
    assert errors_db(path, h, ALL, waveform=Waveform()).max() < 0.02


@pytest.mark.parametrize("seed", range(8))
def test_any_run_of_taps_is_replayed_exactly(save, seed):
    random = np.random.default_rng(seed)
    count = random.integers(1, 37)
    taps = gaussian(seed, count) * 10 ** (random.uniform(-1, 1) * np.arange(count) / 20)
    h = response(taps, np.arange(count))
    assert errors_db(save(h), h).max() < 0.02


def test_whole_sample_jumps_of_the_timing_leave_the_fit_exact(save):
    h = response(np.array([1, 0.5j, 0, -0.3]) + 0.1 * gaussian(1, 12, 4), range(4))
    jumps = np.exp(2j * np.pi * np.outer(np.arange(12) % 5, USED) / 64)
    assert errors_db(save(h * jumps), h).max() < 0.01
    channel = Channel(save(h * jumps))
    assert channel.process(np.ones(1)).size + channel.flush().size == 4


def test_paths_between_samples_are_close_and_the_edges_of_a_full_band_are_reported(save):
    gains, delays = np.array([1, 0.6j, -0.3]), [0, 2.5, 7.2]
    h = response(gains, delays)
    assert errors_db(save(h), h).max() < 0.02
    with pytest.warns(ChannelFileWarning, match="All are at the edges"):
        assert errors_db(save(response(gains, delays, ALL), ALL), h).max() < 0.02


def test_echoes_beyond_the_prefix_are_kept_and_named(save):
    with pytest.warns(PrefixWarning, match="span 25 samples"):
        Channel(save(response(np.array([1, 0.3]), [0, 25])), waveform=Waveform())


def test_noise_is_smoothed_and_the_misfit_is_stated_truly(save):
    true = response(np.array([1, 0.3j, 0.2]), [0, 1, 4]) * np.ones((8, 1))
    h = true + 0.1 * gaussian(3, 8, 52)
    with pytest.warns(ChannelFileWarning) as caught:
        errors, from_truth = errors_db(save(h), h), errors_db(save(h), true)
    stated = re.search(r"on (\d+) of 416 .* (\S+) dB at worst and (\S+) dB", str(caught[0].message))
    measured = [(errors > 0.5).sum(), errors.max(), power(errors) ** 0.5]
    assert list(map(float, stated.groups())) == pytest.approx(measured, abs=0.051)
    # Three taps take 3/52 of the noise, which is 12 dB less.
    assert db(power(from_truth) / power(20 * np.log10(abs(h / true)))) < -9


def test_one_wrong_value_among_many_is_reported(save):
    h = np.ones((100, 52), complex)
    h[57, 20] = 1.1
    with pytest.warns(ChannelFileWarning, match="on 1 of 5200 values.* 0.8 dB at worst"):
        Channel(save(h))


def test_subcarriers_that_are_always_zero_are_left_out(save):
    h = response(gaussian(4, 2, 10), range(10), ALL)
    path = save(h * np.isin(ALL, USED), ALL)
    assert errors_db(path, h[:, USED + 32]).max() < 0.01
    gain = power(Channel(save(np.isin(ALL, USED), ALL)).frequency_response()[..., USED])
    assert gain == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("sample_rate", "noise"), [(30.72e6, 0), (20e6, 0), (30.72e6, 0.003)])
def test_a_flat_channel_on_the_grid_of_lte_has_no_echoes(save, sample_rate, noise):
    h = np.exp(-0.02j * LTE_TONES) + noise * gaussian(5, 1200)
    waveform = Waveform(128, 9, guards=(27, 26))
    channel = Channel(save(h, LTE_TONES, 15e3), waveform=waveform, sample_rate=sample_rate)
    assert abs(channel.frequency_response()) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("t", "message"),
    [
        (np.float32(1.7e9 + np.arange(92) / 100), "only 1 of its 92 .*float32.* steps of 128 s"),
        (np.float32(1e5 + np.arange(92) / 100), "float32.* steps of 0.00781 s"),
        (np.arange(92) // 2, "only 46 of its 92 snapshots"),
    ],
)
def test_times_that_are_too_coarse_get_a_warning(save, t, message):
    with pytest.warns(ChannelFileWarning, match=message):
        Channel(save(np.ones((92, 52)), t=t))
    Channel(save(np.ones((92, 52)), t=np.float32(np.arange(92) / 100)))


@pytest.mark.parametrize("side", ["rx", "tx"])
def test_a_dead_antenna_gets_a_warning_and_another_can_be_chosen(save, side):
    h = np.array([0.01, 1, 3])[None, :, None, None] * np.ones(52)
    path = save(h if side == "rx" else h.swapaxes(1, 2))
    with pytest.warns(ChannelFileWarning, match=f"antenna 0 is .* than antenna 2.*dead.*{side}="):
        Channel(path)
    two = {"rx_antennas": 2} if side == "rx" else {"waveform": Waveform(tx_antennas=2)}
    chosen = Channel(ChannelFile(path, **{side: [2, 1]}), normalize=False, **two)
    assert abs(chosen.frequency_response()[..., 5]).ravel() == pytest.approx([3, 1], 1e-4)
    for wrong in ([0, 1], 3):
        with pytest.raises(ValueError, match="needs 1 of those from 0 to 2"):
            Channel(ChannelFile(path, **{side: wrong}))


@pytest.mark.parametrize("wrong", [[], [1, 1], -1, 0.5, [0, 1, 2], "0", True])
def test_a_wrong_choice_of_antennas_is_refused(wrong):
    with pytest.raises(ValueError, match="whole numbers|real numbers"):
        ChannelFile("h.npz", rx=wrong)


LIMITED_RUN = """
import os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Each thread reserves address space.
resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9,) * 2)
from gnuradio.aofdm import channel
air = channel.Channel(sys.argv[1])
assert abs(abs(air.frequency_response()) - 1).max() < 1e-3
"""


def test_a_file_at_the_size_limit_loads_in_3_gb(tmp_path):
    times, path = MAX_VALUES // 52, tmp_path / "h.npz"
    h = np.broadcast_to(np.complex64(1), (times, 52))
    np.savez(path, h=h, subcarrier=USED, spacing_hz=312.5e3, t=np.arange(times))
    try:
        subprocess.run([sys.executable, "-c", LIMITED_RUN, path], check=True)
    finally:
        path.unlink()
