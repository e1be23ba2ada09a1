"""Each transmitter option takes effect: with one user or several, and with old reports."""

import inspect

import numpy as np
import pytest
from gnuradio.aofdm import channel, loading, modem, sweep
from gnuradio.aofdm.fec.codes import CODES, RATES, convolutional_rate
from modem_signals import payloads_of, random_payloads

CELLS = {"user 0": (0,), "user 3": (3,), "three users": (0, 1, 2)}

#: The frames since the last report. They time out after 16.
AGES = {"fresh": 0, "stale": 10, "lost": 20}


class Cell:
    def __init__(self, users, snr_db=24, size=300, **options):
        self.tx, self.size = modem.Transmitter(**options), size
        self.ends = {
            user: (
                channel.Channel("indoor", snr_db, seed=user + 2),
                modem.Receiver(user=user),
            )
            for user in users
        }

    def carry(self, samples, reports=True):
        frames = {}
        for user, (air, rx) in self.ends.items():
            frames[user] = rx.process(air.process(np.pad(samples, ((0, 0), (0, 64)))))
            if reports:
                self.tx.feedback(rx.report())
        return frames

    def run(self, age):
        """Each user's frames, as its receiver saw them, once the reports are so old."""
        seen = {user: [] for user in self.ends}
        for count in range(12 + age + 3):
            sent = self.tx.send(dict.fromkeys(self.ends, bytes(self.size)))
            for user, frames in self.carry(sent, count < 12 or not age).items():
                seen[user] += frames if count >= 12 + age else []
        assert all(seen.values())
        return [frame for frames in seen.values() for frame in frames]


@pytest.fixture(params=CELLS.values(), ids=CELLS)
def users(request):
    return request.param


@pytest.fixture(params=AGES.values(), ids=AGES)
def age(request):
    return request.param


def orders(frames):
    return {int(bits) for frame in frames for bits in frame.bits} - {0}


def shapes(frames):
    return [(frame.bits.tolist(), frame.power.tolist()) for frame in frames]


def check(age, holds, frames):
    """With no CSI, nothing can be loaded, and every user gets the safest mode."""
    if age == AGES["lost"]:
        assert (orders(frames), {frame.code_rate for frame in frames}) == ({1}, {"1/2"})
    else:
        assert holds


def test_every_option_has_a_test_here():
    tested = " ".join(name for name in globals() if name.startswith("test_option_"))
    for name in set(inspect.signature(modem.Transmitter).parameters) - {"waveform"}:
        assert f"_{name}" in tested


def test_option_fixed(users, age):
    frames = Cell(users, fixed="8qam 2/3").run(age)
    assert (orders(frames), {frame.code_rate for frame in frames}) == ({3}, {"2/3"})


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"algorithm": "chow"},
        {"algorithm": lambda snr: (np.minimum(np.log2(1 + snr) // 1, 5), np.ones(len(snr)))},
        {"algorithm": lambda snr: 1 / 0},
        {"aim": "minimize_power", "mean_bits": 2.5},
        {"bits_per_user": 40},
    ],
    ids=["default", "chow", "function", "failing", "mean_bits", "bits_per_user"],
)
def test_option_levels(users, age, more):
    frames = Cell(users, 35, levels=(0, 2, 4), **more).run(age)
    assert orders(frames) <= {2, 4}
    assert age < AGES["lost"] or orders(frames) == {2}


def test_option_code_rate(users, age):
    assert {frame.code_rate for frame in Cell(users, code_rate="2/3").run(age)} == {"2/3"}


def test_option_algorithm_as_a_function(users, age):
    def ones_and_threes(snr):
        return np.where(snr > np.median(snr), 3, 1), np.ones(len(snr))

    frames = Cell(users, 30, algorithm=ones_and_threes).run(age)
    counts = [np.bincount(frame.bits, minlength=4) for frame in frames]
    check(age, orders(frames) == {1, 3} and all(0 <= c[1] - c[3] <= 2 for c in counts), frames)


@pytest.mark.parametrize(
    ("aim", "name"), [(aim, name) for aim, names in loading.ALGORITHMS.items() for name in names]
)
def test_option_aim_and_algorithm_by_name(users, age, aim, name, monkeypatch, caplog):
    plain, results = getattr(loading, aim), []

    def watched(*arguments, **options):
        result = plain(*arguments, **options)
        if options.get("algorithm") == name:
            results.append(result.bits[result.bits > 0].tolist())
        return result

    monkeypatch.setattr(loading, aim, watched)
    options = {"levels": range(9)} if aim == "maximize_rate" else {"mean_bits": 3}
    frames = Cell(users, 30, aim=aim, algorithm=name, **options).run(age)
    check(age, all(frame.bits[frame.bits > 0].tolist() in results for frame in frames), frames)
    assert not caplog.text


@pytest.mark.parametrize("aim", ["minimize_power", "minimize_ber"])
def test_option_mean_bits(users, age, aim):
    cell = Cell(users, 30, aim=aim, mean_bits=3.5)
    frames, status = cell.run(age), cell.tx.status()
    # Several users' shares are rounded to whole symbols and to the levels.
    tolerance = 0.05 * (len(users) > 1)
    check(age, status["bits"].mean() == pytest.approx(3.5, rel=tolerance), frames)
    assert (status["power_needed_db"] is None) == (aim == "minimize_ber" or age == AGES["lost"])


@pytest.mark.parametrize("more", [{}, {"aim": "minimize_power", "algorithm": "lee_jeon"}], ids=str)
def test_option_bits_per_user(users, age, more):
    frames = Cell(users, 30, bits_per_user=44, **more).run(age)
    check(age, {frame.bits.sum() for frame in frames} == {44}, frames)


@pytest.mark.parametrize(
    "more", [{"levels": (2, 4, 6)}, {"levels": (3, 5)}, {"aim": "minimize_ber"}], ids=str
)
def test_a_low_rate_is_kept_by_levels_that_have_no_zero(users, more):
    assert {frame.bits.sum() for frame in Cell(users, 30, bits_per_user=22, **more).run(0)} == {22}


def test_a_code_that_the_levels_rule_out_is_no_failure(caplog):
    bench = Cell((0,), 17, levels=(2, 4, 6))
    assert len(orders(bench.run(0))) > 1
    assert not caplog.text


def test_levels_that_no_code_can_send_are_reported(caplog):
    cell = Cell((0,), 12, levels=(6, 8))
    for _ in range(3):
        cell.carry(cell.tx.send(bytes(300)))
    assert "the loading algorithm optimal failed" in caplog.text


@pytest.mark.parametrize(
    "options",
    [{"bits_per_user": 2}, {"algorithm": lambda snr: ((snr == snr.max()) * 1, snr * 0 + 1)}],
    ids=["set rate", "function"],
)
def test_an_allocation_too_slow_for_the_packet_is_reported_and_replaced(users, options, caplog):
    cell = Cell(users, 30, size=20, **options)
    cell.run(0)
    frames = cell.carry(cell.tx.send(dict.fromkeys(users, bytes(8000))))
    assert [len(frame.payload) for (frame,) in frames.values()] == [8000] * len(users)
    assert "too few bits" in caplog.text


def test_a_weak_user_can_read_the_directory_of_short_frames():
    cell, passed = Cell((0, 1), 25), 0
    cell.ends[1][0].snr_db = 4
    for _ in range(100):
        passed += len(cell.carry(cell.tx.send(dict.fromkeys((0, 1), bytes(60))))[1])
    assert passed > 80


def test_option_target_fer(users, age):
    careful, bold = (Cell(users, size=1000, target_fer=fer).run(age) for fer in (1e-4, 0.05))

    def rate(frames):
        return np.mean([f.bits.sum() * RATES[convolutional_rate(f.code_rate)] for f in frames])

    check(age, rate(careful) < rate(bold), careful)


def test_option_predict(users, age):
    lengths = []
    for predict in (True, False):
        cell = Cell(users, predict=predict)
        frames = cell.run(age)
        cell.tx.idle(4_000_000)
        lengths.append(cell.tx.send(dict.fromkeys(users, bytes(300))).shape[1])
    # Only the predictor distrusts the CSI after a pause.
    check(age, lengths[0] > 1.1 * lengths[1], frames)


def test_option_assignment(users, age):
    comb, refined = (Cell(users, assignment=name).run(age) for name in ("comb", "refined"))
    # A user alone has every subcarrier.
    check(age, (shapes(comb) == shapes(refined)) == (len(users) == 1), comb)


def test_option_retransmit_and_queue_packets_and_seed(users, age):
    runs = []
    for seed in (1, 1, 2):
        cell, sent = Cell(users, retransmit=True, queue_packets=2, seed=seed), []
        cell.run(age)
        for user in users:
            assert [cell.tx.enqueue(packet, user) for packet in (b"a", b"b", b"c")] == [1, 1, 0]
        cell.tx.send_queued()  # never reaches the receivers
        arrived = {user: [] for user in users}
        while cell.tx.backlog:
            samples = cell.tx.send_queued()
            sent.append(cell.tx.send_queued(overdue=True) if samples is None else samples)
            for user, frames in cell.carry(sent[-1]).items():
                arrived[user] += payloads_of(frames)
        assert arrived == {user: [b"a", b"b"] for user in users}
        runs.append(sent[0].tobytes())
    assert runs[0] == runs[1] != runs[2]


def test_set_algorithm_reaches_every_users_share(users):
    cell = Cell(users)
    cell.run(0)
    cell.tx.set_algorithm(lambda snr: (np.full(len(snr), 2), np.ones(len(snr))))
    cell.tx.send(dict.fromkeys(users, b"next"))
    assert set(cell.tx.status()["bits"]) == {2}


def test_a_failing_function_is_reported_and_each_user_gets_equal_bits(users, caplog):
    frames = Cell(users, algorithm=lambda snr: 1 / 0).run(0)
    assert all(len(orders([frame])) == 1 for frame in frames)
    assert min(orders(frames)) > 2
    assert len(caplog.records) == 1
    assert "ZeroDivisionError" in caplog.text


def test_option_code(users, age):
    ldpc, usual = (Cell(users, size=1000, code=code) for code in ("ldpc", "convolutional"))
    frames = ldpc.run(age)
    assert {frame.code for frame in frames} == {ldpc.tx.status()["code"]} == {"ldpc"}
    assert {frame.code for frame in usual.run(age)} == {"convolutional"}
    if age < AGES["lost"]:
        lengths = [
            cell.tx.send(dict.fromkeys(users, bytes(1000))).shape[1] for cell in (ldpc, usual)
        ]
        assert lengths[0] < lengths[1]
    else:
        assert orders(frames) == {1}


def queue_and_carry(cell, count=40):
    """Each frame's length, and each user's packets, until nothing is left to send."""
    payloads = random_payloads([cell.size] * count)
    assert all(cell.tx.enqueue(payload, user) for user in cell.ends for payload in payloads)
    lengths, arrived = [], {user: [] for user in cell.ends}
    while cell.tx.backlog:
        samples = cell.tx.send_queued()
        samples = cell.tx.send_queued(overdue=True) if samples is None else samples
        lengths.append(samples.shape[1])
        for user, frames in cell.carry(samples).items():
            arrived[user] += frames
        assert len(lengths) < 20 * count
    assert all(payloads_of(frames) == payloads for frames in arrived.values())
    return lengths, [frame for frames in arrived.values() for frame in frames]


@pytest.mark.parametrize("code", CODES)
def test_option_aggregate(users, code):
    many, single = (
        queue_and_carry(Cell(users, size=100, code=code, retransmit=True, aggregate=aggregate))[0]
        for aggregate in (True, False)
    )
    assert len(single) >= 40 > 2 * len(many)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("speed_kmh", [0, 400])
@pytest.mark.parametrize("limit", [4000, 5555])
def test_option_max_frame_samples(users, code, speed_kmh, limit):
    cell = Cell(users, code=code, retransmit=True, aggregate=True, max_frame_samples=limit)
    for air, _ in cell.ends.values():
        air.speed_kmh = speed_kmh
    lengths, _ = queue_and_carry(cell)
    resent = sum(cell.tx.status(user)["packets_resent"] for user in users)
    # Only a block that was cut for a faster mode may need more.
    assert np.count_nonzero(np.greater(lengths, limit)) <= resent
    assert np.median(lengths) <= limit < 1.1 * max(lengths)


def test_option_harq(users):
    # At this rate no block passes by itself, so only new parity can get it through.
    options = {"code": "ldpc", "fixed": "64qam 9/10", "retransmit": True}
    queue_and_carry(Cell(users, 15, **options), 4)
    plain = Cell(users, 15, harq=False, **options)
    for user in users:
        plain.tx.enqueue(bytes(300), user)
    for _ in range(10):
        assert not any(plain.carry(plain.tx.send_queued(overdue=True)).values())


@pytest.mark.parametrize("aggregate", [False, True])
@pytest.mark.parametrize(
    ("options", "holds"),
    [
        ({"fixed": "8qam 8/9"}, lambda f: orders([f]) == {3} and f.code_rate == "8/9"),
        ({"code_rate": 0.4}, lambda f: f.code_rate == "2/5" and f.bits.max() > 4),
        ({"levels": (0, 2, 4)}, lambda f: orders([f]) <= {2, 4}),
        ({"algorithm": lambda snr: (snr * 0 + 3, snr * 0 + 1)}, lambda f: orders([f]) == {3}),
        ({"bits_per_user": 44}, lambda f: (f.bits.sum(), f.code_rate) == (44, "3/4")),
        ({"aim": "minimize_ber", "mean_bits": 3}, lambda f: orders([f]) <= {2, 4, 6}),
        ({"algorithm": "chow", "assignment": "comb"}, lambda f: f.bits.max() > 6),
        ({"target_fer": 0.001, "predict": False}, lambda f: f.bits.max() > 6),
    ],
    ids=["fixed", "rate", "levels", "function", "set rate", "aim", "names", "target"],
)
def test_the_other_options_take_effect_with_ldpc(users, aggregate, options, holds):
    cell = Cell(users, 32, code="ldpc", aggregate=aggregate, retransmit=True, **options)
    cell.run(0)
    _, frames = queue_and_carry(cell, 20)
    # A frame that holds only a retransmission has no code rate.
    assert all(holds(frame) for frame in frames if frame.code_rate)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_frame_samples": 5000}, "needs aggregate"),
        ({"max_frame_samples": 100, "aggregate": True}, "from 400 to 2097152"),
        ({"code": "turbo"}, "choose from convolutional, ldpc"),
        ({"code": "ldpc", "fixed": "qpsk none"}, "needs the code convolutional"),
        ({"code": "ldpc", "code_rate": "1/6"}, "from 1/5 to 14/15"),
        ({"code": "ldpc", "code_rate": "1e999999999"}, "from 1/5 to 14/15"),
        ({"code_rate": "8/9"}, "choose from none, 1/2"),
        ({"bits_per_user": 40, "algorithm": "water_level"}, "the algorithm for bits_per_user"),
        ({"algorithm": lambda snr, total_bits: 0}, "needs total_bits, but maximize_rate"),
        ({"bits_per_user": 41, "levels": (0, 2, 4)}, "41, which the levels"),
        ({"bits_per_user": 200, "levels": (0, 2, 4)}, "of up to 4 bits"),
    ],
)
def test_options_that_cannot_take_effect_together_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        modem.Transmitter(**options)


@pytest.mark.parametrize(
    ("options", "unused"),
    [
        ({"bits_per_user": 40, "aim": "minimize_power", "mean_bits": 4}, "mean_bits"),
        ({"fixed": "qpsk 1/2", "assignment": "wong"}, "assignment"),
    ],
)
def test_an_option_that_another_overrides_is_reported(options, unused, caplog):
    modem.Transmitter(**options)
    assert f"{unused} is not used" in caplog.text


def test_a_sweep_of_several_users_tells_the_algorithms_apart(tmp_path):
    (tmp_path / "own.py").write_text("def one(snr):\n    return snr * 0 + 1, snr * 0 + 1\n")
    (tmp_path / "users.toml").write_text(
        'depth = "modem"\nusers = 3\npacket_bytes = 200\nframes = 4\n'
        '[sweep]\nsnr_db = [20]\nalgorithm = ["optimal", "chow", "own.py:one"]\n'
        "[stop]\nmax_trials = 4\n"
    )
    results = sweep.run(tmp_path / "users.toml")
    optimal, chow, own = (row["goodput"] for row in results.rows())
    assert optimal != chow > 2 * own > 0
