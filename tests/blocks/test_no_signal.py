"""With no transmitter, both kinds of receiver say "no signal", whatever else the input holds."""

import numpy as np
import pytest
from gnuradio import aofdm, blocks, gr
from gnuradio.aofdm.mac.mac import Mac
from gnuradio.aofdm.radio import health
from scipy.signal import firwin, lfilter

COUNT = 1_000_000


def spur(level):
    return lambda noise: noise + level * np.exp(0.7j * np.arange(COUNT))


def filtered(share):
    return lambda noise: lfilter(firwin(63, share), 1, noise)


INPUTS = {
    "white": spur(0),
    "a radio's filter": filtered(0.8),
    "a narrow filter": filtered(0.2),
    "a weak spur": spur(0.005),
    "a spur like the noise": spur(0.014),
    "a strong spur": spur(0.3),
}


@pytest.mark.parametrize("shape", INPUTS.values(), ids=INPUTS)
@pytest.mark.parametrize("fft_len", [64, 256])
def test_noise_and_spurs_are_no_signal(shape, fft_len):
    noise = 0.01 * np.random.default_rng(fft_len).standard_normal(2 * COUNT).view(complex)
    samples, waveform = shape(noise).astype(np.complex64), aofdm.modem.Waveform(fft_len)

    graph, rx = gr.top_block(), aofdm.rx(waveform)
    graph.connect(blocks.vector_source_c(samples), rx)
    graph.run()
    mac = Mac(waveform, 1, 2e6, 1)
    before = mac.status()
    mac.receive(samples[None])
    problems = [
        *rx.status()["problems"],
        *health.problems(before, mac.status(), waveform, False, True),
    ]
    assert [problem.partition(":")[0] for problem in problems] == ["no signal"] * 2
