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
- id: probe
  label: Probe
  category: Measurements
  dtype: bool
  default: 'False'
  hide: part
- id: frame_log
  label: Frame Log
  category: Measurements
  dtype: file_save
  default: ''
  hide: ${ 'none' if frame_log else 'part' }
- id: sample_rate
  label: Sample Rate (Hz)
  category: Measurements
  dtype: raw
  default: None
  hide: ${ 'part' if frame_log else 'all' }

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
- domain: message
  id: response
  optional: true
  hide: ${ not probe }
- domain: message
  id: symbols
  optional: true
  hide: ${ not probe }

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }
- ${ rx_antennas in (1, 2) }
- ${ 0 <= user < 32 }
- ${ 64 <= report_bytes <= 8192 }
- ${ report_interval_samples >= 0 }
- ${ sample_rate is None or sample_rate > 0 }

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
    % if frame_log != "''":
        frame_log=${frame_log},
        sample_rate=${sample_rate},
    % endif
        probe=${probe},
        bytes_out=${bytes_out})

documentation: |-
  Finds and decodes frames at any signal level, and reports each subcarrier's SNR. It learns the bits, power and code from the frames themselves.

  Input: complex samples, one stream for each receive antenna.
  Output: the bytes of the packets, one after the other, unless Output is PDUs.
  Output pdus: the packets that passed their CRC, with the frame's measurements as metadata.
  Output report: PDUs for the transmitter's report port, or for a Bit/Power Loader.
  Output response: with Probe, each frame's channel estimate as a complex PDU, [rx antenna][tx antenna][data subcarrier]. A QT GUI Time Sink of type Complex Message shows it.
  Output symbols: with Probe, each frame's equalised symbols as a complex PDU, for a QT GUI Constellation Sink of type Complex Message.

  Waveform: the ID of the transmitter's Waveform block, or None for 802.11a's carrier plan.
  Receive Antennas: 1 or 2.
  Output: whether there is a byte stream beside the port pdus.
  User: whose packets to take, 0 to 31.
  Detector: for two transmit antennas. Exact solves each pair of subcarriers; the combiner takes their channels to be equal, and has an error floor where they are not.
  Report Size (bytes): 64 to 8192. The SNRs are rounded more coarsely where a report would be longer.
  Report Interval (samples): the least time from one report to the next. At 0, a report follows each frame.

  Probe: adds the ports response and symbols.
  Frame Log: a new file, which gets a line of JSON for every frame. A file that exists is refused. Empty for none.
  Sample Rate (Hz): gives the times in the frame log. With None, the log counts samples only.

file_format: 1
