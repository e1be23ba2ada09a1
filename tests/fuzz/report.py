"""Fuzzes the report's parser and all that acts on a report, behind its CRC: report.py SECONDS."""

import logging
import random
import sys
import time
import warnings
import zlib

import numpy as np
from gnuradio.aofdm import modem
from gnuradio.aofdm.sim.array_link import ArrayLink
from gnuradio.aofdm.sim.link_setup import LinkSetup

OPTIONS = [
    {},
    {"target_fer": 0.1},
    {"bits_per_user": 20},
    {"aim": "minimize_power", "mean_bits": 3},
]


def good_reports():
    link = ArrayLink(LinkSetup(users=3, packet_bytes=40, channel_options={"speed_kmh": 300}))
    reports = []
    for _ in range(40):
        link.run(1)
        reports += [receiver.report() for receiver in link.receivers]
    return reports


def mutated(report, dice):
    body = bytearray(report[:-4])
    for _ in range(dice.choice([0, 0, 1, 1, 2, 6])):
        place = dice.randrange(1, len(body) + 1)
        pieces = [dice.randbytes(1), b"\xff", b"\x00", dice.randbytes(dice.randrange(9))]
        body[place : place + dice.choice([0, 1, 1, 1, 4])] = dice.choice(pieces)
    return bytes(body) + zlib.crc32(body).to_bytes(4, "little")


def one_story(seed, reports):
    """Returns how many reports it gave."""
    dice = random.Random(seed)
    tx = modem.Transmitter(retransmit=True, seed=0, **dice.choice(OPTIONS))
    users = dice.choice([[0], [0], [1], [0, 1, 2]])
    for report in reports:
        tx.feedback(mutated(report if dice.random() < 0.9 else dice.choice(reports), dice))
        if dice.random() < 0.35:
            for user in users:
                tx.enqueue(bytes(dice.choice([1, 40, 40, 40, 300])), user)
            samples = tx.send_queued(overdue=True)
            assert abs(np.mean(abs(samples) ** 2) * 16 - 1) < 0.01
    return len(reports)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("error", RuntimeWarning)
    end, reports, given = time.monotonic() + float(sys.argv[1]), good_reports(), 0
    while time.monotonic() < end:
        seed = random.getrandbits(32)
        try:
            given += one_story(seed, reports)
        except BaseException:
            print(f"failed with the seed {seed}")
            raise
    print(f"{given} reports, no fault")
