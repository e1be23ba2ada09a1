# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_subcarrier_allocator
label: Subcarrier Allocator
category: '[Adaptive OFDM]/Stages'
flags: [show_id, python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: None
- id: users
  label: Users
  dtype: int
  default: '2'
- id: bits_per_user
  label: Bits per Symbol for Each
  dtype: raw
  default: '32'
- id: assignment
  label: Assignment
  dtype: string
  default: refined
  options: [refined, lee_jeon, matching, acg, wong, comb]
  hide: ${ 'none' if own_assignment is None else 'all' }
- id: own_assignment
  label: Own Assignment
  dtype: raw
  default: None
  hide: ${ 'part' if own_assignment is None else 'none' }
- id: target_ber
  label: Target BER
  dtype: real
  default: 1e-3

inputs:
- domain: message
  id: report

outputs:
- domain: message
  id: allocation
  optional: true

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }
- ${ 1 <= users <= 32 }
- ${ bits_per_user >= 1 if isinstance(bits_per_user, int) else len(bits_per_user) == users and min(bits_per_user) >= 1 }
- ${ (users * bits_per_user if isinstance(bits_per_user, int) else sum(bits_per_user)) <= 10 * (len(waveform.data_carriers) if waveform else 48) }
- ${ own_assignment is None or callable(own_assignment) or '.py:' in own_assignment }
- ${ '.py:' in assignment or assignment in aofdm.loading.ASSIGNMENT_ALGORITHMS }
- ${ 1e-12 <= target_ber <= 0.05 }

templates:
  imports: from gnuradio import aofdm
  make: |-
    aofdm.subcarrier_allocator(
        ${waveform},
        ${users},
        ${bits_per_user},
        assignment=${ assignment if own_assignment == 'None' else own_assignment },
        target_ber=${target_ber})
  callbacks:
  - set_bits_per_user(${bits_per_user})
  - self.${id}.set_assignment(${ assignment if own_assignment == 'None' else own_assignment })
  - set_target_ber(${target_ber})

documentation: |-
  Shares the subcarriers among users with set rates, at the least power, and loads each share. A user that has not reported yet is taken to have a flat channel, at the others' median SNR.

  Input report: every user's, as for the Bit/Power Loader.
  Output allocation: with each subcarrier's owner, for an Adaptive Mapper with as many users.

  Waveform: the ID of a Waveform block, or None for 802.11a's carrier plan.
  Users: 1 to 32.
  Bits per Symbol for Each: one number, or one for each user. Can change while running.
  Assignment: the algorithm that shares out the subcarriers. Can change while running.
  Own Assignment: your function from snr[user, subcarrier] to each subcarrier's user, or 'FILE.py:FUNCTION'. It replaces Assignment. Can change while running.
  Target BER: the error rate to load for, before any decoding. Can change while running.

file_format: 1
