"""The planner alone, on channels that the tests state, with no samples and no receiver."""

import itertools

import numpy as np
import pytest
from gnuradio.aofdm.adaptation import constants
from gnuradio.aofdm.adaptation.allocator import Allocator
from gnuradio.aofdm.adaptation.link_state import LinkState
from gnuradio.aofdm.adaptation.planner import Planner
from gnuradio.aofdm.adaptation.settings import Settings
from gnuradio.aofdm.fec.codes import CODE_RATES, RATES
from gnuradio.aofdm.feedback.report import Report

FLAT = np.ones(48)
FRAME_SAMPLES = 4000


def fading(seed):
    taps = np.random.default_rng(seed).normal(size=(6, 2)) @ [1, 1j]
    gains = abs(np.fft.fft(taps, 64)[:48]) ** 2
    return gains / gains.mean()


class Bench:
    """Each step plans a frame, and then reports each user's SNRs and the allocation as held."""

    def __init__(self, users=(0,), size=1000, **options):
        settings = Settings(**options)
        self.allocator = Allocator(settings)
        self.links = {user: LinkState(settings, 0) for user in users}
        self.planner, self.body = (
            Planner(self.allocator, self.links),
            self.allocator.sizes.body(size),
        )
        self.frames = 0

    def step(self, snrs=(), frames=1):
        for _ in range(frames):
            start = self.frames * FRAME_SAMPLES
            plan, _ = self.planner.plan(dict.fromkeys(self.links, self.body), start)
            for link in self.links.values():
                link.note_sent(start + FRAME_SAMPLES, FRAME_SAMPLES, None)
            for (user, link), snr in zip(self.links.items(), snrs):
                held = plan.allocation.fingerprint
                link.take_report(
                    Report(user, 0, start, self.frames % 128, 0, 0, held, 48, b""), snr
                )
            self.frames += 1
        return plan

    def symbols(self, plan):
        return [self.allocator.sizes.symbols(self.body, own) for own in plan.users.values()]

    def goodput(self, plan, snr):
        (own,) = plan.users.values()
        return (1 - own.loss_on(snr, self.body.bits, constants.OUTER_START_DB)) / self.symbols(
            plan
        )[0]


@pytest.mark.parametrize("users", [(0,), (5,), (0, 1)])
def test_the_first_frame_is_the_safest(users):
    for own in Bench(users).step().users.values():
        assert (own.allocation.bits.max(), CODE_RATES[own.code_rate]) == (1, "1/2")


@pytest.mark.parametrize("snr_db", range(4, 40, 5))
@pytest.mark.parametrize("gains", [FLAT, fading(1), fading(2)], ids=["flat", "first", "second"])
def test_no_uniform_mode_beats_the_plan(snr_db, gains):
    bench, snr = Bench(), 10 ** (snr_db / 10) * gains
    planned = bench.goodput(bench.step([snr], 6), snr)
    modes = itertools.product(range(1, 11), range(len(CODE_RATES)))
    best = max(bench.goodput(bench.allocator.uniform(0, *mode), snr) for mode in modes)
    assert planned >= best * (0.999 if gains is FLAT else 1.02 if snr_db < 30 else 1)


def test_the_rate_rises_with_the_snr_and_stays_below_capacity():
    rates = []
    for snr in 10 ** (np.arange(5, 36, 3)[:, None] / 10) * fading(3):
        own = Bench().step([snr], 4).users[0]
        rates.append(own.allocation.total_bits * RATES[own.code_rate])
        assert 0.45 < rates[-1] / np.log2(1 + snr * own.allocation.power).sum() < 0.85
    assert (np.diff(rates) > 0).all()


def test_dead_subcarriers_get_no_bits():
    snr = 300 * FLAT
    snr[10:20] = 1e-3
    np.testing.assert_array_equal(Bench().step([snr], 3).allocation.bits > 0, snr > 1)


@pytest.mark.parametrize("target", [1e-3, 0.01, 0.1])
def test_the_plan_expects_about_the_target_loss(target):
    bench, snr = Bench(size=4000, target_fer=target), 100 * fading(4)
    loss = bench.step([snr], 4).users[0].loss_on(snr, bench.body.bits, constants.OUTER_START_DB)
    assert target / 8 < loss < 2 * target


def test_a_user_alone_gets_the_same_plan_under_any_number():
    first, other = (Bench([user]).step([100 * fading(5)], 4) for user in (0, 9))
    np.testing.assert_array_equal(first.allocation.bits, other.allocation.bits)
    assert (first.owner, set(other.owner) - {-1}) == (None, {9})


@pytest.mark.parametrize("users", [1, 3])
def test_a_small_change_is_not_worth_a_new_map_but_a_large_one_is(users):
    bench, snrs = Bench(range(users)), [100 * fading(seed) for seed in range(users)]
    plan = bench.step(snrs, 30)
    assert bench.step([snr * np.tile([0.92, 1.08], 24) for snr in snrs], 5) is plan
    assert bench.step([snr[::-1] for snr in snrs], 5) is not plan


def test_users_get_their_strong_halves_and_end_together():
    low = np.where(np.arange(48) < 24, 1.0, 0.01)
    bench = Bench((0, 1))
    plan = bench.step([1000 * low, 100 * low[::-1]], 4)
    assert (plan.owner[:24] != 1).all()
    assert (plan.owner[24:] != 0).all()
    assert np.ptp(bench.symbols(plan)) <= 1


def test_a_user_with_no_reports_gets_the_safest_mode_beside_one_with_them():
    plan = Bench((0, 1)).step([300 * FLAT], 4)
    assert plan.users[0].allocation.bits.max() > 4
    assert plan.users[1].allocation.bits.max() == 1


@pytest.mark.parametrize("users", [1, 2])
def test_old_reports_serve_until_the_timeout_and_then_the_safest_mode_does(users):
    bench, snrs = Bench(range(users)), [300 * fading(seed) for seed in range(users)]
    fresh = bench.step(snrs, 20)
    assert bench.step(frames=constants.REPORT_TIMEOUT_FRAMES).allocation.bits.max() > 4
    assert bench.step().allocation.bits.max() == 1
    assert bench.step(snrs, 2).allocation.total_bits > 0.95 * fresh.allocation.total_bits


def test_set_rates_return_after_a_fade():
    bench, snrs = Bench((0, 1), bits_per_user=40), [1000 * fading(seed) for seed in (0, 1)]

    def rates(plan):
        return [own.allocation.total_bits for own in plan.users.values()]

    assert rates(bench.step(snrs, 10)) == [40, 40]
    assert rates(bench.step([snrs[0], snrs[1] / 1000], 10)) != [40, 40]
    assert rates(bench.step(snrs, 10)) == [40, 40]


def test_a_set_rate_returns_after_a_fade_that_a_lower_rate_outlasts():
    bench, snr = Bench(bits_per_user=100), 1000 * fading(0)
    assert bench.step([snr], 10).allocation.total_bits == 100
    assert bench.step([snr / 200], 10).allocation.total_bits < 100
    assert bench.step([snr], 10).allocation.total_bits == 100


def test_a_new_assignment_takes_effect_on_a_still_channel():
    bench, snrs = Bench(range(3)), [100 * fading(seed) for seed in range(3)]
    bench.step(snrs, 30)
    bench.allocator.settings.set_assignment("comb")
    owner = bench.step(snrs).owner
    np.testing.assert_array_equal(owner[owner >= 0], np.flatnonzero(owner >= 0) % 3)


@pytest.mark.parametrize("snr_db", [10, 25, 40])
def test_lee_jeon_needs_about_the_power_of_the_optimum_at_any_snr(snr_db):
    optimal, lee_jeon = (
        Bench(aim="minimize_power", mean_bits=2, algorithm=name)
        .step([10 ** (snr_db / 10) * fading(6)], 3)
        .power_needed_db
        for name in ("optimal", "lee_jeon")
    )
    assert lee_jeon == pytest.approx(optimal, abs=0.5)
