# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_channel_model
label: Adaptive OFDM Channel
category: '[Adaptive OFDM]'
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
- id: profile
  label: Profile
  dtype: enum
  default: indoor
  options: [awgn, rayleigh, indoor, cost207-ra, cost207-ra6, cost207-tu, cost207-tu6alt,
      cost207-tu12, cost207-tu12alt, cost207-bu, cost207-bu6alt, cost207-bu12,
      cost207-bu12alt, cost207-ht, cost207-ht6alt, cost207-ht12, cost207-ht12alt,
      epa, eva, etu, tdl-a, tdl-b, tdl-c, tdl-d, tdl-e, file, custom]
  option_labels: [White noise only, Flat Rayleigh, Indoor (10 taps), COST 207 RA, COST 207 RA6,
      COST 207 TU, COST 207 TU6alt, COST 207 TU12, COST 207 TU12alt, COST 207 BU,
      COST 207 BU6alt, COST 207 BU12, COST 207 BU12alt, COST 207 HT,
      COST 207 HT6alt, COST 207 HT12, COST 207 HT12alt, EPA, EVA, ETU, TDL-A,
      TDL-B, TDL-C, TDL-D, TDL-E, Measured file, Taps or Profile]
- id: file
  label: File
  dtype: file_open
  default: ''
  hide: ${ 'none' if profile == 'file' else 'all' }
- id: file_rx
  label: File's Receive Antennas
  dtype: raw
  default: None
  hide: ${ 'part' if profile == 'file' else 'all' }
- id: file_tx
  label: File's Transmit Antennas
  dtype: raw
  default: None
  hide: ${ 'part' if profile == 'file' else 'all' }
- id: custom
  label: Taps or Profile
  dtype: raw
  default: '[1, 0, 0.5j]'
  hide: ${ 'none' if profile == 'custom' else 'all' }
- id: normalize
  label: Unit Gain
  dtype: bool
  default: 'True'
  hide: ${ 'part' if profile in ('file', 'custom') else 'all' }
- id: snr_db
  label: SNR (dB)
  dtype: raw
  default: '20'
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: 20e6
- id: motion
  label: Motion
  dtype: enum
  default: speed
  options: [speed, doppler]
  option_labels: [Speed and carrier, Doppler shift]
  hide: ${ 'all' if profile in ('awgn', 'file') else 'part' }
- id: speed_kmh
  label: Speed (km/h)
  dtype: real
  default: '0'
  hide: ${ 'none' if motion == 'speed' and profile not in ('awgn', 'file') else 'all' }
- id: carrier_hz
  label: Carrier (Hz)
  dtype: real
  default: 2.4e9
  hide: ${ 'part' if motion == 'speed' and profile not in ('awgn', 'file') else 'all' }
- id: doppler_hz
  label: Doppler (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if motion == 'doppler' and profile not in ('awgn', 'file') else 'all' }
- id: correlation
  label: Antenna Correlation
  dtype: real
  default: '0'
  hide: ${ 'all' if profile in ('awgn', 'file') else 'part' }
- id: cfo_hz
  label: Carrier Offset (Hz)
  dtype: real
  default: '0'
  hide: part
- id: clock_ppm
  label: Clock Drift (ppm)
  dtype: real
  default: '0'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: amplifier_backoff_db
  label: Amplifier Back-off (dB)
  category: Impairments
  dtype: raw
  default: None
  hide: part
- id: phase_noise_hz
  label: Phase Noise Linewidth (Hz)
  category: Impairments
  dtype: real
  default: '0'
  hide: part
- id: interferer_db
  label: Interferer Power (dB)
  category: Impairments
  dtype: raw
  default: None
  hide: part
- id: interferer_center_hz
  label: Interferer Centre (Hz)
  category: Impairments
  dtype: real
  default: '0'
  hide: part
- id: interferer_width_hz
  label: Interferer Width (Hz)
  category: Impairments
  dtype: real
  default: '0'
  hide: part
- id: iq_gain_db
  label: IQ Gain Error (dB)
  category: Impairments
  dtype: real
  default: '0'
  hide: part
- id: iq_phase_deg
  label: IQ Phase Error (deg)
  category: Impairments
  dtype: real
  default: '0'
  hide: part
- id: dc_db
  label: DC Power (dB)
  category: Impairments
  dtype: raw
  default: None
  hide: part
- id: adc_bits
  label: Converter Bits
  category: Impairments
  dtype: raw
  default: None
  hide: part

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ getattr(waveform, 'tx_antennas', 1) }

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ rx_antennas }

asserts:
- ${ waveform is None or isinstance(waveform, aofdm.modem.Waveform) }
- ${ rx_antennas in (1, 2) }
- ${ profile != 'file' or len(file) > 0 }
- ${ profile != 'file' or aofdm.channel.ChannelFile(file, rx=file_rx, tx=file_tx) is not None }
- ${ snr_db is None or snr_db >= -200 }
- ${ sample_rate >= 1 and carrier_hz >= 1 }
- ${ 0 <= speed_kmh / 3.6 / 299792458 * carrier_hz <= sample_rate / 10 }
- ${ 0 <= doppler_hz <= sample_rate / 10 }
- ${ 0 <= correlation <= 1 }
- ${ abs(cfo_hz) <= sample_rate / 2 }
- ${ abs(clock_ppm) <= 1000 }
- ${ seed >= 0 }
- ${ amplifier_backoff_db is None or -20 <= amplifier_backoff_db <= 100 }
- ${ 0 <= phase_noise_hz <= sample_rate / 10 }
- ${ interferer_db is not None or interferer_center_hz == interferer_width_hz == 0 }
- ${ interferer_db is None or -200 <= interferer_db <= 100 }
- ${ abs(interferer_center_hz) <= sample_rate / 2 }
- ${ 0 <= interferer_width_hz <= sample_rate / 2 }
- ${ abs(iq_gain_db) <= 20 and abs(iq_phase_deg) <= 45 }
- ${ dc_db is None or -200 <= dc_db <= 100 }
- ${ adc_bits is None or adc_bits in range(2, 25) }

templates:
  imports: from gnuradio import aofdm
  make: |-
    aofdm.channel_model(
    % if profile == 'file':
        aofdm.channel.ChannelFile(${file}, rx=${file_rx}, tx=${file_tx}),
    % elif profile == 'custom':
        ${custom},
    % else:
        '${profile}',
    % endif
        ${snr_db},
        waveform=${waveform},
        rx_antennas=${rx_antennas},
        sample_rate=${sample_rate},
    % if profile not in ('awgn', 'file'):
    % if motion == 'speed':
        speed_kmh=${speed_kmh},
        carrier_hz=${carrier_hz},
    % else:
        doppler_hz=${doppler_hz},
    % endif
        correlation=${correlation},
    % endif
    % if profile in ('file', 'custom'):
        normalize=${normalize},
    % endif
        cfo_hz=${cfo_hz},
        clock_ppm=${clock_ppm},
        impairments=aofdm.channel.Impairments(
            amplifier_backoff_db=${amplifier_backoff_db},
            phase_noise_hz=${phase_noise_hz},
            interferer_db=${interferer_db},
            interferer_center_hz=${interferer_center_hz},
            interferer_width_hz=${interferer_width_hz},
            iq_gain_db=${iq_gain_db},
            iq_phase_deg=${iq_phase_deg},
            dc_db=${dc_db},
            adc_bits=${adc_bits}),
        seed=${seed})
  callbacks:
  - set_snr_db(${snr_db})
  - |-
    % if profile not in ('awgn', 'file'):
    ${ f'set_speed_kmh({speed_kmh})' if motion == 'speed' else f'set_doppler_hz({doppler_hz})' }\
    % endif

documentation: |-
  Simulates the path from a transmitter to a receiver, up to 2x2: multipath, motion, carrier and clock offsets, noise, and the impairments of real radios. One seed gives one result.

  Input: complex samples, one stream for each of the waveform's transmit antennas.
  Output: complex samples, one stream for each receive antenna. Tags leave on the first, at the sample that they came with. With clock drift or fractional delays, up to 24 samples wait for more input.

  Waveform: the ID of the modem's Waveform block, or None for one antenna. Echoes longer than its prefix get a warning.
  Receive Antennas: 1 or 2.
  Profile: a fading profile, a measured channel, or your own. The TDL profiles have a delay spread of 100 ns.
  File: frequency responses or taps over time (.npz or .mat), played forward and backward in air time. At a sample rate other than a measured response's, its band is stretched to fit, and so are its delays. A replay that is over 0.5 dB off, or a dead antenna, gets a warning.
  File's Receive Antennas, File's Transmit Antennas: which ones to use, counted from 0, such as [0, 2]. None takes the first ones.
  Taps or Profile: complex taps one sample apart, as [tap] or [rx][tx][tap]; taps over time, such as aofdm.channel.Taps([[1, 0], [1, 0.5j]], t=[0, 0.1]); or an aofdm.channel.Profile, such as aofdm.channel.PROFILES['tdl-c'].scaled(300e-9).
  Unit Gain: scale each transmit-receive pair to a mean gain of 1.
  SNR (dB): the mean power of the modem's frames over each antenna's noise in the whole sample rate. None turns the noise off. Can change while running.
  Sample Rate (Hz): turns seconds and hertz into samples. The block does not throttle.
  Motion: whether to give a speed or a Doppler shift. At 0, the channel is random but constant.
  Speed (km/h), Carrier (Hz): give the largest Doppler shift. The speed can change while running.
  Doppler (Hz): the largest Doppler shift. Can change while running.
  Antenna Correlation: of the fading at the two antennas of each end, 0 to 1.
  Carrier Offset (Hz): where the receiver sees the transmitter's centre.
  Clock Drift (ppm): positive if a frame takes more samples at the receiver.
  Seed: chooses the fading and the noise.

  Impairments. Powers are relative to the modem's mean power; None turns one off.
  Amplifier Back-off (dB): saturation above each transmit antenna's mean power.
  Phase Noise Linewidth (Hz): of a free-running oscillator.
  Interferer Power (dB), Centre (Hz), Width (Hz): Gaussian noise in a band, or a tone if the width is 0.
  IQ Gain Error (dB), IQ Phase Error (deg): of the receiver's Q branch against its I branch.
  DC Power (dB): the receiver's DC offset.
  Converter Bits: 2 to 24, with clipping at +-1.

file_format: 1
