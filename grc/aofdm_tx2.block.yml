# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_tx2
label: Adaptive OFDM Transmitter
category: '[Adaptive OFDM]'
flags: [show_id, python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: None
  options: [None]
  option_labels: ['FFT 64, 1 Tx']
- id: packet_bytes
  label: ${ 'Input' if packet_bytes in (0, 100, 1000, 4000) else 'Packet Bytes' }
  dtype: int
  default: '1000'
  options: ['0', '100', '1000', '4000']
  option_labels: [PDUs, 'Bytes, 100 per packet', 'Bytes, 1000 per packet', 'Bytes, 4000 per packet']
- id: aim
  label: Aim
  dtype: enum
  default: maximize_rate
  options: [maximize_rate, minimize_power, minimize_ber, fixed]
  option_labels: [Most bits, Least power, Least BER, Fixed mode]
- id: modulation
  label: Modulation
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, 8qam, 16qam, 32qam, 64qam, 128qam, 256qam, 512qam, 1024qam]
  option_labels: [BPSK, QPSK, 8-QAM, 16-QAM, 32-QAM, 64-QAM, 128-QAM, 256-QAM, 512-QAM, 1024-QAM]
  hide: ${ 'none' if aim == 'fixed' else 'all' }
- id: algorithm
  label: Algorithm
  dtype: raw
  default: None
  options: [None, "'optimal'", "'water_level'", "'hughes_hartogs'", "'krongold'", "'leke'",
      "'chow'", "'chow_rounded'", "'lee_jeon'", "'bocquet'", "'exact_ber'", "'hwang'"]
  option_labels: [Best for the aim, optimal, water_level, hughes_hartogs, krongold, leke,
      chow, chow_rounded, lee_jeon, bocquet, exact_ber, hwang]
  hide: ${ 'all' if aim == 'fixed' else 'none' }
- id: mean_bits
  label: Bits per Subcarrier
  dtype: real
  default: '4'
  hide: ${ 'none' if aim in ('minimize_power', 'minimize_ber') else 'all' }
- id: levels
  label: Levels (bits)
  dtype: raw
  default: None
  hide: ${ 'all' if aim == 'fixed' else 'part' }
- id: code
  label: Code
  dtype: enum
  default: ldpc
  options: [ldpc, convolutional]
  option_labels: [LDPC, Convolutional]
- id: code_rate
  label: Code Rate
  dtype: enum
  default: None
  options: [None, "'1/5'", "'1/4'", "'1/3'", "'2/5'", "'1/2'", "'3/5'", "'2/3'", "'3/4'",
      "'4/5'", "'5/6'", "'9/10'", "'14/15'", "'none'"]
  option_labels: [Automatic, 1/5 (LDPC), 1/4 (LDPC), 1/3 (LDPC), 2/5 (LDPC), 1/2, 3/5 (LDPC), 2/3,
      3/4, 4/5 (LDPC), 5/6, 9/10 (LDPC), 14/15 (LDPC), No code (convolutional)]
  hide: ${ 'part' if code_rate == 'None' else 'none' }
- id: target_fer
  label: Target Frame Loss
  dtype: raw
  default: None
  hide: ${ 'all' if aim == 'fixed' else 'part' }
- id: predict
  label: Predict the Channel
  dtype: bool
  default: 'True'
  hide: ${ 'all' if aim == 'fixed' else 'part' }
- id: retransmit
  label: Retransmit
  dtype: bool
  default: 'True'
- id: harq
  label: HARQ
  dtype: bool
  default: 'True'
  hide: ${ 'part' if code == 'ldpc' and retransmit else 'all' }
- id: aggregate
  label: Aggregate
  dtype: bool
  default: 'True'
  hide: ${ 'none' if aggregate else 'part' }
- id: max_frame_samples
  label: Longest Frame (samples)
  dtype: raw
  default: None
  hide: ${ 'none' if max_frame_samples is not None else 'part' if aggregate else 'all' }
- id: seed
  label: Seed
  dtype: raw
  default: None
  hide: ${ 'part' if retransmit else 'all' }
- id: lockstep
  label: Lockstep
  dtype: bool
  default: 'False'
  hide: ${ 'none' if lockstep else 'part' }
- id: users
  label: Users
  category: Users
  dtype: int
  default: '1'
  hide: ${ 'part' if users == 1 else 'none' }
- id: assignment
  label: Assignment
  category: Users
  dtype: string
  default: refined
  options: [refined, lee_jeon, matching, acg, wong, comb]
  hide: ${ 'part' if own_assignment is None else 'all' }
- id: own_assignment
  label: Own Assignment
  category: Users
  dtype: raw
  default: None
  hide: ${ 'part' if own_assignment is None else 'none' }
- id: bits_per_user
  label: Bits per Symbol for Each
  category: Users
  dtype: raw
  default: None
  hide: ${ 'all' if aim == 'fixed' else 'part' }
- id: gap_samples
  label: Gap (samples)
  category: Bursts
  dtype: int
  default: '0'
  hide: part
- id: length_tag
  label: Length Tag
  category: Bursts
  dtype: string
  default: packet_len
  hide: part
- id: queue_packets
  label: Queue (packets)
  category: Bursts
  dtype: int
  default: '4096'
  hide: part
- id: queue_seconds
  label: Queue (s)
  category: Bursts
  dtype: raw
  default: None
  hide: ${ 'part' if queue_seconds is None else 'none' }

inputs:
- domain: stream
  dtype: byte
  multiplicity: ${ min(users, 32) if packet_bytes else 1 }
  hide: ${ not packet_bytes }
- domain: message
  id: pdus
  optional: true
- domain: message
  id: report
  optional: true

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ getattr(waveform, 'tx_antennas', 1) }

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }
- ${ 0 <= packet_bytes <= 16384 }
- ${ aim == 'fixed' or algorithm is None or callable(algorithm) or '.py:' in algorithm or algorithm in aofdm.loading.ALGORITHMS[aim] }
- ${ aim != 'fixed' or code_rate != 'None' }
- ${ code == 'ldpc' or code_rate.strip("'") in ('None', *aofdm.modem.CODE_RATES) }
- ${ code != 'ldpc' or code_rate != "'none'" }
- ${ max_frame_samples is None or aggregate and max_frame_samples > 0 }
- ${ 0 < mean_bits <= 10 }
- ${ levels is None or set(levels) <= set(range(11)) and max(levels) > 0 }
- ${ target_fer is None or 0.0001 <= target_fer <= 0.5 }
- ${ 1 <= users <= 32 }
- ${ own_assignment is None or callable(own_assignment) or '.py:' in own_assignment }
- ${ '.py:' in assignment or assignment in aofdm.loading.ASSIGNMENT_ALGORITHMS }
- ${ bits_per_user is None or (bits_per_user >= 1 if isinstance(bits_per_user, int) else len(bits_per_user) >= users) }
- ${ seed is None or seed >= 0 }
- ${ 0 <= gap_samples <= 2**24 }
- ${ 1 <= queue_packets <= 2**20 }
- ${ queue_seconds is None or 0.001 <= queue_seconds <= 3600 and packet_bytes == 0 }

templates:
  imports: from gnuradio import aofdm
  make: |-
    aofdm.tx(
        ${waveform},
    % if aim == 'fixed':
        fixed=('${modulation}', ${code_rate}),
    % else:
        aim='${aim}',
        algorithm=${algorithm},
    % if aim != 'maximize_rate':
        mean_bits=${mean_bits},
    % endif
        levels=${levels},
        code_rate=${code_rate},
        target_fer=${target_fer},
        predict=${predict},
        bits_per_user=${bits_per_user},
    % endif
        code='${code}',
        harq=${harq},
        aggregate=${aggregate},
        max_frame_samples=${max_frame_samples},
        users=${users},
        assignment=${ assignment if own_assignment == 'None' else own_assignment },
        packet_bytes=${packet_bytes},
        retransmit=${retransmit},
        seed=${seed},
        queue_packets=${queue_packets},
        queue_seconds=${queue_seconds},
        gap_samples=${gap_samples},
        length_tag=${length_tag},
        lockstep=${lockstep})
  callbacks:
  # Companion would not name the block itself if the user's function mentions self.
  - self.${id}.set_algorithm(${ 'None' if aim == 'fixed' else algorithm })
  - self.${id}.set_assignment(${ assignment if own_assignment == 'None' else own_assignment })

documentation: |-
  Sends packets in OFDM frames whose bits, power and code follow the receiver's reports. With no reports it sends in its safest mode.

  Input: bytes, one stream for each user, unless Input is PDUs. A stream is slowed to the link's rate.
  Input pdus: packets of 1 to 16,384 bytes. The metadata may name a 'user', counted from 0.
  Input report: the receivers' reports.
  Output: bursts of complex samples, one stream for each transmit antenna, with I and Q within +-1.

  Waveform: the ID of a Waveform block, or None for 802.11a's carrier plan.
  Input: PDUs alone, or byte streams that are cut into packets. You may also type a size, up to 16,384; 0 means PDUs. A packet leaves only when it is full, so use PDUs for datagrams.
  Aim: the most bits; the least power or the least BER at a set rate; or one mode for every frame.
  Modulation: the modulation of the fixed mode.
  Algorithm: one that serves the aim, or your own function from SNRs to (bits, power), or 'FILE.py:FUNCTION'. Can change while running.
  Bits per Subcarrier: the set rate, as a mean of coded bits.
  Levels (bits): what a subcarrier may carry, such as (0, 2, 4, 6). None leaves it to the aim.
  Code: the LDPC code of 5G NR, or the convolutional code of 802.11a, which needs a higher SNR.
  Code Rate: keeps one rate. A fixed mode needs one. Some rates belong to one code only.
  Target Frame Loss: 0.0001 to 0.5, and with Aggregate a share of the code blocks. None seeks the most goodput.
  Predict the Channel: load for the moment of sending, not for the latest report as it stands.
  Retransmit: send each packet until it arrives, and deliver in order. It needs the receiver's report port connected to this one. Without it, the packets of a damaged frame are lost.
  HARQ: with LDPC and Retransmit, a code block that fails is followed by new parity, which the receiver combines with it. Without it, the whole block is sent again.
  Aggregate: put many waiting packets in a frame. The transmitter never waits for more.
  Longest Frame (samples): a limit on aggregation, so it needs Aggregate. With None the link chooses.
  Seed: the seed of the random number by which a receiver knows that the transmitter has restarted. Leave it None, except to repeat a run's samples.
  Lockstep: for simulations. Each frame waits for the receivers' answers, so feedback is exactly as late as the Feedback Path says. Every receiver's report port must lead back here.

  Users: 1 to 32; how many byte streams there are, and how many receivers answer in lockstep.
  Assignment: the algorithm that shares out the subcarriers. Can change while running.
  Own Assignment: your function from snr[user, subcarrier] to each subcarrier's user, or 'FILE.py:FUNCTION'. It replaces Assignment. Can change while running.
  Bits per Symbol for Each: set rates at the least power, as one number or one for each user. None serves the users in proportional fairness.

  Gap (samples): the idle time after each frame, sent as zeros.
  Length Tag: the name of the tag that gives each burst's length, as a USRP Sink takes it. Empty for none.
  Queue (packets): how many of each user's PDUs may wait. More are dropped, and counted.
  Queue (s): a PDU that has waited this long is dropped, and counted. None sets no limit. It needs Input to be PDUs.

file_format: 1
