# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_sfbc_encoder
label: SFBC Encoder
category: '[Adaptive OFDM]/Stages'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: None

inputs:
- domain: stream
  dtype: complex
  vlen: ${ len(waveform.data_carriers) if waveform else 48 }

outputs:
- domain: stream
  dtype: complex
  vlen: ${ len(waveform.data_carriers) if waveform else 48 }
  multiplicity: ${ getattr(waveform, 'tx_antennas', 1) }

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }

templates:
  imports: from gnuradio import aofdm
  make: aofdm.sfbc_encoder(${waveform})

documentation: |-
  Alamouti's code across pairs of data subcarriers. For (a, b), antenna 0 sends (a, -conj b) and antenna 1 sends (b, conj a), each at half the power. For one antenna it copies.

  Input: vectors of the data subcarriers.
  Output: the same for each of the waveform's transmit antennas.

  Waveform: the ID of a Waveform block, or None for 802.11a's carrier plan.

file_format: 1
