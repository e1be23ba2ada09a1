"""Frames and links that several test files use."""

import numpy as np
from gnuradio.aofdm import channel, modem
from gnuradio.aofdm.sim.array_link import ArrayLink
from gnuradio.aofdm.sim.link_setup import LinkSetup

# 802.11's patterns, over the outputs A0 B0 A1 B1 ...
PUNCTURING = {"1/2": "11", "2/3": "1110", "3/4": "111001", "5/6": "1110011001"}

SPACING_HZ = 20e6 / 64


def random_payloads(sizes, seed=0):
    random = np.random.default_rng(seed)
    return [random.bytes(size) for size in sizes]


def stream(payloads, mode="qpsk 1/2", waveform=None, gap=0):
    """The frames in turn, each followed by `gap` zeros."""
    tx = modem.Transmitter(waveform, fixed=mode)
    return np.hstack([np.pad(tx.send(payload), ((0, 0), (0, gap))) for payload in payloads])


def through(samples, *arguments, **options):
    air = channel.Channel(*arguments, **options)
    return np.hstack([air.process(samples), air.flush()])


def receive(samples, waveform=None, **options):
    rx = modem.Receiver(waveform, len(np.atleast_2d(samples)), **options)
    return rx.process(samples) + rx.flush()


def payloads_of(frames):
    return [frame.payload for frame in frames]


def closed_loop(profile="indoor", snr_db=20, waveform=None, tx=None, air=None, **options):
    waveform = waveform or modem.Waveform()
    return ArrayLink(
        LinkSetup(
            waveform,
            profile=profile,
            snr_db=snr_db,
            transmitter_options=tx or {},
            channel_options=air or {},
            **options,
        )
    )
