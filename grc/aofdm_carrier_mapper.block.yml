# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_carrier_mapper
label: Carrier Mapper
category: '[Adaptive OFDM]/Stages'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: None
- id: frame_symbols
  label: Frame (symbols)
  dtype: int
  default: '16'

inputs:
- domain: stream
  dtype: complex
  vlen: ${ len(waveform.data_carriers) if waveform else 48 }
  multiplicity: ${ getattr(waveform, 'tx_antennas', 1) }

outputs:
- domain: stream
  dtype: complex
  vlen: ${ getattr(waveform, 'fft_len', 64) }
  multiplicity: ${ getattr(waveform, 'tx_antennas', 1) }

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }
- ${ 1 <= frame_symbols <= 65536 }

templates:
  imports: from gnuradio import aofdm
  make: aofdm.carrier_mapper(${waveform}, frame_symbols=${frame_symbols})

documentation: |-
  Places the data subcarriers on the FFT's bins, adds the pilots, and begins each frame with the modem's training: two symbols for one antenna, three for two.

  Input: each transmit antenna's data subcarriers.
  Output: each antenna's bins, for an inverse FFT with no shift and no window. The samples then have the power that the Adaptive OFDM Channel expects.

  Waveform: the ID of a Waveform block, or None for 802.11a's carrier plan.
  Frame (symbols): the data symbols from one training to the next. The Channel Estimator needs the same.

file_format: 1
