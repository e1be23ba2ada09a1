"""Each stage block by itself."""

import numpy as np
import pmt
import pytest
from flowgraphs import post
from gnuradio import aofdm
from gnuradio.aofdm.modem import Waveform
from stage_graphs import allocation, run, tag

N = 48


def random_bits(count, seed=0):
    return np.random.default_rng(seed).integers(0, 2, count, np.uint8)


def gaussian(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def mapped(bits, tags=(), mapper=None, size=N, **options):
    return run(mapper or aofdm.adaptive_mapper(), [bits], [("c", size)], tags, **options)[0]


def demapped(symbols, tags, snr=100.0, waveform=None, soft=False, user=0):
    block = aofdm.adaptive_demapper(waveform, soft, user=user)
    inputs = [symbols, np.broadcast_to(snr, symbols.shape)]
    return run(block, inputs, [("f" if soft else "b",)], tags)[0]


@pytest.mark.parametrize("piece", [1, 7, 4096])
def test_the_allocation_changes_on_the_same_symbol_in_mapper_and_demapper(piece):
    random = np.random.default_rng(1)
    loadings = [random.integers(0, 11, N) for _ in range(6)]
    values = [allocation(bits, random.uniform(0.3, 2, N)) for bits in loadings]
    starts = np.cumsum([0] + [3 * bits.sum() for bits in loadings])
    # Every second tag lies inside the symbol before the one that it is for.
    tags = [tag(int(starts[i]) - 5 * (i % 2), value) for i, value in enumerate(values)]
    bits = random_bits(starts[-1])
    sent = mapped(bits, tags, piece=piece)
    assert sent.offsets() == [0, 3, 6, 9, 12, 15]
    assert np.array_equal(sent.rows != 0, np.repeat(loadings, 3, axis=0) > 0)
    got = demapped(sent.rows, [tag(3 * i, value) for i, value in enumerate(values)])
    assert np.array_equal(got.rows, bits)
    assert got.offsets() == starts[:-1].tolist()


def test_the_mapper_gives_each_subcarrier_its_share_of_the_power():
    power = np.tile([1, 0.1], N // 2)
    sent = mapped(random_bits(2 * N), [tag(0, allocation([2] * N, power))])
    assert np.allclose(abs(sent.rows[0]) ** 2, power / power.mean())


def test_a_message_waits_until_it_is_due_and_bad_ones_change_nothing():
    mapper = aofdm.adaptive_mapper(bits=2)
    post(mapper, "allocation", allocation([1] * N, due=6 * 80))  # overtaken by the next
    post(mapper, "allocation", allocation([4] * N, due=5 * 80))
    for bad in (
        pmt.intern("text"),
        pmt.list2(pmt.PMT_T, pmt.PMT_F),
        allocation([4] * 47),
        allocation([11] * N),
        allocation([0] * N),
        allocation([4] * N, [np.nan] * N),
        allocation([4] * N, owner=np.ones(N, np.uint8)),
    ):
        post(mapper, "allocation", bad)
    sent = mapped(random_bits(N * (5 * 2 + 3 * 4)), mapper=mapper)
    assert (len(sent.rows), sent.offsets()) == (8, [0, 5])


def test_the_last_bits_are_padded_and_other_tags_pass():
    bits = random_bits(2 * N + 5)
    sent = mapped(bits, [tag(N + 3, pmt.PMT_T, "mark")])
    assert sent.offsets("mark") == [1]
    got = demapped(sent.rows, [tag(0, allocation([1] * N)), tag(1, pmt.PMT_T, "mark")])
    assert np.array_equal(got.rows, np.pad(bits, (0, N - 5)))
    assert got.offsets("mark") == [N]


def test_the_fullest_symbol_fits_the_default_buffers():
    waveform = Waveform(8192, 0, guards=(0, 0))
    size = len(waveform.data_carriers)
    bits = random_bits(20 * size)
    sent = mapped(bits, mapper=aofdm.adaptive_mapper(waveform, 10), size=size)
    got = demapped(sent.rows, [tag(0, allocation([10] * size))], 1e4, waveform)
    assert np.array_equal(got.rows, bits)


def test_each_user_gets_its_own_bits():
    owner = np.arange(N, dtype=np.uint8) // 20 % 2 * 2
    shared = allocation(np.where(owner, 3, 6), owner=owner)
    streams = [random_bits(4 * 28 * 6, 1), random_bits(1), random_bits(4 * 20 * 3, 2)]
    (sent,) = run(aofdm.adaptive_mapper(users=3), streams, [("c", N)], [tag(0, shared)])
    got = [demapped(sent.rows, [tag(0, shared)], user=user).rows for user in range(3)]
    assert [each.tolist() for each in got] == [streams[0].tolist(), [], streams[2].tolist()]


def test_soft_bits_are_log_likelihood_ratios():
    bits, snr = random_bits(400 * N), 1.5
    heard = mapped(bits).rows + gaussian(400, N) / np.sqrt(snr)
    soft = demapped(heard, [tag(0, allocation([1] * N))], snr, soft=True).rows
    signed = soft * (2.0 * bits - 1)
    assert signed.mean() == pytest.approx(4 * snr, rel=0.03)
    assert signed.var() == pytest.approx(8 * snr, rel=0.06)


def test_the_demapper_drops_what_it_cannot_read_and_survives_nan():
    bits, loading = random_bits(6 * 5 * N), allocation([5] * N)
    symbols = mapped(bits, [tag(0, loading)]).rows
    symbols[3] = np.nan
    tags = [tag(1, loading), tag(2, pmt.PMT_T), tag(3, loading)]
    soft = demapped(symbols, tags, soft=True).rows.reshape(-1, 5 * N)
    assert np.array_equal(soft[[0, 2, 3]] > 0, bits.reshape(6, -1)[[1, 4, 5]])
    assert abs(soft[1]).max() <= 0.25


def test_the_encoder_sends_alamoutis_code():
    data = gaussian(3, N)
    first, second = run(aofdm.sfbc_encoder(Waveform(tx_antennas=2)), [data], [("c", N)] * 2)
    a, b = data[:, ::2], data[:, 1::2]
    for sink, pair in ((first, (a, -b.conj())), (second, (b, a.conj()))):
        assert np.allclose(sink.rows, np.stack(pair, -1).reshape(3, N) / np.sqrt(2), atol=1e-6)


def decoded(tx_antennas, rx_antennas, noise, detector="exact", tags=(), power=1, count=300):
    waveform = Waveform(tx_antennas=tx_antennas)
    data = gaussian(count, N) * np.sqrt(power)
    sent = [s.rows for s in run(aofdm.sfbc_encoder(waveform), [data], [("c", N)] * tx_antennas)]
    channel = gaussian(rx_antennas, tx_antennas, N, seed=1)
    heard = np.einsum("rtn,tsn->rsn", channel, sent)
    heard += np.sqrt(noise) * gaussian(*heard.shape, seed=2)
    state = [np.tile(channel.ravel(), (count, 1)), np.full((count, rx_antennas * N), noise)]
    block = aofdm.sfbc_decoder(waveform, rx_antennas, detector=detector)
    out, snr, csi = run(block, [*heard, *state], [("c", N), ("f", N), ("f", N)], tags)
    return np.mean(abs(out.rows - data) ** 2, axis=0), snr.rows[0], csi.rows[0]


@pytest.mark.parametrize("antennas", [(1, 1), (1, 2), (2, 1), (2, 2)])
@pytest.mark.parametrize("detector", ["exact", "combiner"])
def test_the_decoders_snr_is_that_of_its_estimates(antennas, detector):
    error, snr, csi = decoded(*antennas, 0.01, detector)
    assert np.allclose(error * snr, 1, atol=0.25)
    assert np.array_equal(snr, csi)


def test_only_the_combiner_has_an_error_floor():
    assert decoded(2, 2, 0.0, count=20)[0].max() < 1e-6
    assert decoded(2, 2, 0.0, "combiner", count=20)[0].mean() > 0.05


def test_the_decoder_follows_the_allocation_but_reports_at_equal_power():
    bits = np.tile([2, 0], N // 2)
    error, snr, csi = decoded(2, 1, 0.01, tags=[tag(0, allocation(bits))], power=bits)
    assert np.allclose((error * snr)[::2], 1, atol=0.25)
    assert np.array_equal(csi, decoded(2, 1, 0.01, count=1)[2])
    assert snr[::2].mean() > 1.2 * csi[::2].mean()


def estimated(waveform, heard, frame_symbols):
    paths, size = len(heard) * waveform.tx_antennas, len(waveform.data_carriers)
    outputs = [("c", size)] * len(heard) + [("c", paths * size), ("f", len(heard) * size)]
    block = aofdm.channel_estimator(waveform, len(heard), frame_symbols=frame_symbols)
    return [sink.rows for sink in run(block, heard, outputs)]


def framed(waveform, data, frame_symbols):
    block = aofdm.carrier_mapper(waveform, frame_symbols=frame_symbols)
    return np.array([sink.rows for sink in run(block, data, [("c", waveform.fft_len)] * len(data))])


@pytest.mark.parametrize(("tx_antennas", "level"), [(1, 1e-6), (2, 1), (2, 1e4)])
def test_the_estimator_finds_the_channel_and_the_noise_at_any_level(tx_antennas, level):
    waveform = Waveform(128, 32, tx_antennas)
    carriers = waveform.data_carriers
    sent = framed(waveform, gaussian(tx_antennas, 60, len(carriers)), 2)
    gain = abs(sent[:, 0, 1]).max()
    taps = np.pad(gaussian(2, tx_antennas, 6, seed=1) / np.sqrt(6), [(0, 0), (0, 0), (9, 0)])
    response, noise = level * np.fft.fft(taps, 128), 0.01 * (level * gain) ** 2
    heard = np.einsum("rtn,tsn->rsn", response, sent)
    heard += np.sqrt(noise) * gaussian(*heard.shape, seed=2)
    *data, channel, measured = estimated(waveform, heard, 2)

    frames = heard.reshape(2, 30, -1, 128)[:, :, -2:].reshape(2, 60, 128)
    assert np.allclose(data, frames[..., carriers], atol=1e-6 * level)
    error = np.mean(abs(channel - gain * response[..., carriers].ravel()) ** 2)
    # Least squares, with no smoothing, would leave a half or more.
    assert error < 0.25 * noise
    assert measured.mean() == pytest.approx(noise + error, rel=0.1)


@pytest.mark.parametrize("damage", [0, np.nan, np.inf])
def test_a_ruined_frame_does_not_spoil_the_next(damage):
    heard = framed(Waveform(), gaussian(1, 3, N), 1)
    heard[:, 3:6] = damage
    _, channel, noise = estimated(Waveform(), heard, 1)
    assert not channel[1].any()
    assert np.allclose(channel[2], channel[0], rtol=1e-3)
    assert np.isfinite(noise).all()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: aofdm.adaptive_mapper(bits=11), "bits is 11"),
        (lambda: aofdm.adaptive_mapper(Waveform(tx_antennas=2), users=25), "serves 1 to 24"),
        (lambda: aofdm.adaptive_demapper(user=32), "user is 32"),
        (lambda: aofdm.sfbc_encoder(64), "waveform is 64"),
        (lambda: aofdm.sfbc_decoder(detector="best"), "choose from exact"),
        (lambda: aofdm.carrier_mapper(frame_symbols=0), "frame_symbols is 0"),
        (lambda: aofdm.channel_estimator(rx_antennas=3), "rx_antennas is 3"),
    ],
)
def test_a_wrong_argument_is_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
