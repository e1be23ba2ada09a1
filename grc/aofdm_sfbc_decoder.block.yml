# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_sfbc_decoder
label: SFBC Decoder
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
- id: detector
  label: Detector
  dtype: enum
  default: exact
  options: [exact, combiner]
  option_labels: [Exact, Alamouti's combiner]
  hide: ${ 'none' if getattr(waveform, 'tx_antennas', 1) == 2 else 'all' }

inputs:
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

outputs:
- domain: stream
  label: out
  dtype: complex
  vlen: ${ len(waveform.data_carriers) if waveform else 48 }
- domain: stream
  label: snr
  dtype: float
  vlen: ${ len(waveform.data_carriers) if waveform else 48 }
  optional: true
- domain: stream
  label: csi
  dtype: float
  vlen: ${ len(waveform.data_carriers) if waveform else 48 }
  optional: true

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }
- ${ rx_antennas in (1, 2) }

templates:
  imports: from gnuradio import aofdm
  make: aofdm.sfbc_decoder(${waveform}, ${rx_antennas}, detector='${detector}')

documentation: |-
  Combines the receive antennas and undoes the SFBC Encoder. For one transmit antenna it equalises.

  Input data: each receive antenna's data subcarriers.
  Input channel, noise: from the Channel Estimator, as [rx][tx][subcarrier] and [rx][subcarrier].
  Output out: an unbiased estimate of each data subcarrier.
  Output snr: each estimate's linear SNR at unit power, for the Adaptive Demapper.
  Output csi: the same if all subcarriers had equal power, for the CSI Feedback Encoder. It needs snr to be connected.

  Waveform: the ID of a Waveform block, or None for 802.11a's carrier plan.
  Receive Antennas: 1 or 2.
  Detector: Exact solves each pair of subcarriers; the combiner takes their channels to be equal.

file_format: 1
