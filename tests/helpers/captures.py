"""Captures of a link as another radio would make them, built with GNU Radio's own blocks."""

import json
from fractions import Fraction

import numpy as np
from click.testing import CliRunner
from gnuradio import blocks, gr
from gnuradio.aofdm.cli import main
from gnuradio.aofdm.modem import Transmitter
from gnuradio.filter import rational_resampler_ccf

LINK_RATE = 2e6
PAYLOADS = [np.random.default_rng(index).bytes(200) for index in range(4)]


def decode(*arguments):
    return CliRunner(mix_stderr=False).invoke(main, ["decode", *map(str, arguments)])


def decoded(path, *options):
    """The results of a run that must give all of PAYLOADS."""
    out = path.with_name("payloads")
    result = decode(path, "--json", "--out", out, "--force", *options)
    assert result.exit_code == 0, result.stderr or repr(result.exception)
    assert out.read_bytes() == b"".join(PAYLOADS)
    return json.loads(result.stdout)


def refusal(path, *options):
    result = decode(path, *options)
    assert isinstance(result.exception, SystemExit), repr(result.exception)
    return result.stderr


def link_samples(fixed=("64qam", "3/4"), waveform=None):
    """The frames of PAYLOADS, each after 300 idle samples, and where each begins."""
    tx = Transmitter(waveform, fixed=fixed)
    frames = [np.pad(tx.send(payload)[0], (300, 0)) for payload in PAYLOADS]
    starts = 300 + np.cumsum([0, *map(len, frames[:-1])])
    return np.pad(np.hstack(frames), (0, 400)), starts


def captured(samples, rate=LINK_RATE, offset_hz=0.0, snr_db=35):
    """The SNR is within the link's band."""
    ratio = Fraction(int(rate), int(LINK_RATE))
    up, down = ratio.numerator, ratio.denominator
    # GNU Radio's resampler begins with a full filter, so half of one in zeros cancels its lead.
    chain = [blocks.vector_source_c(np.pad(samples, 20 * (ratio != 1)))]
    if ratio != 1:
        taps = np.sinc(np.arange(-20 * up, 20 * up + 1) / up) * np.blackman(40 * up + 1)
        chain.append(rational_resampler_ccf(up, down, taps))
    chain += [blocks.rotator_cc(2 * np.pi * offset_hz / rate), blocks.vector_sink_c()]
    graph = gr.top_block()
    graph.connect(*chain)
    graph.run()
    signal = np.array(chain[-1].data())
    power = np.mean(abs(samples[samples != 0]) ** 2) * float(ratio) / 10 ** (snr_db / 10)
    noise = np.random.default_rng(1).normal(0, np.sqrt(power / 2), (len(signal), 2)) @ [1, 1j]
    return (signal + noise).astype(np.complex64)
