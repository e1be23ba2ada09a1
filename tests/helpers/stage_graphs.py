"""Runs the stage blocks on arrays."""

import numpy as np
import pmt
from gnuradio import aofdm, blocks, gr

#: The data subcarriers of the default waveform.
N = 48

_KINDS = {"u": "b", "f": "f", "c": "c"}


def allocation(bits, power=None, **more):
    power = np.ones(len(bits)) if power is None else power
    entries = {"bits": np.array(bits, np.uint8), "power": np.array(power, np.float32)}
    return pmt.to_pmt({**entries, **more})


def tag(offset, value, key="allocation"):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def source(rows, tags=()):
    """[item] or [item, value]"""
    rows = np.asarray(rows)
    make = getattr(blocks, f"vector_source_{_KINDS[rows.dtype.kind]}")
    return make(rows.ravel().tolist(), False, rows[0].size, list(tags))


class Sink:
    def __init__(self, graph, port, kind, length=1):
        self._sink = getattr(blocks, f"vector_sink_{kind}")(length)
        self._shape = (-1, length) if length > 1 else (-1,)
        graph.connect(port, self._sink)

    @property
    def rows(self):
        return np.array(self._sink.data()).reshape(self._shape)

    def offsets(self, key="allocation"):
        return [each.offset for each in self._sink.tags() if str(each.key) == key]


def join(graph, first, second, ports):
    for port in range(ports):
        graph.connect((first, port), (second, port))


def run(block, inputs, outputs, tags=(), piece=1 << 20):
    """`outputs` has each port's kind and length. The tags are on the first input."""
    graph = gr.top_block()
    for port, rows in enumerate(inputs):
        graph.connect(source(rows, () if port else tags), (block, port))
    sinks = [Sink(graph, (block, port), *output) for port, output in enumerate(outputs)]
    graph.run(piece)
    return sinks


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


def framed(waveform, data, frame_symbols):
    block = aofdm.carrier_mapper(waveform, frame_symbols=frame_symbols)
    return np.array([sink.rows for sink in run(block, data, [("c", waveform.fft_len)] * len(data))])
