# SPDX-License-Identifier: GPL-3.0-or-later
"""Our Viterbi decoder beside gr-fec's, on the same blocks of 8000 bits at rate 1/2 and 3 dB Eb/N0.

gr-fec's runs in a flowgraph, and ours is called from Python for each block.
"""

from __future__ import annotations

import statistics

import click
import numpy as np
from gnuradio import blocks, fec, gr
from gnuradio.aofdm import _native
from timing import cpu_seconds, machine

BITS, CODE, SNR = 8000, _native.CodeRate.r1_2, 1.0


def ours(heard: np.ndarray) -> tuple[float, np.ndarray]:
    soft = _native.demap(1, heard.ravel(), SNR).reshape(heard.shape)
    decoded: list[np.ndarray] = []
    seconds = cpu_seconds(lambda: decoded.extend(_native.decode(CODE, row, BITS) for row in soft))
    return seconds, np.concatenate(decoded)


def theirs(heard: np.ndarray) -> tuple[float, np.ndarray]:
    soft = np.clip(np.rint(128 + 48 * heard), 0, 255).astype(np.uint8)
    decoder = fec.cc_decoder.make(BITS, 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED, False)
    graph, sink = gr.top_block(), blocks.vector_sink_b(1, len(soft) * BITS)
    graph.connect(blocks.vector_source_b(soft.ravel().tolist()), fec.decoder(decoder, 1, 1), sink)
    return cpu_seconds(graph.run), np.array(sink.data())


@click.command(help=__doc__)
@click.option("--blocks", "count", default=500, show_default=True)
@click.option("--runs", default=5, show_default=True)
def main(count: int, runs: int) -> None:
    random = np.random.default_rng(0)
    bits = random.integers(2, size=(count, BITS))
    sent = 2.0 * np.array([_native.encode(CODE, row) for row in bits]) - 1
    heard = sent + random.normal(size=sent.shape) / np.sqrt(2 * SNR)
    print(f"{machine()}; million decoded bits per CPU-second")
    outcomes = zip(*[(theirs(heard), ours(heard)) for _ in range(runs)])
    for name, results in zip(("gr-fec", "ours"), outcomes):
        rate = statistics.median(len(found) / seconds for seconds, found in results) / 1e6
        found = results[0][1]
        wrong = np.mean(found != bits.ravel()[: len(found)])
        print(f"{name:8}{rate:7.0f}   bit error rate {wrong:.1e}")


if __name__ == "__main__":
    main()
