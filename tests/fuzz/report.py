"""Fuzzes the report's parser and all that acts on a report, behind its CRC: report.py SECONDS."""

import logging
import random
import sys
import time
import warnings
import zlib

import numpy as np
from gnuradio.aofdm import modem
from gnuradio.aofdm.feedback.report import Proof, Report
from gnuradio.aofdm.sim.array_link import link_for
from gnuradio.aofdm.sim.link_setup import LinkSetup

OPTIONS = [
    {},
    {"target_fer": 0.1},
    {"bits_per_user": 20},
    {"aim": "minimize_power", "mean_bits": 3},
]


FRAMINGS = [
    {},
    {"code": "ldpc", "retransmit": True, "seed": 0},
    {"code": "ldpc", "retransmit": True, "seed": 0, "aggregate": True, "max_frame_samples": 4000},
]


def good_reports(framing):
    setup = LinkSetup(users=3, packet_bytes=40, channel_options={"speed_kmh": 300})
    link = link_for(setup, **framing)
    reports = []
    for _ in range(40):
        link.run(1)
        reports += [receiver.report() for receiver in link.receivers]
    return reports


def addressed_to(tx, report):
    """The same report, about the stream and the latest frame of this transmitter."""
    fields = Report.decode(report)
    outbox = tx._queues.outboxes.get(fields.user)
    if fields.acknowledgement and outbox is not None and outbox._stream is not None:
        stream, first = outbox._stream, outbox._first
        fields.acknowledgement = fields.acknowledgement._replace(
            stream=stream, expected=first, proof=Proof(0, 0, 0)
        )
        fields.number = (tx.status()["frames_sent"] - 1) % 128
        fields.blocks = fields.blocks and fields.blocks._replace(digest_age=255)
    return fields.encode()


def mutated(report, dice):
    body = bytearray(report[:-4])
    for _ in range(dice.choice([0, 0, 1, 1, 2, 6])):
        place = dice.randrange(1, len(body) + 1)
        pieces = [dice.randbytes(1), b"\xff", b"\x00", dice.randbytes(dice.randrange(9))]
        body[place : place + dice.choice([0, 1, 1, 1, 4])] = dice.choice(pieces)
    return bytes(body) + zlib.crc32(body).to_bytes(4, "little")


def one_story(seed, all_reports):
    """Returns how many reports it gave."""
    dice = random.Random(seed)
    framing, reports = dice.choice(list(zip(FRAMINGS, all_reports)))
    tx = modem.Transmitter(**{"retransmit": True, "seed": 0} | framing | dice.choice(OPTIONS))
    users = dice.choice([[0], [0], [1], [0, 1, 2]])
    for report in reports:
        chosen = report if dice.random() < 0.9 else dice.choice(reports)
        tx.feedback(mutated(addressed_to(tx, chosen) if dice.random() < 0.7 else chosen, dice))
        if dice.random() < 0.35:
            for user in users:
                tx.enqueue(bytes(dice.choice([1, 40, 40, 40, 300])), user)
            samples = tx.send_queued(overdue=True)
            assert abs(np.mean(abs(samples) ** 2) * 16 - 1) < 0.01
    return len(reports)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("error", RuntimeWarning)
    end, reports, given = (
        time.monotonic() + float(sys.argv[1]),
        list(map(good_reports, FRAMINGS)),
        0,
    )
    while time.monotonic() < end:
        seed = random.getrandbits(32)
        try:
            given += one_story(seed, reports)
        except BaseException:
            print(f"failed with the seed {seed}")
            raise
    print(f"{given} reports, no fault")
