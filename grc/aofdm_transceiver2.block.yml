# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_transceiver2
label: Adaptive OFDM Transceiver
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
  options: [0, 1, 2]
  hide: part
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: address
  label: Address
  dtype: int
  default: '1'
- id: peer
  label: Peer
  dtype: int
  default: '0'
  hide: ${ 'none' if peer else 'part' }
- id: duplex
  label: Duplex
  dtype: enum
  default: fdd
  options: [fdd, tdd]
  option_labels: [Two frequencies, One in turns]
- id: output
  label: Output
  dtype: enum
  default: bursts
  options: [bursts, stream, none]
  option_labels: [Timed bursts (UHD), Stream (SoapySDR), None]
  hide: part
- id: queue_packets
  label: Queue (packets)
  dtype: int
  default: '1024'
  hide: part
- id: frame_log
  label: Frame Log
  dtype: file_save
  default: ''
  hide: ${ 'none' if frame_log else 'part' }
- id: aim
  label: Aim
  category: Loading
  dtype: enum
  default: maximize_rate
  options: [maximize_rate, fixed]
  option_labels: [Most bits, Fixed mode]
  hide: ${ 'none' if aim == 'fixed' else 'part' }
- id: modulation
  label: Modulation
  category: Loading
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, 8qam, 16qam, 32qam, 64qam, 128qam, 256qam, 512qam, 1024qam]
  option_labels: [BPSK, QPSK, 8-QAM, 16-QAM, 32-QAM, 64-QAM, 128-QAM, 256-QAM, 512-QAM, 1024-QAM]
  hide: ${ 'none' if aim == 'fixed' else 'all' }
- id: algorithm
  label: Algorithm
  category: Loading
  dtype: raw
  default: None
  options: [None, "'optimal'", "'water_level'", "'hughes_hartogs'", "'krongold'", "'leke'",
      "'chow'", "'chow_rounded'"]
  option_labels: [Best, optimal, water_level, hughes_hartogs, krongold, leke, chow, chow_rounded]
  hide: ${ 'all' if aim == 'fixed' else 'part' }
- id: code
  label: Code
  category: Loading
  dtype: enum
  default: ldpc
  options: [ldpc, convolutional]
  option_labels: [LDPC, Convolutional]
- id: code_rate
  label: Code Rate
  category: Loading
  dtype: enum
  default: None
  options: [None, "'1/5'", "'1/4'", "'1/3'", "'2/5'", "'1/2'", "'3/5'", "'2/3'", "'3/4'",
      "'4/5'", "'5/6'", "'9/10'", "'14/15'", "'none'"]
  option_labels: [Automatic, 1/5 (LDPC), 1/4 (LDPC), 1/3 (LDPC), 2/5 (LDPC), 1/2, 3/5 (LDPC), 2/3,
      3/4, 4/5 (LDPC), 5/6, 9/10 (LDPC), 14/15 (LDPC), No code (convolutional)]
  hide: ${ 'part' if code_rate == 'None' else 'none' }
- id: target_fer
  label: Target Frame Loss
  category: Loading
  dtype: raw
  default: None
  hide: ${ 'all' if aim == 'fixed' else 'part' }
- id: harq
  label: HARQ
  category: Loading
  dtype: bool
  default: 'True'
  hide: ${ 'part' if code == 'ldpc' else 'all' }
- id: aggregate
  label: Aggregate
  category: Loading
  dtype: enum
  default: None
  options: [None, 'True', 'False']
  option_labels: [With LDPC, 'Yes', 'No']
  hide: ${ 'part' if aggregate == 'None' else 'none' }
- id: max_frame_samples
  label: Longest Frame (samples)
  category: Loading
  dtype: raw
  default: None
  hide: ${ 'none' if max_frame_samples is not None else 'part' if aggregate == 'True' or aggregate == 'None' and code == 'ldpc' else 'all' }
- id: backoff_db
  label: Back-off (dB)
  category: Bursts
  dtype: real
  default: '0'
  hide: part
- id: pad_samples
  label: Padding (samples)
  category: Bursts
  dtype: int
  default: '100'
  hide: part
- id: paced
  label: Pace by Receiver
  category: Bursts
  dtype: bool
  default: 'False'
  hide: ${ 'part' if output == 'stream' else 'all' }
- id: latency_s
  label: Latency (s)
  category: Bursts
  dtype: raw
  default: None
  hide: ${ 'part' if output == 'bursts' else 'all' }
- id: turn_s
  label: Turn (s)
  category: Bursts
  dtype: real
  default: '0.05'
  hide: ${ 'part' if duplex == 'tdd' else 'all' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ rx_antennas or 1 }
  hide: ${ not rx_antennas }
- domain: message
  id: pdus
  optional: true
- domain: message
  id: async_msgs
  optional: true
- domain: message
  id: report
  optional: true
  hide: ${ rx_antennas > 0 }

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ getattr(waveform, 'tx_antennas', 1) }
  hide: ${ output == 'none' }
- domain: message
  id: pdus
  optional: true
- domain: message
  id: report
  optional: true
  hide: ${ output != 'none' }

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }
- ${ 1e4 <= sample_rate <= 1e9 }
- ${ 1 <= address <= 255 }
- ${ 0 <= peer <= 255 }
- ${ duplex == 'fdd' or (output == 'bursts' and peer != address) }
- ${ rx_antennas > 0 or output == 'stream' }
- ${ rx_antennas > 0 or not frame_log }
- ${ 1 <= queue_packets <= 2**20 }
- ${ aim == 'fixed' or algorithm is None or callable(algorithm) or '.py:' in algorithm or algorithm in aofdm.loading.ALGORITHMS[aim] }
- ${ aim != 'fixed' or code_rate != 'None' }
- ${ code == 'ldpc' or code_rate.strip("'") in ('None', *aofdm.modem.CODE_RATES) }
- ${ code != 'ldpc' or code_rate != "'none'" }
- ${ max_frame_samples is None or (aggregate == 'True' or aggregate == 'None' and code == 'ldpc') and max_frame_samples > 0 }
- ${ target_fer is None or 0.0001 <= target_fer <= 0.5 }
- ${ 0 <= backoff_db <= 60 }
- ${ 0 <= pad_samples <= 65536 }
- ${ latency_s is None or 0.0001 <= latency_s <= 0.25 }
- ${ 0.001 <= turn_s <= 1 }

templates:
  imports: from gnuradio import aofdm
  make: |-
    aofdm.transceiver(
        ${waveform},
        ${rx_antennas},
        sample_rate=${sample_rate},
        address=${address},
        peer=${peer},
        duplex='${duplex}',
        output='${output}',
        queue_packets=${queue_packets},
        frame_log=${frame_log} or None,
    % if aim == 'fixed':
        fixed=('${modulation}', ${code_rate}),
    % else:
        algorithm=${algorithm},
        code_rate=${code_rate},
        target_fer=${target_fer},
    % endif
        code='${code}',
        harq=${harq},
        aggregate=${aggregate},
        max_frame_samples=${max_frame_samples},
        backoff_db=${backoff_db},
        pad_samples=${pad_samples},
        paced=${ paced if output == 'stream' else False },
        latency_s=${latency_s},
        turn_s=${turn_s})
  callbacks:
  # Companion would not name the block itself if the user's function mentions self.
  - self.${id}.set_algorithm(${ 'None' if aim == 'fixed' else algorithm })

documentation: |-
  Both directions of a link between two radios. Reports and acknowledgements are sent inside the frames, and packets arrive once each and in order. Either node may start first, or restart. It transmits a short frame ten times per second or more, even with no data.

  Input: the radio's samples, one stream for each receive antenna.
  Input pdus: packets of 1 to 65,535 bytes.
  Input async_msgs: from the USRP Sink, to count underflows and to adapt to late bursts.
  Output: samples for the radio. Set a USRP Sink's TSB tag name to packet_len.
  Output pdus: the peer's packets.
  Ports report: shown on a node with one direction only, whose reports go another way, such as ZeroMQ.

  Waveform: the ID of a Waveform block, the same at both ends.
  Receive Antennas: 0 for a node that only transmits.
  Sample Rate (Hz): the radio's sample rate.
  Address: 1 to 255, and different at the two ends.
  Peer: the other node's address, or 0 for any. A node's own address makes it talk to itself.
  Duplex: two frequencies (FDD), or turns on one (TDD). TDD needs timed bursts.
  Output: timed, tagged bursts for UHD; a continuous stream for SoapySDR; or none.
  Queue (packets): how many may wait. More are dropped, and counted.
  Frame Log: a new file, which gets a line of JSON for each of the peer's frames. A file that exists is refused. Empty for none.

  Aim: the most bits, or one mode for every frame of data.
  Modulation: the modulation of the fixed mode.
  Algorithm: a loading algorithm, or your own function, or 'FILE.py:FUNCTION'. Can change while running.
  Code: the LDPC code of 5G NR, or the convolutional code of 802.11a, which needs a higher SNR.
  Code Rate: keeps one rate. A fixed mode needs one. Some rates belong to one code only.
  Target Frame Loss: 0.0001 to 0.5, and with Aggregate a share of the code blocks. None seeks the most goodput.
  HARQ: with LDPC, a code block that fails is followed by new parity, which the peer combines with it. Without it, the whole block is sent again.
  Aggregate: send long frames of several code blocks, each with its own CRC.
  Longest Frame (samples): a limit on aggregation, so it needs Aggregate. With None the link chooses.

  Back-off (dB): lowers the amplitude. At 0 the mean power is 12 dB below full scale.
  Padding (samples): zeros before and after each frame.
  Pace by Receiver: the stream sends one sample for each one received. Use it with a LimeSDR, whose buffer holds seconds.
  Latency (s): how far ahead of the receiver bursts are timed. None is 10 ms, or 20,000 samples if longer. It grows when bursts are late.
  Turn (s): in TDD, how long a node may start new frames before it ends its turn.

file_format: 1
