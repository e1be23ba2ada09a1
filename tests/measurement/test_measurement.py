# SPDX-License-Identifier: GPL-3.0-or-later
"""Each number of a measurement belongs to the scheme and the gain that it is credited to."""

import numpy as np
import pytest
from gnuradio.aofdm import modem
from gnuradio.aofdm.adaptation.alternation import Alternation
from gnuradio.aofdm.adaptation.sender import Sender
from gnuradio.aofdm.adaptation.settings import Settings
from gnuradio.aofdm.apps.measurement.messages import Label, Reply
from gnuradio.aofdm.channel import Channel
from measurement_links import RATE, TwoNodes

QPSK, HOPELESS = {"fixed": "qpsk 1/2"}, {"fixed": "1024qam 5/6"}


def indoor(snr_db):
    return Channel("indoor", snr_db, seed=3, sample_rate=RATE)


@pytest.mark.parametrize("duplex", ["fdd", "tdd"])
def test_frames_in_flight_at_a_switch_or_a_gain_step_keep_their_owner(duplex):
    # In white noise, 64-QAM passes always at 25 dB and never at 10 dB. QPSK passes at both.
    schemes = {"qpsk": QPSK, "64qam": {"fixed": "64qam 3/4"}}
    rows = TwoNodes(schemes, 1.5, Channel("awgn", 25), (-40, -15, 0), duplex, slot_s=0.02).run()
    losses = {point: row["frame_loss"] for point, row in rows.items()}
    assert losses == {("qpsk", -15): 0, ("qpsk", 0): 0, ("64qam", -15): 1, ("64qam", 0): 0}
    frame = modem.Transmitter(fixed="64qam 3/4").send(bytes(1000))
    assert rows["64qam", 0]["goodput"] == pytest.approx(8000 / frame.shape[1])
    assert rows["64qam", -15]["goodput"] == 0 < rows["64qam", -15]["goodput_high"]
    snrs_db = [rows["qpsk", gain_db]["subcarrier_snr_db"] for gain_db in (-15, 0)]
    assert snrs_db == pytest.approx([10.9, 25.9], abs=0.6)


def test_schemes_with_different_codes_share_a_measurement():
    # In white noise, 16-QAM at rate 1/2 needs about 6 dB with LDPC, and over 8 dB without.
    mode = {"fixed": "16qam 1/2"}
    schemes = {"old": mode, "new": {**mode, "code": "ldpc"}, "adaptive": {"code": "ldpc"}}
    nodes = TwoNodes(schemes, 1.5, Channel("awgn", 6.5, seed=0), packet_bytes=2000)
    old, new, adaptive = nodes.run().values()
    assert (old["code"], new["code"]) == ("convolutional", "ldpc")
    assert old["frame_loss"] > 0.5 > 0.1 > new["frame_loss"]
    # Each symbol of 80 samples holds 96 bits of the packet. The rest is overhead.
    assert 1 < new["frame_samples"] / new["frames"] / (16000 / 96 * 80) < 1.15
    assert adaptive["goodput"] > 0.9 * new["goodput"]
    assert "convolutional for old; ldpc for new, adaptive" in nodes.results.heading[-1]


def test_lost_reports_are_not_lost_frames():
    def jam_reports(nodes):
        nodes.up.amplitude = float(nodes.mac.air_s % 0.5 < 0.2)

    nodes = TwoNodes({"qpsk": QPSK, "adaptive": {}}, 2, Channel("awgn", 45), slot_s=0.2)
    rows = nodes.run(jam_reports)
    assert [row["frames_lost"] for row in rows.values()] == [0, 0]
    assert sum(row["frames"] for row in rows.values()) == nodes.user.frames_counted > 50
    # Without reports the link fell back on BPSK, and none of those frames counts.
    assert rows["adaptive", 0]["bits_per_symbol"] == pytest.approx(480)
    assert rows["adaptive", 0]["fallback_frames"] > 0
    assert "reports had stopped" in nodes.results.notes["goodput"]


def test_frames_that_the_user_never_finds_are_lost_frames():
    # The signal is off for 1 ms in every 20, and a frame takes 13.8 ms.
    class Gaps:
        channel, time = Channel("awgn", 25), 0

        def process(self, samples):
            times = self.time + np.arange(samples.shape[1])
            self.time += samples.shape[1]
            return self.channel.process(samples * (times % 20011 >= 1000).astype(np.float32))

    (row,) = TwoNodes({"qpsk": QPSK}, 2, Gaps()).run().values()
    assert row["frame_loss"] == pytest.approx((13760 + 1000) / 20011, abs=0.1)


def test_a_scheme_does_as_well_beside_others_as_alone():
    # A hopeless mode distorts the receiver's noise estimate, and another allocation costs a map.
    (alone,) = TwoNodes({"adaptive": {}}, 2, indoor(14)).run().values()
    schemes = {"adaptive": {}, "chow": {"algorithm": "chow"}, "hopeless": HOPELESS}
    rows = TwoNodes(schemes, 5, indoor(14)).run()
    assert rows["adaptive", 0]["goodput"] == pytest.approx(alone["goodput"], rel=0.05)
    assert rows["hopeless", 0]["frame_loss"] == 1


def test_counted_frames_carry_no_map_that_the_switch_caused():
    def halves(snr, first):
        used = np.arange(len(snr)) % 2 == first
        return 2 * used, 1.0 * used

    schemes = {
        str(first): {"algorithm": lambda snr, first=first: halves(snr, first), "code_rate": "1/2"}
        for first in (0, 1)
    }
    rows = TwoNodes(schemes, 1, Channel("awgn", 25), slot_s=0.01, packet_bytes=100).run()
    # Both send 48 bits per symbol, as BPSK does, which needs no map.
    plain = modem.Transmitter(fixed="bpsk 1/2").send(bytes(100)).shape[1]
    for row in rows.values():
        assert 1 <= row["frame_samples"] / row["frames"] / plain < 1.01


def test_each_scheme_has_its_own_outer_loop():
    # Alone on this channel, the bold scheme loses 17% to 25% of its frames.
    schemes = {"bold": {"target_fer": 0.3}, "careful": {"target_fer": 0.001}}
    rows = TwoNodes(schemes, 2, indoor(20), packet_bytes=500).run()
    assert rows["bold", 0]["frame_loss"] > 0.15
    assert rows["careful", 0]["frame_loss"] < 0.02


def test_an_outer_loop_learns_only_from_its_own_frames_at_its_own_gain():
    common, rx, air = Sender(Settings()), modem.Receiver(), indoor(20)
    schemes = Alternation(common, [Settings(target_fer=0.3), Settings(target_fer=0.3)])
    schemes.restart(0)
    start_db = common.link(0).outer_loop.margin_db
    for _ in range(10):
        schemes.falls_back(0, 100)
        rx.process(air.process(np.pad(schemes.send(0, bytes(100)), ((0, 0), (0, 200)))))
        common.take_report(rx.report())
        schemes.take_report(rx.report())

    def margins_db(gain_db):
        schemes.restart(gain_db)
        return [sender.link(0).outer_loop.margin_db for sender in schemes.senders]

    assert margins_db(-10) == [start_db, start_db]
    assert margins_db(0)[0] < margins_db(0)[1] == start_db


def test_the_order_changes_from_round_to_round():
    nodes = TwoNodes(
        dict.fromkeys("abc", QPSK), 1.5, Channel("awgn", 25), packet_bytes=50, slot_s=0.001
    )
    nodes.run()
    rounds = np.reshape([slot.scheme for slot in nodes.base.schedule.slots], (-1, 3))
    assert (np.sort(rounds) == [0, 1, 2]).all()
    assert len(np.unique(rounds, axis=0)) > 3


def test_an_algorithm_that_gives_no_bits_is_not_credited_with_the_safest_mode():
    def nothing(snr):
        return np.zeros(len(snr), int), np.zeros(len(snr))

    nodes = TwoNodes({"nothing": {"algorithm": nothing}, "qpsk": QPSK}, 0.3, indoor(20))
    assert list(nodes.run()) == [("qpsk", 0)]
    assert "no allocation" in nodes.results.notes["goodput"]


@pytest.mark.parametrize("fault", ["restart", "overflow", "late burst"])
def test_a_fault_of_a_host_is_not_a_loss_of_a_scheme(fault):
    times = [0.5]

    def disturb(nodes):
        nodes.down.is_cut = False
        if times and nodes.mac.air_s > times[0] and nodes.base.schedule.slot.frames > 2:
            times.pop()
            nodes.down.is_cut = True
            actions = {"restart": nodes.start_user, "late burst": nodes.mac.late}
            actions.get(fault, lambda: nodes.user_mac.overflow(0))()

    nodes = TwoNodes({"qpsk": QPSK}, 1, Channel("awgn", 25))
    (row,) = nodes.run(disturb).values()
    assert row["frames_lost"] == 0
    assert 1 <= row["slots_left_out"] < row["slots"]
    assert "a host lost samples" in nodes.results.notes["frame_loss"]


def test_the_user_may_shorten_the_measurement():
    nodes = TwoNodes({"qpsk": QPSK}, 100, Channel("awgn", 25))
    nodes.start_user(seconds=0.3)
    nodes.run()
    assert 0.3 <= nodes.base.schedule.elapsed_s < 0.6


def test_messages_from_the_air_raise_nothing():
    nodes, random = TwoNodes({"qpsk": QPSK}, 0.2, Channel("awgn", 25)), np.random.default_rng(0)
    run = nodes.base._run
    whole = [Label(1, 2**32 - 1, 0).encode(), Reply(run, 1, 9, True, (5, 6)).encode()]
    for message in whole:
        for end in range(len(message) + 1):
            for data in (message[:end], message[:end] + random.bytes(len(message) - end)):
                nodes.user.hear(data)
                assert len(nodes.user.message()) < 100
                nodes.base.hear(data)
    assert not nodes.base.is_done
    assert nodes.base.schedule.settled == 0
