# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_adaptive_demapper
label: Adaptive Demapper
category: '[Adaptive OFDM]/Stages'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: None
- id: soft
  label: Decisions
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Hard, Soft]
- id: user
  label: User
  dtype: int
  default: '0'
  hide: ${ 'none' if user else 'part' }

inputs:
- domain: stream
  label: in
  dtype: complex
  vlen: ${ len(waveform.data_carriers) if waveform else 48 }
- domain: stream
  label: snr
  dtype: float
  vlen: ${ len(waveform.data_carriers) if waveform else 48 }

outputs:
- domain: stream
  dtype: ${ 'float' if soft == 'True' else 'byte' }

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }
- ${ 0 <= user < 32 }

templates:
  imports: from gnuradio import aofdm
  make: aofdm.adaptive_demapper(${waveform}, ${soft}, user=${user})

documentation: |-
  Undoes the Adaptive Mapper, following the tag 'allocation'. Symbols before the first tag are dropped.

  Input in: an estimate of each data subcarrier.
  Input snr: each estimate's linear SNR at unit power, from the SFBC Decoder.
  Output: one user's bits, in the order in which they were sent.

  Waveform: the ID of a Waveform block, or None for 802.11a's carrier plan.
  Decisions: hard bits, one to a byte; or soft, as ln(P(1) / P(0)) within +-14.
  User: whose bits to give, 0 to 31.

file_format: 1
