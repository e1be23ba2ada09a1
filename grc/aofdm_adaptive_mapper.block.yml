# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_adaptive_mapper
label: Adaptive Mapper
category: '[Adaptive OFDM]/Stages'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: raw
  default: None
- id: bits
  label: Bits at the Start
  dtype: int
  default: '1'
  hide: part
- id: users
  label: Users
  dtype: int
  default: '1'
  hide: ${ 'part' if users == 1 else 'none' }

inputs:
- domain: stream
  dtype: byte
  multiplicity: ${ min(users, 32) }
- domain: message
  id: allocation
  optional: true

outputs:
- domain: stream
  dtype: complex
  vlen: ${ len(waveform.data_carriers) if waveform else 48 }

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }
- ${ 1 <= bits <= 10 }
- ${ 1 <= users <= 32 }
- ${ users <= (len(waveform.data_carriers) // waveform.tx_antennas if waveform else 48) }

templates:
  imports: from gnuradio import aofdm
  make: aofdm.adaptive_mapper(${waveform}, ${bits}, users=${users})

documentation: |-
  Interleaves and maps bits, with each subcarrier's own constellation and power.

  Input: bits, one to a byte; a stream for each user. A tag 'allocation' on the first stream sets the allocation from the next symbol that begins.
  Input allocation: from a Bit/Power Loader or a Subcarrier Allocator.
  Output: a vector of the data subcarriers for each OFDM symbol, of mean power 1. The first symbol of each allocation has the tag 'allocation'.

  Waveform: the ID of a Waveform block, or None for 802.11a's carrier plan.
  Bits at the Start: on every subcarrier until an allocation comes, 1 to 10.
  Users: 1 to 32. Until an allocation comes, they take turns across the band.

file_format: 1
