# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_waveform
label: Adaptive OFDM Waveform
category: '[Adaptive OFDM]'
flags: [show_id, python]

parameters:
- id: fft_len
  label: FFT Length
  dtype: int
  default: '64'
- id: cp_len
  label: Prefix Length
  dtype: int
  default: '16'
- id: tx_antennas
  label: Transmit Antennas
  dtype: int
  default: 1
  options: [1, 2]
- id: guards
  label: Guards
  dtype: raw
  default: None
  hide: ${ 'part' if guards is None else 'none' }
- id: pilots
  label: Pilots
  dtype: raw
  default: None
  hide: ${ 'part' if pilots is None else 'none' }
- id: window_len
  label: Window Length
  dtype: int
  default: '0'
  hide: ${ 'none' if window_len else 'part' }
- id: nulls
  label: Nulls
  dtype: raw
  default: ()
  hide: ${ 'none' if len(nulls) else 'part' }

value: ${ aofdm.modem.Waveform(fft_len, cp_len, tx_antennas, guards, pilots, window_len, nulls) }

asserts:
- ${ 32 <= fft_len <= 8192 }
- ${ 0 <= cp_len <= fft_len // 2 }
- ${ 0 <= window_len <= cp_len }
- ${ tx_antennas in (1, 2) }

templates:
  imports: from gnuradio import aofdm
  var_make: self.${id} = ${id} = aofdm.modem.Waveform(${fft_len}, ${cp_len}, ${tx_antennas}, ${guards}, ${pilots}, ${window_len}, ${nulls})

documentation: |-
  The carrier plan that both ends of a link share. Put this block's ID into the Waveform field of the other blocks; their ports then follow it. It cannot change while running.

  FFT Length: 32 to 8192 subcarriers.
  Prefix Length: in samples, up to half the FFT length. Make it longer than the channel's echoes.
  Transmit Antennas: 1, or 2 for space-frequency block coding.
  Guards: the empty subcarriers at the low and the high edge, such as (6, 5). None scales 802.11a's.
  Pilots: two or more subcarriers, counted from DC, such as (-21, -7, 7, 21). None spreads a few evenly.
  Window Length: the samples of the prefix that overlap the previous symbol. It lowers the spectrum outside the band and in a notch, and leaves less of the prefix for echoes.
  Nulls: subcarriers that carry nothing, counted from DC, such as range(20, 52).

  In expressions, len(ID.data_carriers) is the number of data subcarriers.

file_format: 1
