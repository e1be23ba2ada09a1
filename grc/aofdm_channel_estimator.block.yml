# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_channel_estimator
label: Channel Estimator
category: '[Adaptive OFDM]/Stages'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: None
- id: rx_antennas
  label: Receive Antennas
  dtype: int
  default: 1
  options: [1, 2]
  hide: part
- id: frame_symbols
  label: Frame (symbols)
  dtype: int
  default: '16'

inputs:
- domain: stream
  dtype: complex
  vlen: ${ getattr(waveform, 'fft_len', 64) }
  multiplicity: ${ rx_antennas }

outputs:
- domain: stream
  label: data
  dtype: complex
  vlen: ${ len(waveform.data_carriers) if waveform else 48 }
  multiplicity: ${ rx_antennas }
- domain: stream
  label: channel
  dtype: complex
  vlen: ${ rx_antennas * (waveform.tx_antennas * len(waveform.data_carriers) if waveform else 48) }
- domain: stream
  label: noise
  dtype: float
  vlen: ${ rx_antennas * (len(waveform.data_carriers) if waveform else 48) }

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }
- ${ rx_antennas in (1, 2) }
- ${ 1 <= frame_symbols <= 65536 }

templates:
  imports: from gnuradio import aofdm
  make: aofdm.channel_estimator(${waveform}, ${rx_antennas}, frame_symbols=${frame_symbols})

documentation: |-
  Estimates the channel and the noise from each frame's training, smoothed across subcarriers, and holds them for that frame. It does not synchronise: the first item must be the first symbol of a frame.

  Input: each receive antenna's FFT, with no shift and no window, at any level.
  Output data: each antenna's data subcarriers, without the training.
  Output channel: the response as [rx][tx][subcarrier].
  Output noise: its power as [rx][subcarrier], with the estimate's own error.

  Waveform: the ID of a Waveform block, or None for 802.11a's carrier plan.
  Receive Antennas: 1 or 2.
  Frame (symbols): as in the Carrier Mapper.

file_format: 1
