"""The channel estimate and the equalised symbols, against the simulator's truth."""

import numpy as np
import pytest
from gnuradio.aofdm import channel, modem
from modem_signals import random_payloads, receive, stream, through
from scipy.optimize import minimize_scalar


def error_db(estimate, truth, carriers):
    """The error over the response's power, after the best common phase and delay."""

    def match(slope):
        return np.sum(estimate * np.conj(truth) * np.exp(-1j * slope * carriers))

    slopes = np.linspace(-np.pi, np.pi, 8 * np.ptp(carriers))
    near, step = slopes[np.argmax([abs(match(s)) for s in slopes])], slopes[1] - slopes[0]
    found = minimize_scalar(
        lambda s: -abs(match(s)), bounds=(near - step, near + step), options={"xatol": 1e-9}
    )
    aligned = truth * np.exp(1j * (found.x * carriers + np.angle(match(found.x))))
    return 10 * np.log10(np.sum(abs(estimate - aligned) ** 2) / np.sum(abs(truth) ** 2))


@pytest.mark.parametrize("snr_db", [10, 20, 30])
@pytest.mark.parametrize(("fft_len", "tx", "rx"), [(64, 1, 1), (64, 2, 2), (256, 1, 2)])
def test_the_estimate_is_the_true_response_as_closely_as_the_snr_allows(snr_db, fft_len, tx, rx):
    waveform, errors = modem.Waveform(fft_len, fft_len // 4, tx), []
    carriers = waveform.data_carriers
    for seed in range(4):
        air = channel.Channel(
            "indoor", snr_db, waveform=waveform, rx_antennas=rx, seed=seed, cfo_hz=9e3
        )
        sent = stream(random_payloads([500], seed), "bpsk 1/2", waveform, gap=300)
        gains = np.array([0.01, 3])[:rx, None]
        (frame,) = receive(gains * air.process(sent), waveform, probe=True)
        assert frame.response.shape == (rx, tx, len(carriers))
        truth = air.frequency_response()[..., carriers]
        errors.append(error_db(frame.response / gains[..., None], truth, carriers))
    # One training symbol, not smoothed, would give an error of about -snr_db.
    assert np.mean(errors) < -snr_db - 6


@pytest.mark.parametrize("tx", [1, 2])
def test_the_symbols_lie_on_the_constellation_with_the_noise_that_the_snr_says(tx):
    waveform = modem.Waveform(tx_antennas=tx)
    sent = stream(random_payloads([2000]), "16qam 1/2", waveform)
    (frame,) = receive(through(sent, "awgn", 28, waveform=waveform), waveform, probe=True)
    assert frame.symbols.shape == (np.ceil(((2000 + 4) * 8 + 6) * 2 / 192), 48)
    parts = frame.symbols.view(np.float32) * 10**0.5
    nearest = np.clip(2 * np.floor(parts / 2) + 1, -3, 3)
    noise = 2 * np.mean((parts - nearest) ** 2) / 10
    assert 10 * np.log10(noise * frame.snr.mean()) == pytest.approx(0, abs=0.7)


def test_probing_changes_no_result_and_is_off_by_default():
    samples = through(stream(random_payloads([300] * 20), "16qam 3/4"), "indoor", 19, speed_kmh=50)
    plain, probed = receive(samples), receive(samples, probe=True)
    assert len(plain) > 5
    assert [(f.payload, f.snr.tolist()) for f in plain] == [
        (f.payload, f.snr.tolist()) for f in probed
    ]
    assert plain[0].response is plain[0].symbols is None
