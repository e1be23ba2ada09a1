"""The channel files, scenarios and sweep results that a release stored still open whole."""

import csv
import json
import shutil
import sys

import numpy as np
import pytest
import release_support as support
from gnuradio.aofdm import channel, modem, sweep

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

pytestmark = pytest.mark.parametrize("release", support.RELEASES, ids=lambda folder: folder.name)


def test_a_released_channel_file_replays_every_snapshot(release):
    with np.load(release / "channel.npz", allow_pickle=False) as stored:
        h, subcarriers, times_s = stored["h"], stored["subcarrier"], stored["t"]
    waveform = modem.Waveform(tx_antennas=2)
    air = channel.Channel(release / "channel.npz", waveform=waveform, rx_antennas=2)
    replayed = []
    for samples in np.diff(times_s, prepend=times_s[0]) * 20e6:
        air.process(np.zeros((2, round(samples)), np.complex64))
        replayed.append(air.frequency_response()[..., subcarriers])

    # The replay chooses its own gain and phase for each pair of antennas.
    def shape_of(response):
        return abs(response) / np.sqrt(np.mean(abs(response) ** 2, axis=(0, 3), keepdims=True))

    errors = np.mean((shape_of(np.array(replayed)) - shape_of(h)) ** 2, axis=(1, 2, 3))
    assert np.sqrt(errors).max() < 0.05


def keys_in(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys_in, value.values()))
    return set().union(*map(keys_in, value)) if isinstance(value, list) else set()


def test_every_released_scenario_key_is_still_taken(release):
    used = set()
    for path in (release / "scenarios").glob("*_keys.toml"):
        used |= keys_in(tomllib.loads(path.read_text()))
        results = sweep.run(path, workers=1)
        assert {row["scheme"] for row in results.rows() if row["bits"]} == set(results.schemes)
    for keys in support.read_yaml(release / "surface.yml")["scenario keys"].values():
        assert set(keys) <= used


def test_a_key_that_is_left_out_keeps_its_released_default(release):
    rows = sweep.run(release / "scenarios" / "defaults.toml", workers=1).rows()
    for unstated, stated in zip(rows[::2], rows[1::2]):
        assert stated == {**unstated, "scheme": f"{unstated['scheme']}, stated"}
    assert rows


@pytest.fixture
def copied(release, tmp_path):
    """A run writes to its folder, so it gets a copy."""
    shutil.copy(release / "channel.npz", tmp_path)
    return shutil.copytree(release / "sweep", tmp_path / "sweep")


def points_in(folder):
    return json.loads((folder / "results.json").read_text())["points"]


def check_same_point(now, then):
    """A later release may compute better intervals from the same sums."""
    assert now.keys() >= then.keys()
    measured = {key: value for key, value in then.items() if not key.endswith(("_low", "_high"))}
    assert {key: now[key] for key in measured} == pytest.approx(measured)


def test_released_results_open_whole(release, copied):
    options = ["--out", copied / "finished", "--workers", 1]
    support.run("aofdm", "sweep", copied / "scenario.toml", *options)
    stored, opened = (points_in(folder / "finished") for folder in (release / "sweep", copied))
    assert len(opened) == len(stored)
    for now, then in zip(opened, stored):
        check_same_point(now, then)

    def contents(folder):
        with (folder / "finished" / "results.csv").open(newline="") as file:
            columns = set(next(csv.reader(file)))
        return columns, set(json.loads((folder / "finished" / "results.json").read_text()))

    for now, then in zip(contents(copied), contents(release / "sweep")):
        assert now >= then


def test_a_released_run_that_was_interrupted_resumes(release, copied):
    sums = json.loads((copied / "interrupted" / "results.json").read_text())["sums"]
    stored, counts = points_in(release / "sweep" / "finished"), []
    results = sweep.run(
        copied / "scenario.toml",
        copied / "interrupted",
        workers=1,
        progress=lambda finished, _: counts.append(finished),
    )
    rows = results.rows()
    assert [row["trials"] for row in rows] == [point["trials"] for point in stored]
    kept = [index for index, each in enumerate(sums) if each["trials"] == stored[index]["trials"]]
    # A run that started afresh would at first have finished no point.
    assert 0 < len(kept) <= counts[0]
    for index in kept:
        check_same_point(rows[index], stored[index])
