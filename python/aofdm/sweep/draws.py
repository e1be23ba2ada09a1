# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel of each trial. It depends on the seed and the trial, and never on the scheme."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _native
from ..channel import Channel, ChannelFile, ChannelFileWarning, Impairments
from ..channel.propagation import Paths, propagation_of
from ..channel.snapshots import Snapshots
from ..modem import Waveform
from ..sim.link_setup import LinkSetup
from .keys import table
from .profiles import Reader
from .settings import Settings

_LIGHT_KMH = 299_792_458 * 3.6

# COST 207's spectra: the power, centre and deviation of each lobe, in largest Doppler shifts.
_LOBES = {
    "gauss1": ((0.05, -0.8, 0.05), (0.01, 0.4, 0.1)),
    "gauss2": ((0.1, 0.7, 0.1), (10**-1.5 * 0.15, -0.4, 0.15)),
    "direct": ((1, 0.7, 0),),
    "fixed": ((1, 0, 0),),
}

# The independent random streams of each batch.
_FADING, _MOTION, _PHASE, _CHANNEL, NOISE = range(5)


@dataclass(frozen=True)
class Batch:
    """Some trials of one point: the unit of work."""

    settings: Settings
    seed: int
    first_trial: int
    trials: int
    #: Whether the channels must equal those of the modem depth in the same trials.
    beside_modem: bool = False

    def random(self, *stream: int) -> np.random.Generator:
        sequence = np.random.SeedSequence(self.seed, spawn_key=(self.first_trial, *stream))
        return np.random.default_rng(sequence)


def _profile(settings: Settings) -> Any:
    """A `Scenario` has read its profiles. Settings made directly may still hold a table."""
    return Reader(str)(settings.profile)


def _propagation(settings: Settings) -> Paths | Snapshots:
    waveform = Waveform() if settings.subcarriers else settings.waveform()
    antennas = (settings.rx_antennas, settings.tx_antennas)
    found = propagation_of(_profile(settings), waveform, antennas, settings.sample_rate)
    fades = isinstance(found, Paths) and set(found.spectra) != {"fixed"}
    if not fades and (settings.speed_kmh or settings.correlation):
        raise ValueError("speed_kmh and correlation need a profile that fades")
    return found


def warn_about_files(every: Iterable[Settings]) -> None:
    """Gives each warning about a channel file once, here, since the workers give none."""
    texts: dict[str, None] = {}
    for settings in every:
        if isinstance(settings.profile, ChannelFile):
            # An error is raised by the point's first trial, with the point's name.
            with contextlib.suppress(ValueError):
                texts.update(dict.fromkeys(getattr(_propagation(settings), "warnings", ())))
    for text in texts:
        warnings.warn(text, ChannelFileWarning, stacklevel=3)


def link_setups(batch: Batch) -> list[LinkSetup]:
    """Returns each trial's link. Of snapshots, each user of a trial starts at a random one."""
    settings = batch.settings
    if settings.profile == "independent":
        raise ValueError('the profile "independent" has no echoes to give the whole modem')
    options = settings.given("sample_rate", "carrier_hz", "speed_kmh", "correlation")
    options.update(settings.given("cfo_hz", "clock_ppm"))
    if settings.impairments is not None:
        names = [field.name for field in dataclasses.fields(Impairments)]
        options["impairments"] = Impairments(**table(settings.impairments, names, "impairments"))
    found = _propagation(settings)
    profile = _profile(settings)
    if isinstance(found, Snapshots):
        profile = found._replace(random_start=True, warnings=())
    seeds = batch.random(_CHANNEL).integers(1 << 48, size=batch.trials).tolist()
    return [
        LinkSetup(
            waveform=settings.waveform(),
            rx_antennas=settings.rx_antennas,
            profile=profile,
            snr_db=settings.snr_db,
            channel_options=options,
            packet_bytes=settings.packet_bytes,
            feedback_delay_samples=round(settings.feedback_delay_us * 1e-6 * settings.sample_rate),
            feedback_loss=settings.feedback_loss,
            seed=seed,
            users=settings.users,
        )
        for seed in seeds
    ]


def responses(batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    """Returns the reported and the actual responses, each [trial, user, rx, tx, subcarrier].

    The transmitter loads on the first, and the frame passes through the second. They are equal
    unless the channel moves during the feedback delay.
    """
    both = _simulated(batch) if batch.beside_modem else _drawn(batch)
    if batch.settings.equal_pairs:
        for response in both:
            response[..., 1::2] = response[..., :-1:2]
    return both[0], both[-1]


def _simulated(batch: Batch) -> list[np.ndarray]:
    settings = batch.settings
    if settings.subcarriers:
        raise ValueError("beside the whole modem, give fft_len in place of subcarriers")
    carriers = settings.band()[0]
    reported, actual = [], []
    for setup in link_setups(batch):
        moves = setup.profile.moves_in_a_trial if isinstance(setup.profile, Snapshots) else False
        for user in range(settings.users):
            channel = Channel(**{**setup.channel_arguments(user), "snr_db": None})
            reported.append(channel.frequency_response()[..., carriers])
            waited = setup.feedback_delay_samples if moves or settings.speed_kmh else 0
            for first in range(0, waited, 1 << 16):
                channel.process(np.zeros((settings.tx_antennas, min(waited - first, 1 << 16))))
            actual.append(channel.frequency_response()[..., carriers])
    shape = (batch.trials, settings.users, *reported[0].shape)
    return [np.reshape(reported, shape), np.reshape(actual, shape)]


def _drawn(batch: Batch) -> list[np.ndarray]:
    settings = batch.settings
    carriers, fft_len, _ = settings.band()
    if settings.profile == "independent":
        return _gains(batch, ["jakes"] * len(carriers))
    found = _propagation(settings)
    if isinstance(found, Snapshots):
        picks = batch.random(_CHANNEL).integers(1 << 48, size=(batch.trials, settings.users))
        picks %= len(found.taps)
        gains = [found.taps[picks]]
        if found.moves_in_a_trial and settings.feedback_delay_us:
            gains.append(found.at(found.times_s[picks] + settings.feedback_delay_us * 1e-6))
        paths = tuple((float(delay), 1.0) for delay in range(found.taps.shape[-1]))
    else:
        gains = _gains(batch, list(found.spectra))
        paths = tuple(zip(found.delays_samples, found.powers))
    per_path = _path_responses(paths, (carriers / fft_len).tobytes())
    return [
        _native.sim.sum_paths(each.reshape(-1, len(paths)), per_path).reshape(*each.shape[:-1], -1)
        for each in gains
    ]


@functools.lru_cache(maxsize=4)
def _path_responses(paths: tuple[tuple[float, float], ...], frequencies: bytes) -> np.ndarray:
    delays, powers = np.transpose(paths)[..., None]
    per_path = np.sqrt(powers) * np.exp(-2j * np.pi * delays * np.frombuffer(frequencies))
    return per_path.astype(np.complex64)


def _gains(batch: Batch, spectra: list[str]) -> list[np.ndarray]:
    """Gains of unit power, [trial, user, rx, tx, path]; and after the delay, if they move."""
    settings = batch.settings
    kinds = np.array(spectra)
    gains = _rayleigh_gains(batch, _FADING, len(kinds))
    gains[..., kinds == "fixed"] = 1
    if "direct" in spectra:
        gains[..., kinds == "direct"] = _plane_waves(batch, spectra.count("direct"))
    doppler_hz = settings.speed_kmh * settings.carrier_hz / _LIGHT_KMH
    cycles = doppler_hz * settings.feedback_delay_us * 1e-6
    if cycles == 0:
        return [gains]
    by_kind = {kind: time_correlation(kind, cycles) for kind in set(spectra)}
    kept = np.array([by_kind[kind] for kind in spectra])
    fresh = ~np.isin(kinds, ("direct", "fixed")) * np.sqrt(np.maximum(1 - abs(kept) ** 2, 0))
    later = kept * gains + fresh * _rayleigh_gains(batch, _MOTION, len(kinds))
    return [gains, later.astype(np.complex64)]


def time_correlation(spectrum: str, cycles: float) -> complex:
    """Returns the autocorrelation of a path's gain, at a lag of `cycles` Doppler periods."""
    from scipy.special import j0

    if spectrum == "jakes":
        return j0(2 * np.pi * cycles)
    power, centre, deviation = np.transpose(_LOBES[spectrum])
    lobes = np.exp(2j * np.pi * centre * cycles - (2 * np.pi * deviation * cycles) ** 2 / 2)
    return np.average(lobes, weights=power)


def _rayleigh_gains(batch: Batch, stream: int, paths: int) -> np.ndarray:
    """Draws complex Gaussian gains of unit power, [trial, user, rx, tx, path].

    Each antenna pair has its own random stream, so adding an antenna leaves the others unchanged.
    """
    settings = batch.settings
    antennas = (settings.rx_antennas, settings.tx_antennas)
    gains = np.empty((batch.trials, settings.users, *antennas, paths), np.complex64)
    for rx, tx in np.ndindex(antennas):
        shape = (settings.users, batch.trials, 2 * paths)
        parts = batch.random(stream, rx, tx).standard_normal(shape, np.float32)
        gains[:, :, rx, tx] = parts.view(np.complex64).swapaxes(0, 1) * np.float32(0.5**0.5)
    shared, own = settings.correlation, (1 - settings.correlation**2) ** 0.5
    if shared:
        gains[:, :, :, 1:] = shared * gains[:, :, :, :1] + own * gains[:, :, :, 1:]
        gains[:, :, 1:] = shared * gains[:, :, :1] + own * gains[:, :, 1:]
    return gains


def _plane_waves(batch: Batch, paths: int) -> np.ndarray:
    """Draws line-of-sight gains, whose correlation between two antennas is `correlation`."""
    settings, random = batch.settings, batch.random(_PHASE)
    shape = (3, batch.trials, settings.users, 1, 1, paths)
    first, rx_step, tx_step = random.uniform(0, 2 * np.pi, shape)
    if settings.correlation:
        _, rx_step, tx_step = random.normal(0, abs(2 * np.log(settings.correlation)) ** 0.5, shape)
    rx = np.arange(settings.rx_antennas)[:, None, None]
    tx = np.arange(settings.tx_antennas)[:, None]
    return np.exp(1j * (first + rx * rx_step + tx * tx_step))
