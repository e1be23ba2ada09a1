# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_csi_decoder
label: CSI Feedback Decoder
category: '[Adaptive OFDM]/Stages'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: None

inputs:
- domain: message
  id: report

outputs:
- domain: message
  id: snr

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }

templates:
  imports: from gnuradio import aofdm
  make: aofdm.csi_decoder(${waveform})

documentation: |-
  Unpacks reports. A report is skipped if it is damaged, or older than one already received.

  Input report: from a CSI Feedback Encoder or an Adaptive OFDM Receiver.
  Output snr: PDUs of floats, each data subcarrier's linear SNR, with the 'user' in the metadata.

  Waveform: the ID of a Waveform block, or None for 802.11a's carrier plan.

file_format: 1
