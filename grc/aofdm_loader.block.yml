# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_loader
label: Bit/Power Loader
category: '[Adaptive OFDM]/Stages'
flags: [show_id, python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: None
- id: aim
  label: Aim
  dtype: enum
  default: maximize_rate
  options: [maximize_rate, minimize_power, minimize_ber]
  option_labels: [Most bits, Least power, Least BER]
- id: algorithm
  label: Algorithm
  dtype: raw
  default: None
  options: [None, "'optimal'", "'water_level'", "'hughes_hartogs'", "'krongold'", "'leke'",
      "'chow'", "'chow_rounded'", "'lee_jeon'", "'bocquet'", "'exact_ber'", "'hwang'"]
  option_labels: [Best for the aim, optimal, water_level, hughes_hartogs, krongold, leke,
      chow, chow_rounded, lee_jeon, bocquet, exact_ber, hwang]
- id: mean_bits
  label: Bits per Subcarrier
  dtype: real
  default: '4'
  hide: ${ 'all' if aim == 'maximize_rate' else 'none' }
- id: levels
  label: Levels (bits)
  dtype: raw
  default: None
  hide: part
- id: target_ber
  label: Target BER
  dtype: real
  default: 1e-3
- id: margin_db
  label: Margin (dB)
  dtype: real
  default: '0'
  hide: part
- id: user
  label: User
  dtype: int
  default: '0'
  hide: ${ 'none' if user else 'part' }

inputs:
- domain: message
  id: report

outputs:
- domain: message
  id: allocation
  optional: true

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }
- ${ algorithm is None or callable(algorithm) or '.py:' in algorithm or algorithm in aofdm.loading.ALGORITHMS[aim] }
- ${ 0 < mean_bits <= 10 }
- ${ levels is None or set(levels) <= set(range(11)) and max(levels) > 0 }
- ${ 1e-12 <= target_ber <= 0.05 }
- ${ abs(margin_db) <= 40 }
- ${ 0 <= user < 32 }

templates:
  imports: from gnuradio import aofdm
  make: |-
    aofdm.loader(
        ${waveform},
        aim='${aim}',
        algorithm=${algorithm},
    % if aim != 'maximize_rate':
        mean_bits=${mean_bits},
    % endif
        levels=${levels},
        target_ber=${target_ber},
        margin_db=${margin_db},
        user=${user})
  callbacks:
  # Companion would not name the block itself if the user's function mentions self.
  - self.${id}.set_algorithm(${algorithm})
  - set_target_ber(${target_ber})
  - set_margin_db(${margin_db})

documentation: |-
  Chooses each subcarrier's bits and power from a report. If the algorithm fails or places no bits, every subcarrier gets the same.

  Input report: from an Adaptive OFDM Receiver or a CSI Feedback Encoder; or PDUs of linear SNRs, as the CSI Feedback Decoder gives.
  Output allocation: for the Adaptive Mapper.

  Waveform: the ID of a Waveform block, or None for 802.11a's carrier plan.
  Aim: the most bits; or the least power or the least BER at a set rate.
  Algorithm: one that serves the aim, or your own function from SNRs to (bits, power), or 'FILE.py:FUNCTION'. Can change while running.
  Bits per Subcarrier: the set rate, as a mean.
  Levels (bits): what a subcarrier may carry, such as (0, 2, 4, 6). None leaves it to the aim.
  Target BER: the error rate to load for, before any decoding. Can change while running.
  Margin (dB): taken off every SNR first. Can change while running.
  User: whose reports to take, 0 to 31.

file_format: 1
