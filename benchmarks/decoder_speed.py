# SPDX-License-Identifier: GPL-3.0-or-later
"""The speed of our decoders, on BPSK in white noise.

Our Viterbi decoder and gr-fec's get the same blocks of 8000 bits, at rate 1/2 and 3 dB Eb/N0. The
LDPC code has 8032 bits sent as 10710, at 2.8 dB, with at most 20 iterations. gr-fec's decoder runs
in a flowgraph, and ours are called from Python for each block.
"""

from __future__ import annotations

import ctypes.util
import statistics

import click
import numpy as np
from gnuradio import blocks, fec, gr
from gnuradio.aofdm import _native
from timing import cpu_seconds, machine

BITS, CODE, SNR = 8000, _native.CodeRate.r1_2, 1.0
LDPC_BITS, LDPC_CODED_BITS, LDPC_EBN0_DB = 8032, 10710, 2.8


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


def ldpc(heard: np.ndarray, snr: float) -> tuple[float, np.ndarray]:
    soft = _native.demap(1, heard.ravel(), snr).reshape(heard.shape)
    decoded: list[np.ndarray] = []
    seconds = cpu_seconds(
        lambda: decoded.extend(_native.ldpc_decode(row, LDPC_BITS, 20)[0] for row in soft)
    )
    return seconds, np.concatenate(decoded)


def through_noise(coded: list[np.ndarray], snr: float, random: np.random.Generator) -> np.ndarray:
    sent = 2.0 * np.array(coded) - 1
    return sent + random.normal(size=sent.shape) / np.sqrt(2 * snr)


def disable_avx512() -> None:
    """Calls hwy::DisableTargets. The targets beyond AVX2 have the nine lowest bits."""
    highway = ctypes.CDLL(ctypes.util.find_library("hwy"))
    highway["_ZN3hwy14DisableTargetsEl"](ctypes.c_int64(2**9 - 1))


@click.command(help=__doc__)
@click.option("--blocks", "count", default=500, show_default=True)
@click.option("--runs", default=5, show_default=True)
@click.option("--avx2", is_flag=True, help="Keep our decoders from using AVX-512.")
def main(count: int, runs: int, avx2: bool) -> None:
    if avx2:
        disable_avx512()
    random = np.random.default_rng(0)
    bits = random.integers(2, size=(count, BITS))
    heard = through_noise([_native.encode(CODE, row) for row in bits], SNR, random)
    ldpc_bits = random.integers(2, size=(count, LDPC_BITS), dtype=np.uint8)
    ldpc_snr = 10 ** (LDPC_EBN0_DB / 10) * LDPC_BITS / LDPC_CODED_BITS

    def encode() -> list[np.ndarray]:
        return [_native.ldpc_encode(row, LDPC_CODED_BITS) for row in ldpc_bits]

    ldpc_heard = through_noise(encode(), ldpc_snr, random)
    print(f"{machine()}; million bits per CPU-second")
    outcomes = zip(*[(theirs(heard), ours(heard), ldpc(ldpc_heard, ldpc_snr)) for _ in range(runs)])
    names = ("gr-fec's Viterbi", "our Viterbi", "our LDPC")
    messages: list[np.ndarray] = [bits, bits, ldpc_bits]
    for name, sent, results in zip(names, messages, outcomes):
        rate = statistics.median(len(found) / seconds for seconds, found in results) / 1e6
        found = results[0][1]
        wrong = np.mean(found != sent.ravel()[: len(found)])
        print(f"{name:18}{rate:7.0f}   bit error rate {wrong:.1e}")
    seconds = statistics.median(cpu_seconds(encode) for _ in range(runs))
    print(f"{'LDPC encoder':18}{ldpc_bits.size / seconds / 1e6:7.0f}")


if __name__ == "__main__":
    main()
