"""The CSI blocks, the loader and the subcarrier allocator."""

import queue

import numpy as np
import pmt
import pytest
from flowgraphs import collect, finish, post
from gnuradio import aofdm, blocks, gr
from gnuradio.aofdm import channel, loading, modem
from gnuradio.aofdm.adaptation.uncoded import snr_for_ber
from scipy.special import erfcinv
from stage_graphs import Sink, source

N = 48
SNR = 100 * abs(np.fft.fft([1, 0.6j, -0.4], N)) ** 2


def snr_pdu(snr, **metadata):
    metadata = pmt.to_pmt(metadata) if metadata else pmt.PMT_NIL
    return pmt.cons(metadata, pmt.to_pmt(np.array(snr, np.float32)))


def answers(block, port, messages):
    """What a block publishes for messages that are all waiting when it starts."""
    graph, store = gr.top_block(), blocks.message_debug()
    graph.msg_connect(block, port, store, "store")
    for message in messages:
        post(block, "report", message)
    finish(block)
    graph.run()
    return [store.get_message(index) for index in range(store.num_messages())]


def allocated(block, *messages):
    return pmt.to_python(answers(block, "allocation", messages)[-1])


def reports(rows, *arguments, piece=1000, **options):
    graph, encoder = gr.top_block(), aofdm.csi_encoder(None, *arguments, **options)
    graph.connect(source(rows), encoder)
    heard = collect(graph, encoder, "report")
    graph.run(piece)
    return heard


@pytest.mark.parametrize("piece", [1, 1000])
def test_snrs_cross_the_encoder_and_the_decoder(piece):
    rows = SNR * np.arange(1, 11)[:, None]
    heard = reports(rows, 4, user=3, piece=piece)
    assert [entry["sample"] for entry in heard.metadata] == [0, 4 * 80, 8 * 80]
    got = answers(aofdm.csi_decoder(), "snr", heard.payloads)
    assert len(got) == 3
    for message, row in zip(got, rows[::4]):
        assert pmt.to_python(pmt.car(message))["user"] == 3
        assert abs(10 * np.log10(pmt.to_python(pmt.cdr(message)) / row)).max() < 0.6


def test_a_report_keeps_to_its_size_whatever_the_snrs():
    row = np.resize([1e4, np.nan, 3, -1, np.inf], (1, N))
    (report,) = reports(row, report_bytes=64).payloads
    assert len(report) <= 64
    (message,) = answers(aofdm.csi_decoder(), "snr", [report])
    assert np.isfinite(pmt.to_python(pmt.cdr(message))).all()


def test_damaged_and_overtaken_reports_are_left_out():
    old, new, newest = reports([SNR, 10 * SNR, 100 * SNR], 1).payloads
    bad = [old, new, new[:-1], pmt.intern("text"), snr_pdu(SNR[:-1]), snr_pdu(-SNR)]
    bad += [snr_pdu(SNR, user="me"), b""]
    assert len(answers(aofdm.csi_decoder(), "snr", [new, *bad, newest])) == 2
    block = aofdm.loader()
    assert np.array_equal(
        allocated(block, new, *bad)["bits"], allocated(aofdm.loader(), new)["bits"]
    )
    assert (block.status()["reports_used"], block.status()["reports_bad"]) == (1, 5)


def test_the_thresholds_agree_with_theory():
    required = snr_for_ber(1e-4)
    assert required[1] == pytest.approx(erfcinv(2e-4) ** 2, rel=1e-4)
    for bits in (2, 3, 4, 6, 8, 10):
        assert loading.uncoded_ber([required[bits]], bits) == pytest.approx(1e-4, rel=0.01)


@pytest.mark.parametrize("bits", [5, 7, 9])
def test_the_modems_crosses_need_about_1_db_less_than_rectangles(bits):
    snr = snr_for_ber(1e-4)[bits] * 10 ** (np.array([[0.8], [1.2]]) / 10)
    more, fewer = loading.uncoded_ber(snr, bits)
    assert more > 1e-4 > fewer


def test_the_loader_takes_the_receivers_report_and_avoids_the_nulls():
    air = channel.Channel([1, 0, 1], 20, waveform=modem.Waveform())
    receiver = modem.Receiver()
    receiver.process(air.process(np.pad(modem.Transmitter().send(bytes(200)), [(0, 0), (0, 200)])))
    bits = allocated(aofdm.loader(), receiver.report())["bits"]
    carriers = abs(modem.Waveform().data_carriers)
    assert not bits[carriers == 16].any()
    assert bits[carriers <= 3].min() >= 5


@pytest.mark.parametrize(
    ("aim", "algorithm"),
    [(aim, name) for aim, names in loading.ALGORITHMS.items() for name in names],
)
def test_the_loader_runs_each_algorithm(aim, algorithm):
    rate = {} if aim == "maximize_rate" else {"mean_bits": 4}
    result = allocated(aofdm.loader(aim=aim, algorithm=algorithm, **rate), snr_pdu(SNR))
    assert result["bits"][SNR.argmax()] > result["bits"][SNR.argmin()]
    if rate:
        assert result["bits"].sum() == 4 * N
    else:
        # Flat power, with each subcarrier rounded down, is the least; water-filling the most.
        required = snr_for_ber(1e-3)
        flat = (np.searchsorted(required, SNR) - 1).sum()
        gap = (required[1:] / (2.0 ** np.arange(1, 11) - 1)).min()
        assert flat <= result["bits"].sum() <= loading.capacity(SNR / gap)


def test_the_loaders_options_take_effect():
    def bits(snr=SNR, **options):
        return allocated(aofdm.loader(**options), snr_pdu(snr, user=options.get("user", 0)))["bits"]

    best = loading.maximize_rate(SNR, required_snr=snr_for_ber(1e-6), max_power=4)
    assert np.array_equal(bits(target_ber=1e-6, user=5), best.bits)
    assert np.array_equal(bits(margin_db=10), bits(SNR / 10))
    assert set(bits(levels=(0, 2, 6))) == {2, 6}
    assert bits(0 * SNR).tolist() == [1] * N
    assert answers(aofdm.loader(user=1), "allocation", [snr_pdu(SNR)]) == []
    assert allocated(aofdm.loader(), snr_pdu(SNR, due=1234))["due"] == 1234


def test_the_algorithm_changes_while_the_loader_runs(caplog):
    class Answers(gr.basic_block):
        def __init__(self):
            super().__init__("answers", None, None)
            self.message_port_register_in(pmt.intern("in"))
            self.set_msg_handler(pmt.intern("in"), self.take)

        def take(self, message):
            arrived.put(pmt.to_python(message))

    arrived = queue.Queue()
    graph, block, sink = gr.top_block(), aofdm.loader(), Answers()
    graph.msg_connect(block, "allocation", sink, "in")

    def answer(algorithm):
        block.set_algorithm(algorithm)
        post(block, "report", snr_pdu(SNR))
        return arrived.get(timeout=60)

    graph.start()
    try:
        assert len(set(answer("optimal")["power"])) > 10
        assert set(answer("chow")["power"]) <= {0, 1}
        assert answer(lambda snr: (np.full(N, 7), np.ones(N)))["bits"].tolist() == [7] * N
        assert answer(lambda snr: 1 / 0)["bits"].tolist() == [1] * N
    finally:
        graph.stop()
        graph.wait()
    assert "ZeroDivisionError" in caplog.text


@pytest.mark.parametrize("assignment", loading.ASSIGNMENT_ALGORITHMS)
def test_the_allocator_meets_each_rate_on_the_users_best_subcarriers(assignment):
    snrs = np.array([SNR, np.roll(SNR, N // 2)])
    block = aofdm.subcarrier_allocator(None, 3, (40, 60, 20), assignment=assignment)
    result = allocated(block, *[snr_pdu(snr, user=user) for user, snr in enumerate(snrs)])
    shares = [result["owner"] == user for user in range(3)]
    assert [result["bits"][share].sum() for share in shares] == [40, 60, 20]
    if assignment != "comb":
        assert all(snr[share].mean() > 1.2 * snr.mean() for snr, share in zip(snrs, shares))


def test_the_allocator_keeps_pairs_together_and_takes_new_rates():
    block = aofdm.subcarrier_allocator(modem.Waveform(tx_antennas=2))
    block.set_bits_per_user([20, 80])
    result = allocated(block, snr_pdu(SNR), snr_pdu(SNR[::-1], user=1))
    assert np.array_equal(result["owner"][::2], result["owner"][1::2])
    assert result["bits"][result["owner"] == 1].sum() == 80


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: aofdm.csi_encoder(None, 0), "interval_symbols is 0"),
        (lambda: aofdm.loader(algorithm="lee_jeon"), "for maximize_rate is 'lee_jeon'"),
        (lambda: aofdm.loader(target_ber=0), "target_ber is 0"),
        (lambda: aofdm.loader(margin_db=np.nan), "margin_db is nan"),
        (lambda: aofdm.subcarrier_allocator(None, 2, 300), "cannot be met"),
        (lambda: aofdm.subcarrier_allocator(None, 3, (8, 8)), "2 entries, but users is 3"),
        (lambda: aofdm.subcarrier_allocator(assignment="best"), "assignment is 'best'"),
    ],
)
def test_a_wrong_argument_is_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@pytest.mark.parametrize("assignment", loading.ASSIGNMENT_ALGORITHMS)
def test_the_allocator_serves_a_dead_channel_beside_a_perfect_one(assignment):
    block = aofdm.subcarrier_allocator(assignment=assignment)
    result = allocated(block, snr_pdu(0 * SNR), snr_pdu(np.full(N, 3e38), user=1))
    assert [result["bits"][result["owner"] == user].sum() for user in (0, 1)] == [32, 32]


def test_the_allocators_message_drives_a_mapper_with_several_users():
    (message,) = answers(
        aofdm.subcarrier_allocator(None, 2, (30, 70)),
        "allocation",
        [snr_pdu(SNR), snr_pdu(SNR[::-1], user=1)],
    )
    graph, mapper, sinks = gr.top_block(), aofdm.adaptive_mapper(users=2), []
    post(mapper, "allocation", message)
    streams = [np.random.default_rng(0).integers(0, 2, 9 * rate, np.uint8) for rate in (30, 70)]
    for user, bits in enumerate(streams):
        demapper = aofdm.adaptive_demapper(user=user)
        graph.connect(source(bits), (mapper, user))
        graph.connect(mapper, demapper)
        graph.connect(source(np.tile(SNR, (9, 1))), (demapper, 1))
        sinks.append(Sink(graph, demapper, "b"))
    graph.run()
    assert [sink.rows.tolist() for sink in sinks] == [bits.tolist() for bits in streams]
