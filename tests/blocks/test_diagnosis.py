"""Whether a signal has another FFT size, and how often a problem is logged."""

import time

import numpy as np
import pytest
from gnuradio.aofdm import channel, modem
from gnuradio.aofdm.diagnosis import CHECKED_SAMPLES, Diagnosis, is_other_signal
from scipy import signal


def heard(size, profile, snr_db, seed):
    waveform, random = modem.Waveform(size, size // 4), np.random.default_rng(seed)
    sender = modem.Transmitter(waveform, ("16qam", "1/2"))
    sent = np.hstack([sender.send(random.bytes(1000)) for _ in range(12)])[:, :CHECKED_SAMPLES]
    return channel.Channel(profile, snr_db, waveform=waveform, seed=seed).process(sent)[0]


@pytest.mark.parametrize(
    ("size", "expected"), [(64, 128), (128, 64), (32, 8192), (100, 64), (2048, 256), (8192, 4096)]
)
def test_a_signal_of_another_size_is_found(size, expected):
    assert is_other_signal(heard(size, "awgn", 10, size), expected)


@pytest.mark.parametrize("size", [64, 512, 2048])
@pytest.mark.parametrize("snr_db", [-12, -8, -4, 0, 20])
def test_a_weak_signal_of_the_right_size_is_not_called_another(size, snr_db):
    profile = "indoor" if size == 64 else "etu"
    assert not any(is_other_signal(heard(size, profile, snr_db, seed), size) for seed in range(4))


@pytest.mark.parametrize("seed", range(20))
def test_noise_tones_and_silence_are_no_other_signal(seed):
    random = np.random.default_rng(seed)
    count = int(2 ** random.uniform(6, 15))
    noise = random.normal(size=count) + 1j * random.normal(size=count)
    tone = 10 ** random.uniform(-1, 2) * np.exp(1j * random.uniform(0, 3) * np.arange(count))
    narrow = signal.lfilter(signal.firwin(101, random.uniform(0.02, 0.5)), 1, noise)
    for samples in (noise, noise + tone, noise + 5, narrow + noise / 30, 0 * noise, np.nan * noise):
        assert not is_other_signal(samples, 64)


def test_a_problem_is_logged_at_once_and_then_at_doubling_intervals(monkeypatch, caplog):
    diagnosis = Diagnosis("block")
    for second in range(100):
        monkeypatch.setattr(time, "monotonic", lambda second=second: second)
        diagnosis.update([f"lost: {second}", "steady: the same"])
    diagnosis.update(["lost: 100"], is_last=True)
    logged = [record.getMessage().removeprefix("block: ") for record in caplog.records]
    assert logged == ["lost: 0", "steady: the same", *(f"lost: {n}" for n in (10, 30, 70, 100))]
