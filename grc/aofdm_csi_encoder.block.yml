# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_csi_encoder
label: CSI Feedback Encoder
category: '[Adaptive OFDM]/Stages'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: None
- id: interval_symbols
  label: Interval (symbols)
  dtype: int
  default: '16'
- id: user
  label: User
  dtype: int
  default: '0'
  hide: ${ 'none' if user else 'part' }
- id: report_bytes
  label: Report Size (bytes)
  dtype: int
  default: '256'
  hide: part

inputs:
- domain: stream
  label: csi
  dtype: float
  vlen: ${ len(waveform.data_carriers) if waveform else 48 }

outputs:
- domain: message
  id: report

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }
- ${ 1 <= interval_symbols <= 2**30 }
- ${ 0 <= user < 32 }
- ${ 64 <= report_bytes <= 8192 }

templates:
  imports: from gnuradio import aofdm
  make: aofdm.csi_encoder(${waveform}, ${interval_symbols}, user=${user}, report_bytes=${report_bytes})
  callbacks:
  - set_interval_symbols(${interval_symbols})

documentation: |-
  Packs the subcarriers' SNRs into the modem's compact, checksummed report.

  Input csi: each data subcarrier's linear SNR.
  Output report: PDUs of bytes.

  Waveform: the ID of a Waveform block, or None for 802.11a's carrier plan.
  Interval (symbols): from one report to the next. Can change while running.
  User: who is reporting, 0 to 31.
  Report Size (bytes): 64 to 8192. The SNRs are rounded more coarsely where a report would be longer.

file_format: 1
