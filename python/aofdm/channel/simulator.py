# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel between two modems."""

from __future__ import annotations

import dataclasses
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..arguments import antenna_rows, positive, real, waveform_of, whole
from .impairments import Impairments
from .measured import ChannelFileWarning
from .profile import SPECTRA
from .propagation import Paths, ProfileLike, propagation_of
from .snapshots import Snapshots


class PrefixWarning(UserWarning):
    """Warns that the channel's echoes last longer than the cyclic prefix."""


class Channel:
    """Multipath, motion, carrier and clock offsets, noise and radio impairments, up to 2x2.

    The output depends on the seed, but not on how the input is split between calls. A NaN affects
    only the samples that its echoes reach. Any thread may set `snr_db`, `doppler_hz` and
    `speed_kmh` at any time.

    Args:
        profile: A name in `PROFILES`, a `Profile`, taps one sample apart as [tap] or
            [rx, tx, tap], `Taps`, a `ChannelFile`, or the path of a .npz or .mat file. At a sample
            rate other than a measured response's, its band is stretched to fit, and so are its
            delays. A `ChannelFileWarning` says if the replay is more than 0.5 dB off.
        snr_db: The mean power of the modem's frames over each receive antenna's noise power in
            the whole sample rate. None turns the noise off.
        waveform: The `modem.Waveform`, for its transmit antennas, prefix and subcarriers.
        rx_antennas: 1 or 2.
        sample_rate: In samples per second.
        doppler_hz: The largest Doppler shift. Without it, the channel is random but constant.
        speed_kmh: Sets the Doppler shift from a speed. Do not give `doppler_hz` too.
        carrier_hz: The carrier frequency, which converts the speed to a Doppler shift.
        cfo_hz: The carrier frequency offset: where the receiver sees the transmitter's centre.
        clock_ppm: The sample clock offset, positive if a frame takes more samples at the receiver.
        correlation: The correlation of the fading at the two antennas of each end, from 0 to 1.
        impairments: An `Impairments`, or None for perfect radios.
        normalize: Scale each transmit-receive pair to unit mean gain. False keeps the given gains.
        seed: Chooses the fading and the noise.

    Raises:
        ValueError: If an argument is out of range, or a measured channel cannot be read.
    """

    def __init__(
        self,
        profile: ProfileLike = "awgn",
        snr_db: float | None = None,
        *,
        waveform: Any = None,
        rx_antennas: int = 1,
        sample_rate: float = 20e6,
        doppler_hz: float | None = None,
        speed_kmh: float | None = None,
        carrier_hz: float = 2.4e9,
        cfo_hz: float = 0.0,
        clock_ppm: float = 0.0,
        correlation: float = 0.0,
        impairments: Impairments | None = None,
        normalize: bool = True,
        seed: int = 0,
    ) -> None:
        shape = waveform_of(waveform)
        if doppler_hz is not None and speed_kmh is not None:
            raise ValueError(
                f"doppler_hz is {doppler_hz} and speed_kmh is {speed_kmh}; give only one of them"
            )

        settings = _native.channel.Settings()
        settings.tx_antennas = shape.tx_antennas
        settings.rx_antennas = whole("rx_antennas", rx_antennas, 1, 2)
        settings.sample_rate = positive("sample_rate", sample_rate)
        settings.carrier_hz = real("carrier_hz", carrier_hz)
        settings.cfo_hz = real("cfo_hz", cfo_hz)
        settings.clock_ppm = real("clock_ppm", clock_ppm)
        settings.correlation = real("correlation", correlation)
        settings.seed = whole("seed", seed, 0, 2**64 - 1)
        if impairments is not None:
            _set_impairments(settings.radio, impairments)
        self._antennas = (settings.rx_antennas, settings.tx_antennas)
        echoes = propagation_of(
            profile, shape, self._antennas, settings.sample_rate, bool(normalize)
        )
        _set_propagation(settings, echoes)

        self._simulator = _native.channel.Simulator(settings)
        self._fft_len = shape.fft_len
        self.snr_db = snr_db
        if doppler_hz is not None:
            self.doppler_hz = doppler_hz
        if speed_kmh is not None:
            self.speed_kmh = speed_kmh
        for text in echoes.warnings if isinstance(echoes, Snapshots) else ():
            warnings.warn(text, ChannelFileWarning, stacklevel=2)
        span_samples = echoes.span_samples
        if waveform is not None and round(span_samples, 6) > waveform.cp_len - waveform.window_len:
            window = f", of which the window takes {waveform.window_len}" * bool(
                waveform.window_len
            )
            warnings.warn(
                f"the channel's echoes span {span_samples:.4g} samples, but the cyclic prefix is "
                f"{waveform.cp_len}{window}: symbols will interfere. Use a longer cp_len",
                PrefixWarning,
                stacklevel=2,
            )

    def process(self, samples: ArrayLike) -> np.ndarray:
        """Passes `samples` through the channel, and returns complex64 [rx antenna, sample].

        `samples` is [tx antenna, sample], or [sample] for one antenna. Another shape raises
        ValueError. With clock drift or fractional delays, up to 24 samples are held back until the
        next call.
        """
        return self._simulator.process(antenna_rows(samples, self.tx_antennas, "tx_antennas"))

    def flush(self) -> np.ndarray:
        """Returns the samples held back and the last echoes, as complex64 [rx antenna, sample].

        Later input is treated as if it came after that much idle time.
        """
        return self._simulator.flush()

    def frequency_response(self) -> np.ndarray:
        """Returns the true frequency response now, as complex64 [rx, tx, subcarrier].

        It leaves out offsets and impairments. The subcarriers are the waveform's bins (64 by
        default) in FFT order, so a signed subcarrier number can index them.
        """
        delays, taps = self._simulator.response()
        folded = np.zeros((*self._antennas, self._fft_len), complex)
        np.add.at(folded.T, delays % self._fft_len, taps.reshape(*self._antennas, -1).T)
        return np.fft.fft(folded).astype(np.complex64)

    @property
    def rx_antennas(self) -> int:
        return self._antennas[0]

    @property
    def tx_antennas(self) -> int:
        return self._antennas[1]

    @property
    def snr_db(self) -> float | None:
        """The SNR in dB over the whole sample rate, or None for no noise."""
        return self._simulator.snr_db

    @snr_db.setter
    def snr_db(self, value: float | None) -> None:
        self._simulator.snr_db = None if value is None else real("snr_db", value)

    @property
    def doppler_hz(self) -> float:
        """The largest Doppler shift. A new value acts within 1024 samples, with no jump."""
        return self._simulator.doppler_hz

    @doppler_hz.setter
    def doppler_hz(self, value: float) -> None:
        self._simulator.doppler_hz = 0.0 if value is None else real("doppler_hz", value)

    @property
    def speed_kmh(self) -> float:
        """`doppler_hz` as a speed."""
        return self._simulator.speed_kmh

    @speed_kmh.setter
    def speed_kmh(self, value: float) -> None:
        self._simulator.speed_kmh = 0.0 if value is None else real("speed_kmh", value)


def _set_propagation(settings: Any, echoes: Paths | Snapshots) -> None:
    if isinstance(echoes, Snapshots):
        settings.use_recording(*echoes.played(settings.seed))
    else:
        settings.use_paths([(delay, power, SPECTRA[name]) for delay, power, name in zip(*echoes)])


def _set_impairments(radio: Any, impairments: Impairments) -> None:
    if not isinstance(impairments, Impairments):
        raise ValueError(f"impairments is {impairments!r}; it must be a channel.Impairments")
    for field in dataclasses.fields(impairments):
        name, value = field.name, getattr(impairments, field.name)
        if value is not None:
            number = whole(name, value, 2, 24) if name == "adc_bits" else real(name, value)
            setattr(radio, name, number)
