"""Whatever came before, the link gets back to its full rate."""

import types

import numpy as np
import pytest
import recovery
from gnuradio.aofdm import channel, modem
from gnuradio.aofdm.adaptation.outer_loop import OuterLoop
from gnuradio.aofdm.adaptation.settings import Settings
from gnuradio.aofdm.blocks import tx_pacing
from gnuradio.aofdm.scheduling.queues import Queues


# The last two leave a large prediction error behind, which a still channel must wear down.
@pytest.mark.parametrize(
    ("code", "seed"),
    [("ldpc", seed) for seed in range(24)]
    + [("convolutional", seed) for seed in [*range(60), 1169, 5340]],
)
def test_the_link_recovers_from_a_mixture_of_faults(code, seed):
    outcome = recovery.recovery(seed, code)
    assert outcome.frames_passed >= 9
    assert outcome.goodput_share >= 0.9
    assert outcome.is_safe


def test_a_margin_whose_cause_has_gone_is_given_up():
    loop = OuterLoop()
    for _ in range(50):
        loop.update(True, 0.0)
    assert loop.margin_db == 10
    for _ in range(100):
        loop.update(False, 0.0)
    assert loop.margin_db < 0.6


def after_pauses(seed, speed_kmh, frames, pauses, profile="indoor", users=1):
    """For the first frame after each pause of 0.2 s: its length, and whether it arrived."""
    airs = [
        channel.Channel(profile, 20, speed_kmh=speed_kmh, seed=seed + 99 * user)
        for user in range(users)
    ]
    tx, receivers = modem.Transmitter(), [modem.Receiver(user=user) for user in range(users)]
    outcomes = []
    for _ in range(pauses + 1):
        for frame in range(frames):
            sent = tx.send(dict.fromkeys(range(users), bytes(1000)))
            arrived = []
            for air, rx in zip(airs, receivers):
                arrived.append(bool(rx.process(air.process(np.pad(sent, ((0, 0), (0, 64)))))))
                tx.feedback(rx.report())
            if frame == 0:
                outcomes.append((sent.shape[1], np.mean(arrived)))
        tx.idle(4_000_000)
        for air in airs:
            # The same fading as in 4 million samples, in a hundredth of them.
            air.speed_kmh *= 100
            air.process(np.zeros(40_000, np.complex64))
            air.speed_kmh /= 100
    return outcomes[1:]


@pytest.mark.parametrize("users", [1, 2])
@pytest.mark.parametrize("frames", [1, 2, 30])
def test_old_csi_is_distrusted_after_a_pause(frames, users):
    outcomes = [
        each for seed in range(12) for each in after_pauses(seed, 5, frames, 5, users=users)
    ]
    lengths, arrived = np.transpose(outcomes)
    assert arrived.mean() >= 0.75
    # The safest mode would pass too, but takes 27,120 samples for each user.
    assert np.median(lengths) < 8000 * users


def test_a_transmitter_block_learns_how_much_air_time_passes_while_it_waits(monkeypatch):
    seconds, rate = [0.0], 1e6
    monkeypatch.setattr(tx_pacing, "time", types.SimpleNamespace(monotonic=lambda: seconds[0]))
    tx, rx, ages = Queues(Settings()), modem.Receiver(), []
    block = tx_pacing.TxPacer(tx, 1, 0, False, None)
    for _ in range(4):
        block.offer(bytes(100), 0)
        rx.process(block.poll(False, False)[0])
        block.hear(rx.report(), 0, None, 0)
        assert block.poll(False, False)[0] is None
        seconds[0] += 0.2
        rx.process(np.zeros(round(0.2 * rate), np.complex64))
        block.poll(False, False)
        ages.append(tx.status()["report_age_samples"])
    assert ages[1:] == pytest.approx([0.2 * rate] * 3, rel=0.01)


def test_pauses_cost_nothing_once_the_channel_is_known_to_be_still():
    for seed in range(4):
        tx, rx, air = (
            modem.Transmitter(),
            modem.Receiver(),
            channel.Channel("indoor", 20, seed=seed),
        )
        for _ in range(20):
            rx.process(air.process(sent := tx.send(bytes(1000))))
            tx.feedback(rx.report())
        lengths, _ = np.transpose(after_pauses(seed, 0, 5, 8))
        assert np.median(lengths[2:]) < 1.06 * sent.shape[1]
