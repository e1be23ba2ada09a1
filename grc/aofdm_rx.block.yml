# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_rx
label: Adaptive OFDM Receiver
category: '[Adaptive OFDM]'
flags: [show_id, python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: None
  options: [None]
  option_labels: ['FFT 64, 1 Tx']
- id: rx_antennas
  label: Receive Antennas
  dtype: int
  default: 1
  options: [1, 2]
- id: bytes_out
  label: Output
  dtype: enum
  default: 'True'
  options: ['True', 'False']
  option_labels: [Bytes and PDUs, PDUs]
- id: user
  label: User
  dtype: int
  default: '0'
  hide: ${ 'none' if user else 'part' }
- id: detector
  label: Detector
  dtype: enum
  default: exact
  options: [exact, combiner]
  option_labels: [Exact, Alamouti's combiner]
  hide: ${ 'part' if getattr(waveform, 'tx_antennas', 1) == 2 else 'all' }
- id: report_bytes
  label: Report Size (bytes)
  dtype: int
  default: '256'
  hide: part
- id: report_interval_samples
  label: Report Interval (samples)
  dtype: int
  default: '0'
  hide: part

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ rx_antennas }

outputs:
# It is optional, because flowgraphs of release 0.1.0 get it too, and leave it unconnected.
- domain: stream
  dtype: byte
  optional: true
  hide: ${ bytes_out == 'False' }
- domain: message
  id: pdus
  optional: true
- domain: message
  id: report
  optional: true

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }
- ${ rx_antennas in (1, 2) }
- ${ 0 <= user < 32 }
- ${ 64 <= report_bytes <= 8192 }
- ${ report_interval_samples >= 0 }

templates:
  imports: from gnuradio import aofdm
  make: |-
    aofdm.rx(
        ${waveform},
        ${rx_antennas},
        user=${user},
        detector='${detector}',
        report_bytes=${report_bytes},
        report_interval_samples=${report_interval_samples},
        bytes_out=${bytes_out})

documentation: |-
  Finds and decodes frames at any signal level, and reports each subcarrier's SNR. It learns the bits, power and code from the frames themselves.

  Input: complex samples, one stream for each receive antenna.
  Output: the bytes of the packets, one after the other, unless Output is PDUs.
  Output pdus: the packets that passed their CRC, with the frame's measurements as metadata.
  Output report: PDUs for the transmitter's report port, or for a Bit/Power Loader.

  Waveform: the ID of the transmitter's Waveform block, or None for 802.11a's carrier plan.
  Receive Antennas: 1 or 2.
  Output: whether there is a byte stream beside the port pdus.
  User: whose packets to take, 0 to 31.
  Detector: for two transmit antennas. Exact solves each pair of subcarriers; the combiner takes their channels to be equal, and has an error floor where they are not.
  Report Size (bytes): 64 to 8192. The SNRs are rounded more coarsely where a report would be longer.
  Report Interval (samples): the least time from one report to the next. At 0, a report follows each frame.

file_format: 1
