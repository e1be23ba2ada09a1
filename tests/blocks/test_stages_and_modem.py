"""The stage blocks against the modem, and as a link of their own."""

import numpy as np
import pytest
from gnuradio import aofdm, blocks, digital, fft, gr
from gnuradio.aofdm import _native, channel, modem
from gnuradio.aofdm.loading.qam import snr_for_ber
from stage_graphs import Sink, allocation, join, source, tag

ANTENNAS = [(1, 1), (1, 2), (2, 1), (2, 2)]
HEADER_SYMBOLS = 2
BITS = np.repeat([2, 0, 3, 4, 5, 1], 8)
POWER = np.repeat([0.5, 0, 1, 1.5, 2, 0.3], 8)
TAGS = [tag(0, allocation([1] * 48)), tag(HEADER_SYMBOLS, allocation(BITS, POWER))]


def modem_frame(waveform, payload):
    modulator = _native.Modulator(waveform)
    loading = _native.FrameAllocation(BITS, POWER)
    return modulator.modulate(loading, False, 1, 0, [(payload, 1, 0, b"")])


def spectra(samples):
    """Of a frame that begins with a double prefix and two copies of its training."""
    windows = [32, 96, *range(176, samples.shape[1] - 63, 80)]
    return np.fft.fft(np.stack([samples[:, start : start + 64] for start in windows], 1))


def transmitting(graph, waveform, mapper, frame_symbols):
    encoder = aofdm.sfbc_encoder(waveform)
    carriers = aofdm.carrier_mapper(waveform, frame_symbols=frame_symbols)
    graph.connect(mapper, encoder)
    join(graph, encoder, carriers, waveform.tx_antennas)
    return carriers


def receiving(graph, waveform, antennas, frame_symbols, soft=False):
    estimator = aofdm.channel_estimator(waveform, len(antennas), frame_symbols=frame_symbols)
    decoder = aofdm.sfbc_decoder(waveform, len(antennas))
    demapper = aofdm.adaptive_demapper(waveform, soft)
    for port, antenna in enumerate(antennas):
        graph.connect(antenna, (estimator, port))
    join(graph, estimator, decoder, len(antennas) + 2)
    join(graph, decoder, demapper, 2)
    return Sink(graph, demapper, "f" if soft else "b"), Sink(graph, (decoder, 2), "f", 48)


def read_by_stages(waveform, samples, soft=False):
    graph, training = gr.top_block(), 1 + waveform.tx_antennas
    tags = [tag(training + each.offset, each.value) for each in TAGS]
    antennas = [source(rows, tags) for rows in spectra(samples)]
    bits, snr = receiving(graph, waveform, antennas, 1000, soft)
    graph.run()
    return bits.rows, snr.rows[0]


@pytest.mark.parametrize("tx_antennas", [1, 2])
def test_the_stages_send_the_modems_frame_for_the_same_coded_bits(tx_antennas):
    waveform = modem.Waveform(tx_antennas=tx_antennas)
    frame = modem_frame(waveform, bytes(range(200)))
    coded, _ = read_by_stages(waveform, frame.sum(axis=0, keepdims=True))
    graph, mapper = gr.top_block(), aofdm.adaptive_mapper(waveform)
    graph.connect(source(coded.astype(np.uint8), [tag(2 * 48, TAGS[1].value)]), mapper)
    carriers = transmitting(graph, waveform, mapper, 1000)
    sinks = [Sink(graph, (carriers, port), "c", 64) for port in range(tx_antennas)]
    graph.run()
    ours, theirs = np.array([sink.rows for sink in sinks]), spectra(frame) / 64
    # The modem makes each frame's power exact; the stages make it so on average.
    scale = np.linalg.norm(theirs) / np.linalg.norm(ours)
    assert scale == pytest.approx(1, abs=0.03)
    assert np.allclose(scale * ours, theirs, atol=1e-6)


@pytest.mark.parametrize(("tx_antennas", "rx_antennas"), ANTENNAS)
def test_the_stages_decode_the_modems_frame_and_measure_its_snrs(tx_antennas, rx_antennas):
    waveform = modem.Waveform(tx_antennas=tx_antennas)
    payload = np.random.default_rng(0).bytes(300)

    def decoded(samples):
        soft, snr = read_by_stages(waveform, samples, soft=True)
        code, count = _native.CodeRate.r1_2, 8 * (300 + _native.BODY_CRC_BYTES)
        body = 4 * soft[2 * 48 :][: _native.encoded_length(code, count)]
        return _native.decode(code, body, count)[: 8 * 300], snr

    scrambler, _ = decoded(modem_frame(waveform, bytes(300)).sum(axis=0, keepdims=True))
    air = channel.Channel("indoor", 26, waveform=waveform, rx_antennas=rx_antennas)
    heard = air.process(modem_frame(waveform, payload))
    bits, snr = decoded(heard)
    assert np.packbits(bits ^ scrambler, bitorder="little").tobytes() == payload

    receiver = modem.Receiver(waveform, rx_antennas)
    frame = modem.Transmitter(waveform).send(payload)
    (measured,) = receiver.process(air.process(np.pad(frame, [(0, 0), (200, 200)])))
    # The stages have the training alone, and count their estimate's error as noise.
    assert abs(np.median(10 * np.log10(snr / measured.snr))) < 2
    assert np.corrcoef(snr, measured.snr)[0, 1] > 0.98


def stage_link(waveform, rx_antennas, bits, tags=()):
    graph, mapper = gr.top_block(), aofdm.adaptive_mapper(waveform)
    graph.connect(source(bits, tags), mapper)
    carriers = transmitting(graph, waveform, mapper, 16)
    air = aofdm.channel_model("indoor", 18, waveform=waveform, rx_antennas=rx_antennas)
    for port in range(waveform.tx_antennas):
        inverse, prefixer = fft.fft_vcc(64, False, [], False), digital.ofdm_cyclic_prefixer(64, 80)
        graph.connect((carriers, port), inverse, prefixer, (air, port))
    antennas = [fft.fft_vcc(64, True, [], False) for _ in range(rx_antennas)]
    for port, forward in enumerate(antennas):
        window = blocks.keep_m_in_n(gr.sizeof_gr_complex, 64, 80, 16)
        graph.connect((air, port), window, blocks.stream_to_vector(8, 64), forward)
    got, snr = receiving(graph, waveform, antennas, 16)
    graph.run()
    return got.rows, snr.rows


@pytest.mark.parametrize(("tx_antennas", "rx_antennas"), ANTENNAS)
def test_a_link_of_stages_and_gnu_radios_fft_meets_the_ber_it_is_loaded_for(
    tx_antennas, rx_antennas
):
    waveform = modem.Waveform(tx_antennas=tx_antennas)
    bits = np.random.default_rng(0).integers(0, 2, 200_000, np.uint8)
    _, snr = stage_link(waveform, rx_antennas, bits[:20_000])
    loaded = aofdm.loading.maximize_rate(snr.mean(axis=0), required_snr=snr_for_ber(0.003))
    tags = [tag(5 * 48, allocation(loaded.bits, loaded.power))]
    got, _ = stage_link(waveform, rx_antennas, bits, tags)
    assert loaded.bits.mean() > 3
    assert 0.0015 < np.mean(got[: len(bits)] != bits) < 0.006
