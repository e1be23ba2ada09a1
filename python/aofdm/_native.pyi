# SPDX-License-Identifier: GPL-3.0-or-later
"""Types of the module that bindings/ builds. The C++ headers describe each call.

An `ArrayLike` argument is converted to the type that C++ needs. A wrong value raises ValueError.
The submodules `loading`, `channel` and `sim` are written as classes of static members, so that one
file describes the one binary. tests/package/test_native_stubs.py compares the two.
"""

from collections.abc import Sequence
from typing import Any, ClassVar, Final, overload, type_check_only

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

version: Final[str]

BLOCK_CRC_BYTES: Final[int]
BLOCK_WINDOW: Final[int]
BODY_CRC_BYTES: Final[int]
FRAME_NUMBERS: Final[int]
HARQ_MEMORY_BYTES: Final[int]
LEAST_PACKED_BYTES: Final[int]
LINK_HEADER_BYTES: Final[int]
MAX_BLOCK_BYTES: Final[int]
MAX_BLOCK_CODED_BITS: Final[int]
MAX_BOOST: Final[float]
MAX_FRAME_BLOCKS: Final[int]
MAX_FRAME_SAMPLES: Final[int]
MAX_MAP_BITS: Final[int]
MAX_MAP_SYMBOLS: Final[int]
MAX_PAYLOAD_BYTES: Final[int]
MAX_USERS: Final[int]
MIDAMBLE_PERIODS: Final[tuple[int, ...]]
TRANSMIT_POWER: Final[float]

@type_check_only
class _Enum:
    """What every pybind11 enumeration has."""

    def __init__(self, value: int) -> None: ...
    def __index__(self) -> int: ...
    def __int__(self) -> int: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

# Coding and mapping

class CodeRate(_Enum):
    __members__: ClassVar[dict[str, CodeRate]]
    none: ClassVar[CodeRate]
    r1_2: ClassVar[CodeRate]
    r2_3: ClassVar[CodeRate]
    r3_4: ClassVar[CodeRate]
    r5_6: ClassVar[CodeRate]
    ldpc_1: ClassVar[CodeRate]
    ldpc_2: ClassVar[CodeRate]

MAX_BLOCK_BITS: Final[int]
MAX_LDPC_LENGTH: Final[int]
MAX_LDPC_ITERATIONS: Final[int]
SOFT_SCALE: Final[float]

def encoded_length(code: CodeRate, count: int, /) -> int: ...
def encode(code: CodeRate, bits: ArrayLike, /) -> NDArray[np.uint8]: ...
def decode(code: CodeRate, soft: ArrayLike, count: int, /) -> NDArray[np.uint8]: ...
def ldpc_graph(k: int, n: int, /) -> int: ...
def ldpc_encode(bits: ArrayLike, n: int, /) -> NDArray[np.uint8]: ...
def ldpc_decode(
    soft: ArrayLike, k: int, max_iterations: int, /
) -> tuple[NDArray[np.uint8], bool]: ...
def constellation(bits: int, /) -> NDArray[np.complex64]: ...
def demap(bits: int, symbols: ArrayLike, snr: float, /) -> NDArray[np.int8]: ...

# The modem

class Waveform:
    def __init__(
        self,
        fft_len: int = 64,
        cp_len: int = 16,
        tx_antennas: int = 1,
        guards: Sequence[int] | None = None,
        pilots: Sequence[int] | NDArray[np.integer[Any]] | None = None,
        window_len: int = 0,
        nulls: Sequence[int] | NDArray[np.integer[Any]] = (),
    ) -> None: ...
    @property
    def window_len(self) -> int: ...
    @property
    def nulls(self) -> tuple[int, ...]: ...
    @property
    def fft_len(self) -> int: ...
    @property
    def cp_len(self) -> int: ...
    @property
    def symbol_len(self) -> int: ...
    @property
    def tx_antennas(self) -> int: ...
    @property
    def guards(self) -> tuple[int, int]: ...
    @property
    def data_carriers(self) -> NDArray[np.int32]: ...
    @property
    def pilot_carriers(self) -> NDArray[np.int32]: ...

class FrameAllocation:
    @overload
    def __init__(self, bits: ArrayLike, power: ArrayLike, /) -> None: ...
    @overload
    def __init__(self, bits: ArrayLike, power: ArrayLike, owners: ArrayLike, /) -> None: ...
    @staticmethod
    def uniform(subcarriers: int, bits: int, /) -> FrameAllocation: ...
    def share_of(self, user: int, /) -> FrameAllocation: ...
    def directory_bit_count(self, carried: bool, packets: int, /) -> int: ...
    @property
    def bits(self) -> NDArray[np.int64]: ...
    @property
    def power(self) -> NDArray[np.float32]: ...
    @property
    def bits_per_symbol(self) -> int: ...
    @property
    def map_bit_count(self) -> int: ...
    @property
    def is_uniform(self) -> bool: ...
    @property
    def fingerprint(self) -> int: ...

class ReceivedFrame:
    @property
    def addressed(self) -> bool: ...
    @property
    def crc_ok(self) -> bool: ...
    @property
    def payload(self) -> bytes: ...
    @property
    def link_header(self) -> bytes: ...
    @property
    def damaged_payload(self) -> bytes: ...
    @property
    def number(self) -> int: ...
    @property
    def code(self) -> CodeRate: ...
    @property
    def loading(self) -> FrameAllocation | None: ...
    @property
    def held(self) -> int: ...
    @property
    def start_sample(self) -> int: ...
    @property
    def symbols(self) -> int: ...
    @property
    def snr(self) -> NDArray[np.float32]: ...
    @property
    def snr_db(self) -> float: ...
    @property
    def noise_db(self) -> float: ...
    @property
    def cfo_subcarriers(self) -> float: ...
    @property
    def clock_ppm(self) -> float: ...
    @property
    def bursts(self) -> list[tuple[int, float]]:
        """Each burst's first symbol, and its rise over the steady noise in dB."""
    @property
    def response(self) -> NDArray[np.complex64]: ...
    @property
    def points(self) -> NDArray[np.complex64]: ...
    @property
    def data_response(self) -> NDArray[np.complex64]: ...
    @property
    def evm(self) -> float: ...
    @property
    def damaged(self) -> bool: ...
    @property
    def version(self) -> int: ...
    @property
    def source(self) -> int: ...
    @property
    def destination(self) -> int: ...
    @property
    def doppler(self) -> float: ...
    @property
    def stream(self) -> tuple[int, int, bool] | None:
        """(id, oldest, combine)"""
    @property
    def blocks(self) -> list[tuple[bool, bytes, int, int, int, int, float, bool]]:
        """Each is (passed, bytes, place, code, first_bit, coded_bits, information, disturbed)."""

class Detector(_Enum):
    __members__: ClassVar[dict[str, Detector]]
    exact: ClassVar[Detector]
    combiner: ClassVar[Detector]

class Modulator:
    def __init__(self, waveform: Waveform, /) -> None: ...
    def modulate(
        self,
        allocation: FrameAllocation,
        carried: bool,
        map_bits: int,
        number: int,
        packets: list[tuple[bytes, int, int, bytes]],
        /,
    ) -> NDArray[np.complex64]:
        """A packet is (payload, code, user, link header). Returns [antenna, sample]."""
    def modulate_blocks(
        self,
        allocation: FrameAllocation,
        carried: bool,
        map_bits: int,
        number: int,
        midamble_period: int,
        source: int,
        destination: int,
        bodies: Sequence[
            tuple[
                int, int, tuple[int, int, bool] | None, Sequence[tuple[bytes, int, int, int, int]]
            ]
        ],
        /,
    ) -> NDArray[np.complex64]:
        """A body is (user, control repeats, stream, blocks), a stream is (id, oldest, combine), and
        a block is (bytes, code, first_bit, coded_bits, place). Returns [antenna, sample].
        """

class Demodulator:
    def __init__(
        self, waveform: Waveform, rx_antennas: int, detector: Detector, user: int, /
    ) -> None: ...
    def process(self, samples: ArrayLike, /) -> list[ReceivedFrame]:
        """`samples` is [antenna, sample]."""
    def flush(self) -> list[ReceivedFrame]: ...
    def counts(self) -> dict[str, int]: ...
    def set_probed(self, probed: bool, /) -> None: ...
    def in_frame(self) -> bool: ...
    def stage_seconds(self) -> dict[str, float]: ...

def control_coded_bits(
    control_repeats: int,
    has_addresses: bool,
    stream: tuple[int, int, bool] | None,
    blocks: Sequence[tuple[bytes, int, int, int, int]],
    /,
) -> int: ...
def midamble_count(period: int, data_symbols: int, /) -> int: ...
def frame_samples(waveform: Waveform, symbols: int, /) -> int: ...
def vector_instructions() -> str: ...

# Link adaptation and feedback

class Predictor:
    def __init__(self, enabled: bool, /) -> None: ...
    def __bool__(self) -> bool: ...
    def add(self, time: int, snr: ArrayLike, horizon: int, after_pause: bool = False) -> None: ...
    def predict(self, time: int, /) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The predicted CSI: each subcarrier's amplitude, and the deviation of its error."""
    def staleness(self, age: int, frame_samples: int, /) -> float: ...
    def lifetime(self) -> float: ...
    @property
    def epoch(self) -> int: ...
    @property
    def latest_snr(self) -> NDArray[np.float64]: ...

class EffectiveSnrTable:
    """The effective SNR from Bhattacharyya parameters: `effective_snr_table` in C++."""

    def __init__(
        self, rows: Sequence[Sequence[float]], lowest_db: float, step_db: float, /
    ) -> None: ...
    def quality_db(self, snr: ArrayLike, power: ArrayLike, bits: ArrayLike, /) -> float: ...
    def uniform_quality_db(self, snr: ArrayLike, /) -> NDArray[np.float64]: ...

def pack_terms(terms: ArrayLike, step: int, most_bytes: int, /) -> bytes: ...
def unpack_terms(packed: bytes, count: int, /) -> NDArray[np.float64]: ...

# Blocks

class TxBlock(gr.block):
    """`source` has the methods `offer`, `refuse`, `hear`, `restart`, `stop` and `poll`."""

    def __init__(
        self,
        source: object,
        antennas: int,
        stream_count: int,
        packet_bytes: int,
        gap_samples: int,
        length_tag: str,
        /,
    ) -> None: ...
    def _post(self, which_port: pmt.pmt_base, msg: pmt.pmt_base) -> None: ...

class RxBlock(gr.block):
    """`sink` has the methods `take`, `report`, `check` and `log`."""

    def __init__(
        self,
        sink: object,
        waveform: Waveform,
        rx_antennas: int,
        detector: Detector,
        user: int,
        report_interval_samples: int,
        bytes_out: bool,
        probe_ports: bool,
        logs_frames: bool,
        /,
    ) -> None: ...
    def _counts(self) -> dict[str, int]: ...
    def _latest(self) -> ReceivedFrame | None: ...
    def _set_probed(self, probed: bool, /) -> None: ...

class FecEncoder(gr.block):
    def __init__(self, code: CodeRate, bits: int, coded_bits: int, /) -> None: ...

class FecDecoder(gr.block):
    def __init__(
        self, code: CodeRate, bits: int, coded_bits: int, max_iterations: int, /
    ) -> None: ...

class AdaptiveMapper(gr.block):
    def __init__(self, waveform: Waveform, bits: int, users: int, /) -> None: ...

class AdaptiveDemapper(gr.block):
    def __init__(self, waveform: Waveform, soft: bool, user: int, /) -> None: ...

class SfbcEncoder(gr.block):
    def __init__(self, waveform: Waveform, /) -> None: ...

class SfbcDecoder(gr.block):
    def __init__(self, waveform: Waveform, rx_antennas: int, detector: Detector, /) -> None: ...

class CarrierMapper(gr.block):
    def __init__(self, waveform: Waveform, frame_symbols: int, /) -> None: ...

class ChannelEstimator(gr.block):
    def __init__(self, waveform: Waveform, rx_antennas: int, frame_symbols: int, /) -> None: ...

def self_reference(block: object, native: gr.basic_block, /) -> object:
    """An object that keeps a Python block alive while a flowgraph holds its C++ half."""

# Submodules

class loading:
    MAX_BITS: ClassVar[int]
    MAX_POWER: ClassVar[float]
    MAX_SUBCARRIERS: ClassVar[int]
    MIN_SNR: ClassVar[float]

    class LevelTable:
        def __init__(self, levels: Sequence[int], required_snr: ArrayLike, /) -> None: ...
        @staticmethod
        def from_gap(levels: Sequence[int], gap_db: float, /) -> loading.LevelTable: ...
        @property
        def levels(self) -> list[int]: ...
        @property
        def required_snr(self) -> NDArray[np.float64]: ...

    @staticmethod
    def check_snr(snr: ArrayLike, /) -> None: ...
    @staticmethod
    def maximize_rate(
        snr: ArrayLike,
        total_power: float | NDArray[Any],
        table: loading.LevelTable,
        max_power: float | NDArray[Any] | None,
        mask: ArrayLike | None,
        /,
    ) -> tuple[NDArray[np.int32], NDArray[np.float64], int | NDArray[np.int32]]:
        """Bits, power and passes. `snr` is [..., subcarrier]; a batch has an array of passes."""
    @staticmethod
    def minimize_power(
        snr: ArrayLike,
        total_bits: int | NDArray[Any],
        table: loading.LevelTable,
        max_power: float | NDArray[Any] | None,
        mask: ArrayLike | None,
        /,
    ) -> tuple[NDArray[np.int32], NDArray[np.float64], int | NDArray[np.int32]]: ...
    @overload
    @staticmethod
    def fewest_subcarriers(table: loading.LevelTable, total_bits: int, /) -> int: ...
    @overload
    @staticmethod
    def fewest_subcarriers(
        table: loading.LevelTable, total_bits: NDArray[Any], /
    ) -> NDArray[np.int64]: ...
    @staticmethod
    def refine_assignment(
        snr: ArrayLike,
        demand: Sequence[int],
        table: loading.LevelTable,
        effort: int,
        owner: ArrayLike,
        /,
    ) -> NDArray[np.int32]: ...

class channel:
    MAX_DELAY_SAMPLES: ClassVar[int]
    MAX_PATHS: ClassVar[int]

    class Spectrum(_Enum):
        __members__: ClassVar[dict[str, channel.Spectrum]]
        jakes: ClassVar[channel.Spectrum]
        gauss1: ClassVar[channel.Spectrum]
        gauss2: ClassVar[channel.Spectrum]
        direct: ClassVar[channel.Spectrum]
        fixed: ClassVar[channel.Spectrum]

    class Impairments:
        amplifier_backoff_db: float | None
        phase_noise_hz: float
        interferer_db: float | None
        interferer_center_hz: float
        interferer_width_hz: float
        iq_gain_db: float
        iq_phase_deg: float
        dc_db: float | None
        adc_bits: int | None

    class Settings:
        tx_antennas: int
        rx_antennas: int
        sample_rate: float
        carrier_hz: float
        cfo_hz: float
        clock_ppm: float
        correlation: float
        radio: channel.Impairments
        seed: int
        def __init__(self) -> None: ...
        def use_paths(self, paths: Sequence[tuple[float, float, channel.Spectrum]], /) -> None:
            """A path is (delay in samples, linear power, Doppler spectrum)."""
        def use_recording(self, times_s: ArrayLike, taps: ArrayLike, /) -> None:
            """`taps` is [time, rx, tx, tap]."""

    class Simulator:
        snr_db: float | None
        doppler_hz: float
        speed_kmh: float
        def __init__(self, settings: channel.Settings, /) -> None: ...
        def process(self, samples: ArrayLike, /) -> NDArray[np.complex64]:
            """From [tx, sample] to [rx, sample]."""
        def flush(self) -> NDArray[np.complex64]: ...
        def response(self) -> tuple[NDArray[np.int32], NDArray[np.complex64]]:
            """The delays in samples, and the taps as [rx, tx, delay], flattened."""

    class Block(gr.block):
        def __init__(self, simulator: channel.Simulator, /) -> None: ...

class sim:
    @staticmethod
    def detected_snr(responses: ArrayLike, detector: Detector, /) -> NDArray[np.float32]:
        """From [frame, rx, tx, subcarrier] to [frame, subcarrier]."""
    @staticmethod
    def send(
        responses: ArrayLike,
        bits: ArrayLike,
        power: ArrayLike,
        detector: Detector,
        code: CodeRate | float,
        hard_decisions: bool,
        symbols: int,
        seeds: ArrayLike,
        weighted: bool = True,
    ) -> NDArray[np.int64]:
        """Returns [frame, (bits, errors)]. A float as `code` is a rate of the LDPC code."""
    @staticmethod
    def sum_paths(gains: ArrayLike, phasors: ArrayLike, /) -> NDArray[np.complex64]:
        """The product of [draw, path] and [path, subcarrier]."""
