# Written by gr-aofdm 0.1.0. Do not change it.
names:
  aofdm: [adaptive_demapper, adaptive_mapper, carrier_mapper, channel, channel_estimator,
    channel_model, csi_decoder, csi_encoder, feedback_path, gui, loader, loading,
    modem, rx, sfbc_decoder, sfbc_encoder, subcarrier_allocator, transceiver, tx]
  aofdm.modem: [CODE_RATES, MODULATIONS, Frame, Receiver, Transmitter, Waveform]
  aofdm.channel: [PROFILES, Channel, Impairments, PrefixWarning, Profile]
  aofdm.loading: [ALGORITHMS, ASSIGNMENT_ALGORITHMS, Allocation, assign_subcarriers,
    capacity, load_shares, maximize_rate, minimize_ber, minimize_power, parallel_gains,
    snr_gap_db, summed_gain, uncoded_ber, water_filling]
  aofdm.gui: [display]
  aofdm.sweep: [Curve, Estimate, Results, run]
  aofdm.papers: [reproduce]
arguments:
  aofdm.adaptive_demapper: [waveform=None, soft=False, '*', user=0]
  aofdm.adaptive_mapper: [waveform=None, bits=1, '*', users=1]
  aofdm.carrier_mapper: [waveform=None, '*', frame_symbols=16]
  aofdm.channel_estimator: [waveform=None, rx_antennas=1, '*', frame_symbols=16]
  aofdm.channel_model.frequency_response: []
  aofdm.channel_model.set_doppler_hz: [doppler_hz]
  aofdm.channel_model.set_snr_db: [snr_db]
  aofdm.channel_model.set_speed_kmh: [speed_kmh]
  aofdm.channel_model: [profile='awgn', snr_db=None]
  aofdm.csi_decoder: [waveform=None]
  aofdm.csi_encoder.set_interval_symbols: [interval_symbols]
  aofdm.csi_encoder: [waveform=None, interval_symbols=16, '*', user=0, report_bytes=256]
  aofdm.feedback_path.set_delay_samples: [delay_samples]
  aofdm.feedback_path.set_loss: [loss]
  aofdm.feedback_path: [delay_samples=0, loss=0.0, seed=0]
  aofdm.loader.set_algorithm: [algorithm]
  aofdm.loader.set_margin_db: [margin_db]
  aofdm.loader.set_target_ber: [target_ber]
  aofdm.loader.status: [user=None]
  aofdm.loader: [waveform=None, '*', aim='maximize_rate', algorithm=None, mean_bits=None,
    levels=None, target_ber=0.001, margin_db=0.0, user=0]
  aofdm.rx.status: []
  aofdm.rx: [waveform=None, rx_antennas=1, '*', user=0, detector='exact', report_bytes=256,
    report_interval_samples=0]
  aofdm.sfbc_decoder: [waveform=None, rx_antennas=1, '*', detector='exact']
  aofdm.sfbc_encoder: [waveform=None]
  aofdm.subcarrier_allocator.set_assignment: [assignment]
  aofdm.subcarrier_allocator.set_bits_per_user: [bits_per_user]
  aofdm.subcarrier_allocator.set_target_ber: [target_ber]
  aofdm.subcarrier_allocator.status: [user=None]
  aofdm.subcarrier_allocator: [waveform=None, users=2, bits_per_user=32, '*', assignment='refined',
    target_ber=0.001]
  aofdm.transceiver.send: [packet]
  aofdm.transceiver.set_algorithm: [algorithm]
  aofdm.transceiver.status: []
  aofdm.transceiver: [waveform=None, rx_antennas=1, '*', sample_rate, address, peer=0,
    duplex='fdd', output='bursts']
  aofdm.tx.set_algorithm: [algorithm]
  aofdm.tx.set_assignment: [assignment]
  aofdm.tx.status: [user=0]
  aofdm.tx: [waveform=None, fixed=None, '*', users=1, packet_bytes=0, gap_samples=0,
    length_tag='packet_len', lockstep=False]
  aofdm.modem.Receiver.flush: []
  aofdm.modem.Receiver.process: [samples]
  aofdm.modem.Receiver.report: []
  aofdm.modem.Receiver.status: []
  aofdm.modem.Receiver: [waveform=None, rx_antennas=1, '*', user=0, detector='exact',
    report_bytes=256]
  aofdm.modem.Transmitter.enqueue: [payload, user=0]
  aofdm.modem.Transmitter.feedback: [report]
  aofdm.modem.Transmitter.idle: [samples]
  aofdm.modem.Transmitter.send: [payload]
  aofdm.modem.Transmitter.send_queued: [overdue=False]
  aofdm.modem.Transmitter.set_algorithm: [algorithm]
  aofdm.modem.Transmitter.set_assignment: [assignment]
  aofdm.modem.Transmitter.status: [user=0]
  aofdm.modem.Transmitter: [waveform=None, fixed=None, '*', aim='maximize_rate', algorithm=None,
    mean_bits=None, levels=None, code_rate=None, target_fer=None, predict=True, assignment='refined',
    bits_per_user=None, retransmit=False, queue_packets=4096, seed=None]
  aofdm.modem.Waveform: [fft_len=64, cp_len=16, tx_antennas=1, guards=None, pilots=None]
  aofdm.channel.Channel.flush: []
  aofdm.channel.Channel.frequency_response: []
  aofdm.channel.Channel.process: [samples]
  aofdm.channel.Channel: [profile='awgn', snr_db=None, '*', waveform=None, rx_antennas=1,
    sample_rate=20000000.0, doppler_hz=None, speed_kmh=None, carrier_hz=2400000000.0,
    cfo_hz=0.0, clock_ppm=0.0, correlation=0.0, impairments=None, normalize=True,
    seed=0]
  aofdm.channel.Impairments: [amplifier_backoff_db=None, phase_noise_hz=0.0, interferer_db=None,
    interferer_center_hz=0.0, interferer_width_hz=0.0, iq_gain_db=0.0, iq_phase_deg=0.0,
    dc_db=None, adc_bits=None]
  aofdm.channel.Profile.exponential: [taps, decay_db]
  aofdm.channel.Profile.scaled: [rms_delay_s]
  aofdm.channel.Profile: [delays, powers_db, spectra='jakes', unit='s']
  aofdm.loading.Allocation: [bits, power, iterations=0]
  aofdm.loading.assign_subcarriers: [snr_by_user, bits_per_user, algorithm='lee_jeon',
    '*', 'levels=range(0, 11)', required_snr=None, shares=None, threshold=None]
  aofdm.loading.capacity: [snr, total_power=None, gap_db=0.0]
  aofdm.loading.load_shares: [snr_by_user, bits_per_user, owner]
  aofdm.loading.maximize_rate: [snr, total_power=None, gap_db=0.0, 'levels=range(0, 11)',
    algorithm='optimal', '*', required_snr=None, max_power=None, mask=None, step_size=None,
    max_iterations=None]
  aofdm.loading.minimize_ber: [snr, mean_bits, 'levels=(2, 4, 6)', group_size=8, grouping='dealt',
    algorithm='bocquet', '*', coefficients=None, negative_power=None, search=None,
    equal_power=False]
  aofdm.loading.minimize_power: [snr, total_bits, gap_db=0.0, 'levels=range(0, 11)',
    algorithm='optimal', '*', required_snr=None, max_power=None, mask=None]
  aofdm.loading.parallel_gains: [response]
  aofdm.loading.snr_gap_db: [error_rate, formula='water_level']
  aofdm.loading.summed_gain: [response]
  aofdm.loading.uncoded_ber: [snr, bits]
  aofdm.loading.water_filling: [snr, total_power=None, gap_db=0.0]
  aofdm.gui.display: [tx=None, rx=None, '*', sample_rate=None]
  aofdm.sweep.Curve.at: [x]
  aofdm.sweep.Curve.crossing: [level]
  aofdm.sweep.Curve.db_above: [reference, x]
  aofdm.sweep.Curve.gain_over: [reference, level]
  aofdm.sweep.Estimate: [value, low, high]
  aofdm.sweep.Results.curve: [scheme, metric='ber']
  aofdm.sweep.Results.figure: [metric='ber']
  aofdm.sweep.Results.rows: []
  aofdm.sweep.run: [scenario, out=None, '*', workers=None, scheduler=None, overwrite=False,
    progress=None]
  aofdm.papers.reproduce: [out, names=(), '*', effort=1.0, workers=None, scheduler=None,
    overwrite=False, progress=None]
attributes:
  aofdm.transceiver: [on_packet, rx, tx]
  aofdm.modem.Frame: [bits, cfo_subcarriers, clock_ppm, code_rate, number, payload,
    power, snr, snr_db, start_sample]
  aofdm.modem.Receiver: [rx_antennas, waveform]
  aofdm.modem.Transmitter: [backlog, waveform]
  aofdm.modem.Waveform: [cp_len, data_carriers, fft_len, guards, pilot_carriers, symbol_len,
    tx_antennas]
  aofdm.channel.Channel: [doppler_hz, rx_antennas, snr_db, speed_kmh, tx_antennas]
  aofdm.channel.Impairments: [adc_bits, amplifier_backoff_db, dc_db, interferer_center_hz,
    interferer_db, interferer_width_hz, iq_gain_db, iq_phase_deg, phase_noise_hz]
  aofdm.channel.Profile: [delays, powers_db, rms_delay, spectra, unit]
  aofdm.loading.Allocation: [bits, iterations, power]
  aofdm.sweep.Curve: [high, low, value, x]
  aofdm.sweep.Estimate: [high, low, value]
  aofdm.sweep.Results: [schemes]
  aofdm: [__version__]
  a claim: [measured, verdict, what, where]
constants:
  aofdm.modem.CODE_RATES: [none, 1/2, 2/3, 3/4, 5/6]
  aofdm.modem.MODULATIONS: [bpsk, qpsk, 8qam, 16qam, 32qam, 64qam, 128qam, 256qam,
    512qam, 1024qam]
  aofdm.channel.PROFILES.awgn: [0 s 0 dB fixed]
  aofdm.channel.PROFILES.rayleigh: [0 s 0 dB jakes]
  aofdm.channel.PROFILES.indoor: [0 samples 0 dB jakes, 1 samples -1 dB jakes, 2 samples -2 dB jakes,
    3 samples -3 dB jakes, 4 samples -4 dB jakes, 5 samples -5 dB jakes, 6 samples -6 dB jakes,
    7 samples -7 dB jakes, 8 samples -8 dB jakes, 9 samples -9 dB jakes]
  aofdm.channel.PROFILES.cost207-ra: [0 s -0.802638 dB direct, 0 s -7.72779 dB jakes,
    2e-07 s -2 dB jakes, 4e-07 s -10 dB jakes, 6e-07 s -20 dB jakes]
  aofdm.channel.PROFILES.cost207-ra6: [0 s -0.802638 dB direct, 0 s -7.72779 dB jakes,
    1e-07 s -4 dB jakes, 2e-07 s -8 dB jakes, 3e-07 s -12 dB jakes, 4e-07 s -16 dB jakes,
    5e-07 s -20 dB jakes]
  aofdm.channel.PROFILES.cost207-tu: [0 s -3 dB jakes, 2e-07 s 0 dB jakes, 6e-07 s -2 dB gauss1,
    1.6e-06 s -6 dB gauss1, 2.4e-06 s -8 dB gauss2, 5e-06 s -10 dB gauss2]
  aofdm.channel.PROFILES.cost207-tu6alt: [0 s -3 dB jakes, 2e-07 s 0 dB jakes, 5e-07 s -2 dB jakes,
    1.6e-06 s -6 dB gauss1, 2.3e-06 s -8 dB gauss2, 5e-06 s -10 dB gauss2]
  aofdm.channel.PROFILES.cost207-tu12: [0 s -4 dB jakes, 2e-07 s -3 dB jakes, 4e-07 s 0 dB jakes,
    6e-07 s -2 dB gauss1, 8e-07 s -3 dB gauss1, 1.2e-06 s -5 dB gauss1, 1.4e-06 s -7 dB gauss1,
    1.8e-06 s -5 dB gauss1, 2.4e-06 s -6 dB gauss2, 3e-06 s -9 dB gauss2, 3.2e-06 s -11 dB gauss2,
    5e-06 s -10 dB gauss2]
  aofdm.channel.PROFILES.cost207-tu12alt: [0 s -4 dB jakes, 1e-07 s -3 dB jakes, 3e-07 s 0 dB jakes,
    5e-07 s -2.6 dB jakes, 8e-07 s -3 dB gauss1, 1.1e-06 s -5 dB gauss1, 1.3e-06 s -7 dB gauss1,
    1.7e-06 s -5 dB gauss1, 2.3e-06 s -6.5 dB gauss2, 3.1e-06 s -8.6 dB gauss2, 3.2e-06 s -11 dB gauss2,
    5e-06 s -10 dB gauss2]
  aofdm.channel.PROFILES.cost207-bu: [0 s -3 dB jakes, 4e-07 s 0 dB jakes, 1e-06 s -3 dB gauss1,
    1.6e-06 s -5 dB gauss1, 5e-06 s -2 dB gauss2, 6.6e-06 s -4 dB gauss2]
  aofdm.channel.PROFILES.cost207-bu6alt: [0 s -2.5 dB jakes, 3e-07 s 0 dB jakes, 1e-06 s -3 dB gauss1,
    1.6e-06 s -5 dB gauss1, 5e-06 s -2 dB gauss2, 6.6e-06 s -4 dB gauss2]
  aofdm.channel.PROFILES.cost207-bu12: [0 s -7 dB jakes, 2e-07 s -3 dB jakes, 4e-07 s -1 dB jakes,
    8e-07 s 0 dB gauss1, 1.6e-06 s -2 dB gauss1, 2.2e-06 s -6 dB gauss2, 3.2e-06 s -7 dB gauss2,
    5e-06 s -1 dB gauss2, 6e-06 s -2 dB gauss2, 7.2e-06 s -7 dB gauss2, 8.2e-06 s -10 dB gauss2,
    1e-05 s -15 dB gauss2]
  aofdm.channel.PROFILES.cost207-bu12alt: [0 s -7.7 dB jakes, 1e-07 s -3.4 dB jakes,
    3e-07 s -1.3 dB jakes, 7e-07 s 0 dB gauss1, 1.6e-06 s -2.3 dB gauss1, 2.2e-06 s -5.6 dB gauss2,
    3.1e-06 s -7.4 dB gauss2, 5e-06 s -1.4 dB gauss2, 6e-06 s -1.6 dB gauss2, 7.2e-06 s -6.7 dB gauss2,
    8.1e-06 s -9.8 dB gauss2, 1e-05 s -15.1 dB gauss2]
  aofdm.channel.PROFILES.cost207-ht: [0 s 0 dB jakes, 2e-07 s -2 dB jakes, 4e-07 s -4 dB jakes,
    6e-07 s -7 dB jakes, 1.5e-05 s -6 dB gauss2, 1.72e-05 s -12 dB gauss2]
  aofdm.channel.PROFILES.cost207-ht6alt: [0 s 0 dB jakes, 1e-07 s -1.5 dB jakes, 3e-07 s -4.5 dB jakes,
    5e-07 s -7.5 dB jakes, 1.5e-05 s -8 dB gauss2, 1.72e-05 s -17.7 dB gauss2]
  aofdm.channel.PROFILES.cost207-ht12: [0 s -10 dB jakes, 2e-07 s -8 dB jakes, 4e-07 s -6 dB jakes,
    6e-07 s -4 dB gauss1, 8e-07 s 0 dB gauss1, 2e-06 s 0 dB gauss1, 2.4e-06 s -4 dB gauss2,
    1.5e-05 s -8 dB gauss2, 1.52e-05 s -9 dB gauss2, 1.58e-05 s -10 dB gauss2, 1.72e-05 s -12 dB gauss2,
    2e-05 s -14 dB gauss2]
  aofdm.channel.PROFILES.cost207-ht12alt: [0 s -10 dB jakes, 1e-07 s -8 dB jakes,
    3e-07 s -6 dB jakes, 5e-07 s -4 dB jakes, 7e-07 s 0 dB gauss1, 1e-06 s 0 dB gauss1,
    1.3e-06 s -4 dB gauss1, 1.5e-05 s -8 dB gauss2, 1.52e-05 s -9 dB gauss2, 1.57e-05 s -10 dB gauss2,
    1.72e-05 s -12 dB gauss2, 2e-05 s -14 dB gauss2]
  aofdm.channel.PROFILES.epa: [0 s 0 dB jakes, 3e-08 s -1 dB jakes, 7e-08 s -2 dB jakes,
    9e-08 s -3 dB jakes, 1.1e-07 s -8 dB jakes, 1.9e-07 s -17.2 dB jakes, 4.1e-07 s -20.8 dB jakes]
  aofdm.channel.PROFILES.eva: [0 s 0 dB jakes, 3e-08 s -1.5 dB jakes, 1.5e-07 s -1.4 dB jakes,
    3.1e-07 s -3.6 dB jakes, 3.7e-07 s -0.6 dB jakes, 7.1e-07 s -9.1 dB jakes, 1.09e-06 s -7 dB jakes,
    1.73e-06 s -12 dB jakes, 2.51e-06 s -16.9 dB jakes]
  aofdm.channel.PROFILES.etu: [0 s -1 dB jakes, 5e-08 s -1 dB jakes, 1.2e-07 s -1 dB jakes,
    2e-07 s 0 dB jakes, 2.3e-07 s 0 dB jakes, 5e-07 s 0 dB jakes, 1.6e-06 s -3 dB jakes,
    2.3e-06 s -5 dB jakes, 5e-06 s -7 dB jakes]
  aofdm.channel.PROFILES.tdl-a: [0 s -13.4 dB jakes, 3.819e-08 s 0 dB jakes, 4.025e-08 s -2.2 dB jakes,
    5.868e-08 s -4 dB jakes, 4.61e-08 s -6 dB jakes, 5.375e-08 s -8.2 dB jakes, 6.708e-08 s -9.9 dB jakes,
    5.75e-08 s -10.5 dB jakes, 7.618e-08 s -7.5 dB jakes, 1.5375e-07 s -15.9 dB jakes,
    1.8978e-07 s -6.6 dB jakes, 2.2242e-07 s -16.7 dB jakes, 2.1718e-07 s -12.4 dB jakes,
    2.4942e-07 s -15.2 dB jakes, 2.5119e-07 s -10.8 dB jakes, 3.0582e-07 s -11.3 dB jakes,
    4.081e-07 s -12.7 dB jakes, 4.4579e-07 s -16.2 dB jakes, 4.5695e-07 s -18.3 dB jakes,
    4.7966e-07 s -18.9 dB jakes, 5.0066e-07 s -16.6 dB jakes, 5.3043e-07 s -19.9 dB jakes,
    9.6586e-07 s -29.7 dB jakes]
  aofdm.channel.PROFILES.tdl-b: [0 s 0 dB jakes, 1.072e-08 s -2.2 dB jakes, 2.155e-08 s -4 dB jakes,
    2.095e-08 s -3.2 dB jakes, 2.87e-08 s -9.8 dB jakes, 2.986e-08 s -1.2 dB jakes,
    3.752e-08 s -3.4 dB jakes, 5.055e-08 s -5.2 dB jakes, 3.681e-08 s -7.6 dB jakes,
    3.697e-08 s -3 dB jakes, 5.7e-08 s -8.9 dB jakes, 5.283e-08 s -9 dB jakes, 1.1021e-07 s -4.8 dB jakes,
    1.2756e-07 s -5.7 dB jakes, 1.5474e-07 s -7.5 dB jakes, 1.7842e-07 s -1.9 dB jakes,
    2.0169e-07 s -7.6 dB jakes, 2.8294e-07 s -12.2 dB jakes, 3.0219e-07 s -9.8 dB jakes,
    3.6187e-07 s -11.4 dB jakes, 4.1067e-07 s -14.9 dB jakes, 4.279e-07 s -9.2 dB jakes,
    4.7834e-07 s -11.3 dB jakes]
  aofdm.channel.PROFILES.tdl-c: [0 s -4.4 dB jakes, 2.099e-08 s -1.2 dB jakes, 2.219e-08 s -3.5 dB jakes,
    2.329e-08 s -5.2 dB jakes, 2.176e-08 s -2.5 dB jakes, 6.366e-08 s 0 dB jakes,
    6.448e-08 s -2.2 dB jakes, 6.56e-08 s -3.9 dB jakes, 6.584e-08 s -7.4 dB jakes,
    7.935e-08 s -7.1 dB jakes, 8.213e-08 s -10.7 dB jakes, 9.336e-08 s -11.1 dB jakes,
    1.2285e-07 s -5.1 dB jakes, 1.3083e-07 s -6.8 dB jakes, 2.1704e-07 s -8.7 dB jakes,
    2.7105e-07 s -13.2 dB jakes, 4.2589e-07 s -13.9 dB jakes, 4.6003e-07 s -13.9 dB jakes,
    5.4902e-07 s -15.8 dB jakes, 5.6077e-07 s -17.1 dB jakes, 6.3065e-07 s -16 dB jakes,
    6.6374e-07 s -15.7 dB jakes, 7.0427e-07 s -21.6 dB jakes, 8.6523e-07 s -22.8 dB jakes]
  aofdm.channel.PROFILES.tdl-d: [0 s -0.2 dB direct, 0 s -13.5 dB jakes, 3.5e-09 s -18.8 dB jakes,
    6.12e-08 s -21 dB jakes, 1.363e-07 s -22.8 dB jakes, 1.405e-07 s -17.9 dB jakes,
    1.804e-07 s -20.1 dB jakes, 2.596e-07 s -21.9 dB jakes, 1.775e-07 s -22.9 dB jakes,
    4.042e-07 s -27.8 dB jakes, 7.937e-07 s -23.6 dB jakes, 9.424e-07 s -24.8 dB jakes,
    9.708e-07 s -30 dB jakes, 1.2525e-06 s -27.7 dB jakes]
  aofdm.channel.PROFILES.tdl-e: [0 s -0.03 dB direct, 0 s -22.03 dB jakes, 5.133e-08 s -15.8 dB jakes,
    5.44e-08 s -18.1 dB jakes, 5.63e-08 s -19.8 dB jakes, 5.44e-08 s -22.9 dB jakes,
    7.112e-08 s -22.4 dB jakes, 1.9092e-07 s -18.6 dB jakes, 1.9293e-07 s -20.8 dB jakes,
    1.9589e-07 s -22.6 dB jakes, 2.6426e-07 s -22.3 dB jakes, 3.7136e-07 s -25.6 dB jakes,
    5.4524e-07 s -20.2 dB jakes, 1.20034e-06 s -29.8 dB jakes, 2.06519e-06 s -29.2 dB jakes]
  aofdm.loading.ALGORITHMS.maximize_rate: [optimal, water_level, hughes_hartogs, krongold,
    leke, chow, chow_rounded]
  aofdm.loading.ALGORITHMS.minimize_power: [optimal, lee_jeon, hughes_hartogs, chow]
  aofdm.loading.ALGORITHMS.minimize_ber: [bocquet, exact_ber, hwang]
  aofdm.loading.ASSIGNMENT_ALGORITHMS: [lee_jeon, refined, matching, acg, wong, comb]
settable properties:
  aofdm.channel.Channel: [doppler_hz, snr_db, speed_kmh]
built-in base classes:
  aofdm.channel.PrefixWarning: [UserWarning, Warning, Exception, BaseException]
  aofdm.sweep.Estimate: [tuple]
status keys:
  aofdm.loader: [bits, power, owner, snr, reports_used, reports_bad]
  aofdm.rx: [samples, frames_passed, frames_failed, headers_failed, bytes_passed,
    snr, snr_db, cfo_subcarriers, clock_ppm]
  aofdm.subcarrier_allocator: [bits, power, owner, snr, reports_used, reports_bad]
  aofdm.transceiver: [tx, tx.frames_sent, tx.frame_samples, tx.air_samples, tx.reports_bad,
    tx.bits, tx.power, tx.owner, tx.power_needed_db, tx.code_rate, tx.frames_passed,
    tx.frames_lost, tx.packets_resent, tx.packets_acknowledged, tx.reports_used, tx.report_age_samples,
    tx.margin_db, tx.snr, tx.backlog, rx, rx.samples, rx.frames_passed, rx.frames_failed,
    rx.headers_failed, rx.bytes_passed, rx.snr, rx.snr_db, rx.cfo_subcarriers, rx.clock_ppm,
    frames_heard, echoes, frames_foreign, packets_delivered, bytes_delivered, overflows,
    underflows, late_bursts, clipped, peak_dbfs, latency_s, air_s, messages_refused,
    packets_dropped]
  aofdm.tx: [frames_sent, frame_samples, air_samples, reports_bad, bits, power, owner,
    power_needed_db, code_rate, frames_passed, frames_lost, packets_resent, packets_acknowledged,
    reports_used, report_age_samples, margin_db, snr, messages_refused, packets_dropped,
    backlog]
  aofdm.modem.Transmitter: [frames_sent, frame_samples, air_samples, reports_bad,
    bits, power, owner, power_needed_db, code_rate, frames_passed, frames_lost, packets_resent,
    packets_acknowledged, reports_used, report_age_samples, margin_db, snr]
  aofdm.modem.Receiver: [samples, frames_passed, frames_failed, headers_failed, bytes_passed,
    snr, snr_db, cfo_subcarriers, clock_ppm]
  aofdm.transceiver.tx: [frames_sent, frame_samples, air_samples, reports_bad, bits,
    power, owner, power_needed_db, code_rate, frames_passed, frames_lost, packets_resent,
    packets_acknowledged, reports_used, report_age_samples, margin_db, snr, backlog,
    messages_refused, packets_dropped]
  aofdm.transceiver.rx: [samples, frames_passed, frames_failed, headers_failed, bytes_passed,
    snr, snr_db, cfo_subcarriers, clock_ppm]
companion parameters:
  aofdm_adaptive_demapper: [waveform, soft, user]
  aofdm_adaptive_mapper: [waveform, bits, users]
  aofdm_carrier_mapper: [waveform, frame_symbols]
  aofdm_channel_estimator: [waveform, rx_antennas, frame_symbols]
  aofdm_channel_model: [waveform, rx_antennas, profile, file, custom, normalize, snr_db,
    sample_rate, motion, speed_kmh, carrier_hz, doppler_hz, correlation, cfo_hz, clock_ppm,
    seed, amplifier_backoff_db, phase_noise_hz, interferer_db, interferer_center_hz,
    interferer_width_hz, iq_gain_db, iq_phase_deg, dc_db, adc_bits]
  aofdm_csi_decoder: [waveform]
  aofdm_csi_encoder: [waveform, interval_symbols, user, report_bytes]
  aofdm_display: [tx, rx, sample_rate, gui_hint]
  aofdm_feedback_path: [delay_samples, loss, seed]
  aofdm_loader: [waveform, aim, algorithm, mean_bits, levels, target_ber, margin_db,
    user]
  aofdm_rx: [waveform, rx_antennas, user, detector, report_bytes, report_interval_samples]
  aofdm_sfbc_decoder: [waveform, rx_antennas, detector]
  aofdm_sfbc_encoder: [waveform]
  aofdm_subcarrier_allocator: [waveform, users, bits_per_user, assignment, target_ber]
  aofdm_transceiver: [waveform, rx_antennas, sample_rate, address, peer, duplex, output,
    queue_packets, aim, modulation, algorithm, code_rate, target_fer, backoff_db,
    pad_samples, latency_s, turn_s]
  aofdm_tx: [waveform, packet_bytes, aim, modulation, algorithm, mean_bits, levels,
    code_rate, target_fer, predict, retransmit, seed, lockstep, users, assignment,
    bits_per_user, gap_samples, length_tag, queue_packets]
  aofdm_waveform: [fft_len, cp_len, tx_antennas, guards, pilots]
companion options:
  aofdm_adaptive_demapper.soft: ['False', 'True']
  aofdm_channel_estimator.rx_antennas: ['1', '2']
  aofdm_channel_model.rx_antennas: ['1', '2']
  aofdm_channel_model.profile: [awgn, rayleigh, indoor, cost207-ra, cost207-ra6, cost207-tu,
    cost207-tu6alt, cost207-tu12, cost207-tu12alt, cost207-bu, cost207-bu6alt, cost207-bu12,
    cost207-bu12alt, cost207-ht, cost207-ht6alt, cost207-ht12, cost207-ht12alt, epa,
    eva, etu, tdl-a, tdl-b, tdl-c, tdl-d, tdl-e, file, custom]
  aofdm_channel_model.motion: [speed, doppler]
  aofdm_loader.aim: [maximize_rate, minimize_power, minimize_ber]
  aofdm_loader.algorithm: [None, '''optimal''', '''water_level''', '''hughes_hartogs''',
    '''krongold''', '''leke''', '''chow''', '''chow_rounded''', '''lee_jeon''', '''bocquet''',
    '''exact_ber''', '''hwang''']
  aofdm_rx.rx_antennas: ['1', '2']
  aofdm_rx.detector: [exact, combiner]
  aofdm_sfbc_decoder.rx_antennas: ['1', '2']
  aofdm_sfbc_decoder.detector: [exact, combiner]
  aofdm_subcarrier_allocator.assignment: [refined, lee_jeon, matching, acg, wong,
    comb]
  aofdm_transceiver.rx_antennas: ['0', '1', '2']
  aofdm_transceiver.duplex: [fdd, tdd]
  aofdm_transceiver.output: [bursts, stream, none]
  aofdm_transceiver.aim: [maximize_rate, fixed]
  aofdm_transceiver.modulation: [bpsk, qpsk, 8qam, 16qam, 32qam, 64qam, 128qam, 256qam,
    512qam, 1024qam]
  aofdm_transceiver.algorithm: [None, '''optimal''', '''water_level''', '''hughes_hartogs''',
    '''krongold''', '''leke''', '''chow''', '''chow_rounded''']
  aofdm_transceiver.code_rate: [None, '''1/2''', '''2/3''', '''3/4''', '''5/6''',
    '''none''']
  aofdm_tx.aim: [maximize_rate, minimize_power, minimize_ber, fixed]
  aofdm_tx.modulation: [bpsk, qpsk, 8qam, 16qam, 32qam, 64qam, 128qam, 256qam, 512qam,
    1024qam]
  aofdm_tx.algorithm: [None, '''optimal''', '''water_level''', '''hughes_hartogs''',
    '''krongold''', '''leke''', '''chow''', '''chow_rounded''', '''lee_jeon''', '''bocquet''',
    '''exact_ber''', '''hwang''']
  aofdm_tx.code_rate: [None, '''1/2''', '''2/3''', '''3/4''', '''5/6''', '''none''']
  aofdm_tx.assignment: [refined, lee_jeon, matching, acg, wong, comb]
  aofdm_waveform.tx_antennas: ['1', '2']
companion text parameters:
  aofdm_channel_model: [file]
  aofdm_display: [tx, rx]
  aofdm_subcarrier_allocator: [assignment]
  aofdm_tx: [assignment, length_tag]
companion ports:
  aofdm_adaptive_demapper antennas=1 soft=False: ['in 0 complex[48]', 'in 1 float[48]',
    'out 0 byte[1]']
  aofdm_adaptive_demapper antennas=2 soft=True: ['in 0 complex[100]', 'in 1 float[100]',
    'out 0 float[1]']
  aofdm_adaptive_mapper antennas=1 users=1: ['in 0 byte[1]', in allocation message,
    'out 0 complex[48]']
  aofdm_adaptive_mapper antennas=2 users=3: ['in 0 byte[1]', 'in 1 byte[1]', 'in 2 byte[1]',
    in allocation message, 'out 0 complex[100]']
  aofdm_carrier_mapper antennas=1: ['in 0 complex[48]', 'out 0 complex[64]']
  aofdm_carrier_mapper antennas=2: ['in 0 complex[100]', 'in 1 complex[100]', 'out 0 complex[128]',
    'out 1 complex[128]']
  aofdm_channel_estimator antennas=1 rx_antennas=1: ['in 0 complex[64]', 'out 0 complex[48]',
    'out 1 complex[48]', 'out 2 float[48]']
  aofdm_channel_estimator antennas=2 rx_antennas=2: ['in 0 complex[128]', 'in 1 complex[128]',
    'out 0 complex[100]', 'out 1 complex[100]', 'out 2 complex[400]', 'out 3 float[200]']
  aofdm_channel_model antennas=1 rx_antennas=2: ['in 0 complex[1]', 'out 0 complex[1]',
    'out 1 complex[1]']
  aofdm_channel_model antennas=2 rx_antennas=1: ['in 0 complex[1]', 'in 1 complex[1]',
    'out 0 complex[1]']
  aofdm_csi_decoder antennas=1: [in report message, out snr message]
  aofdm_csi_encoder antennas=1: ['in 0 float[48]', out report message]
  aofdm_csi_encoder antennas=2: ['in 0 float[100]', out report message]
  aofdm_feedback_path: [in report message, out report message]
  aofdm_loader antennas=1: [in report message, out allocation message]
  aofdm_rx antennas=2 rx_antennas=1: ['in 0 complex[1]', out pdus message, out report message]
  aofdm_rx antennas=1 rx_antennas=2: ['in 0 complex[1]', 'in 1 complex[1]', out pdus message,
    out report message]
  aofdm_sfbc_decoder antennas=1 rx_antennas=1: ['in 0 complex[48]', 'in 1 complex[48]',
    'in 2 float[48]', 'out 0 complex[48]', 'out 1 float[48]', 'out 2 float[48]']
  aofdm_sfbc_decoder antennas=2 rx_antennas=2: ['in 0 complex[100]', 'in 1 complex[100]',
    'in 2 complex[400]', 'in 3 float[200]', 'out 0 complex[100]', 'out 1 float[100]',
    'out 2 float[100]']
  aofdm_sfbc_encoder antennas=1: ['in 0 complex[48]', 'out 0 complex[48]']
  aofdm_sfbc_encoder antennas=2: ['in 0 complex[100]', 'out 0 complex[100]', 'out 1 complex[100]']
  aofdm_subcarrier_allocator antennas=1: [in report message, out allocation message]
  aofdm_transceiver antennas=1 rx_antennas=1 output=bursts: ['in 0 complex[1]', in pdus message,
    in async_msgs message, 'out 0 complex[1]', out pdus message]
  aofdm_transceiver antennas=2 rx_antennas=2 output=bursts: ['in 0 complex[1]', 'in 1 complex[1]',
    in pdus message, in async_msgs message, 'out 0 complex[1]', 'out 1 complex[1]',
    out pdus message]
  aofdm_transceiver antennas=1 rx_antennas=0 output=stream: [in pdus message, in async_msgs message,
    in report message, 'out 0 complex[1]', out pdus message]
  aofdm_transceiver antennas=1 rx_antennas=1 output=none: ['in 0 complex[1]', in pdus message,
    in async_msgs message, out pdus message, out report message]
  aofdm_tx antennas=1 users=1 packet_bytes=0: [in pdus message, in report message,
    'out 0 complex[1]']
  aofdm_tx antennas=2 users=3 packet_bytes=100: ['in 0 byte[1]', 'in 1 byte[1]', 'in 2 byte[1]',
    in pdus message, in report message, 'out 0 complex[1]', 'out 1 complex[1]']
  aofdm_display: []
required companion ports:
  aofdm_adaptive_demapper antennas=1 soft=False: [in 0, in 1, out 0]
  aofdm_adaptive_demapper antennas=2 soft=True: [in 0, in 1, out 0]
  aofdm_adaptive_mapper antennas=1 users=1: [in 0, out 0]
  aofdm_adaptive_mapper antennas=2 users=3: [in 0, in 1, in 2, out 0]
  aofdm_carrier_mapper antennas=1: [in 0, out 0]
  aofdm_carrier_mapper antennas=2: [in 0, in 1, out 0, out 1]
  aofdm_channel_estimator antennas=1 rx_antennas=1: [in 0, out 0, out 1, out 2]
  aofdm_channel_estimator antennas=2 rx_antennas=2: [in 0, in 1, out 0, out 1, out 2,
    out 3]
  aofdm_channel_model antennas=1 rx_antennas=2: [in 0, out 0, out 1]
  aofdm_channel_model antennas=2 rx_antennas=1: [in 0, in 1, out 0]
  aofdm_csi_decoder antennas=1: [in report, out snr]
  aofdm_csi_encoder antennas=1: [in 0, out report]
  aofdm_csi_encoder antennas=2: [in 0, out report]
  aofdm_feedback_path: [in report, out report]
  aofdm_loader antennas=1: [in report]
  aofdm_rx antennas=2 rx_antennas=1: [in 0]
  aofdm_rx antennas=1 rx_antennas=2: [in 0, in 1]
  aofdm_sfbc_decoder antennas=1 rx_antennas=1: [in 0, in 1, in 2, out 0]
  aofdm_sfbc_decoder antennas=2 rx_antennas=2: [in 0, in 1, in 2, in 3, out 0]
  aofdm_sfbc_encoder antennas=1: [in 0, out 0]
  aofdm_sfbc_encoder antennas=2: [in 0, out 0, out 1]
  aofdm_subcarrier_allocator antennas=1: [in report]
  aofdm_transceiver antennas=1 rx_antennas=1 output=bursts: [in 0, out 0]
  aofdm_transceiver antennas=2 rx_antennas=2 output=bursts: [in 0, in 1, out 0, out 1]
  aofdm_transceiver antennas=1 rx_antennas=0 output=stream: [out 0]
  aofdm_transceiver antennas=1 rx_antennas=1 output=none: [in 0]
  aofdm_tx antennas=1 users=1 packet_bytes=0: [out 0]
  aofdm_tx antennas=2 users=3 packet_bytes=100: [in 0, in 1, in 2, out 0, out 1]
  aofdm_display: []
block ports:
  aofdm.adaptive_demapper antennas=1 soft=False: [in 0 of 384 bytes, in 1 of 192 bytes,
    out 0 of 1 bytes]
  aofdm.adaptive_demapper antennas=2 soft=True: [in 0 of 800 bytes, in 1 of 400 bytes,
    out 0 of 4 bytes]
  aofdm.adaptive_mapper antennas=1 users=1: [in 0 of 1 bytes, in allocation message,
    out 0 of 384 bytes]
  aofdm.adaptive_mapper antennas=2 users=3: [in 0 of 1 bytes, in 1 of 1 bytes, in 2 of 1 bytes,
    in allocation message, out 0 of 800 bytes]
  aofdm.carrier_mapper antennas=1: [in 0 of 384 bytes, out 0 of 512 bytes]
  aofdm.carrier_mapper antennas=2: [in 0 of 800 bytes, in 1 of 800 bytes, out 0 of 1024 bytes,
    out 1 of 1024 bytes]
  aofdm.channel_estimator antennas=1 rx_antennas=1: [in 0 of 512 bytes, out 0 of 384 bytes,
    out 1 of 384 bytes, out 2 of 192 bytes]
  aofdm.channel_estimator antennas=2 rx_antennas=2: [in 0 of 1024 bytes, in 1 of 1024 bytes,
    out 0 of 800 bytes, out 1 of 800 bytes, out 2 of 3200 bytes, out 3 of 800 bytes]
  aofdm.channel_model antennas=1 rx_antennas=2: [in 0 of 8 bytes, out 0 of 8 bytes,
    out 1 of 8 bytes]
  aofdm.channel_model antennas=2 rx_antennas=1: [in 0 of 8 bytes, in 1 of 8 bytes,
    out 0 of 8 bytes]
  aofdm.csi_decoder antennas=1: [in report message, out snr message]
  aofdm.csi_encoder antennas=1: [in 0 of 192 bytes, out report message]
  aofdm.csi_encoder antennas=2: [in 0 of 400 bytes, out report message]
  aofdm.feedback_path: [in report message, out report message]
  aofdm.loader antennas=1: [in report message, out allocation message]
  aofdm.rx antennas=2 rx_antennas=1: [in 0 of 8 bytes, out pdus message, out report message]
  aofdm.rx antennas=1 rx_antennas=2: [in 0 of 8 bytes, in 1 of 8 bytes, out pdus message,
    out report message]
  aofdm.sfbc_decoder antennas=1 rx_antennas=1: [in 0 of 384 bytes, in 1 of 384 bytes,
    in 2 of 192 bytes, out 0 of 384 bytes, out 1 of 192 bytes, out 2 of 192 bytes]
  aofdm.sfbc_decoder antennas=2 rx_antennas=2: [in 0 of 800 bytes, in 1 of 800 bytes,
    in 2 of 3200 bytes, in 3 of 800 bytes, out 0 of 800 bytes, out 1 of 400 bytes,
    out 2 of 400 bytes]
  aofdm.sfbc_encoder antennas=1: [in 0 of 384 bytes, out 0 of 384 bytes]
  aofdm.sfbc_encoder antennas=2: [in 0 of 800 bytes, out 0 of 800 bytes, out 1 of 800 bytes]
  aofdm.subcarrier_allocator antennas=1: [in report message, out allocation message]
  aofdm.transceiver antennas=1 rx_antennas=1 output=bursts: [in 0 of 8 bytes, in async_msgs message,
    in pdus message, in report message, out 0 of 8 bytes, out pdus message, out report message]
  aofdm.transceiver antennas=2 rx_antennas=2 output=bursts: [in 0 of 8 bytes, in 1 of 8 bytes,
    in async_msgs message, in pdus message, in report message, out 0 of 8 bytes, out 1 of 8 bytes,
    out pdus message, out report message]
  aofdm.transceiver antennas=1 rx_antennas=0 output=stream: [in async_msgs message,
    in pdus message, in report message, out 0 of 8 bytes, out pdus message, out report message]
  aofdm.transceiver antennas=1 rx_antennas=1 output=none: [in 0 of 8 bytes, in async_msgs message,
    in pdus message, in report message, out pdus message, out report message]
  aofdm.tx antennas=1 users=1 packet_bytes=0: [in pdus message, in report message,
    out 0 of 8 bytes]
  aofdm.tx antennas=2 users=3 packet_bytes=100: [in 0 of 1 bytes, in 1 of 1 bytes,
    in 2 of 1 bytes, in pdus message, in report message, out 0 of 8 bytes, out 1 of 8 bytes]
required block ports:
  aofdm.adaptive_demapper antennas=1 soft=False: [in 0, in 1, out 0]
  aofdm.adaptive_demapper antennas=2 soft=True: [in 0, in 1, out 0]
  aofdm.adaptive_mapper antennas=1 users=1: [in 0, out 0]
  aofdm.adaptive_mapper antennas=2 users=3: [in 0, in 1, in 2, out 0]
  aofdm.carrier_mapper antennas=1: [in 0, out 0]
  aofdm.carrier_mapper antennas=2: [in 0, in 1, out 0, out 1]
  aofdm.channel_estimator antennas=1 rx_antennas=1: [in 0, out 0, out 1, out 2]
  aofdm.channel_estimator antennas=2 rx_antennas=2: [in 0, in 1, out 0, out 1, out 2,
    out 3]
  aofdm.channel_model antennas=1 rx_antennas=2: [in 0, out 0, out 1]
  aofdm.channel_model antennas=2 rx_antennas=1: [in 0, in 1, out 0]
  aofdm.csi_decoder antennas=1: []
  aofdm.csi_encoder antennas=1: [in 0]
  aofdm.csi_encoder antennas=2: [in 0]
  aofdm.feedback_path: []
  aofdm.loader antennas=1: []
  aofdm.rx antennas=2 rx_antennas=1: [in 0]
  aofdm.rx antennas=1 rx_antennas=2: [in 0, in 1]
  aofdm.sfbc_decoder antennas=1 rx_antennas=1: [in 0, in 1, in 2, out 0]
  aofdm.sfbc_decoder antennas=2 rx_antennas=2: [in 0, in 1, in 2, in 3, out 0]
  aofdm.sfbc_encoder antennas=1: [in 0, out 0]
  aofdm.sfbc_encoder antennas=2: [in 0, out 0, out 1]
  aofdm.subcarrier_allocator antennas=1: []
  aofdm.transceiver antennas=1 rx_antennas=1 output=bursts: [in 0, out 0]
  aofdm.transceiver antennas=2 rx_antennas=2 output=bursts: [in 0, in 1, out 0, out 1]
  aofdm.transceiver antennas=1 rx_antennas=0 output=stream: [out 0]
  aofdm.transceiver antennas=1 rx_antennas=1 output=none: [in 0]
  aofdm.tx antennas=1 users=1 packet_bytes=0: [out 0]
  aofdm.tx antennas=2 users=3 packet_bytes=100: [in 0, in 1, in 2, out 0, out 1]
metadata keys:
  aofdm.rx pdus: [cfo_subcarriers, clock_ppm, number, snr_db, start_sample, user]
  aofdm.rx report: [sample, user]
  aofdm.feedback_path report: [due, sample, user]
  aofdm.csi_encoder report: [sample, user]
  aofdm.csi_decoder snr: [due, sample, user]
  aofdm.loader allocation: [bits, due, power]
  aofdm.subcarrier_allocator allocation: [bits, due, owner, power]
tags:
  aofdm.tx: [packet_len]
  aofdm.adaptive_mapper: [allocation]
  aofdm.transceiver: [packet_len, tx_time]
json keys:
  aofdm decode: [version, samples, frames_passed, frames_failed, headers_failed, bytes_passed,
    payload_bytes, snr_db, warnings]
  aofdm link: [version, channel, snr_db, seed, users, file_bytes, goodput, frame_loss,
    frames_sent, air_samples, baseline, baseline.name, baseline.goodput, baseline.frame_loss,
    baseline.share_of_air_time, user_goodputs, fairness, subcarriers, subcarrier_snr_db,
    bits, power, owner, code_rate]
  aofdm load --total-power: [version, aim, total_power, gap_db, capacity, subcarrier,
    snr, algorithms, algorithms.optimal, algorithms.optimal.total_bits, algorithms.optimal.total_power,
    algorithms.optimal.subcarriers_used, algorithms.optimal.uncoded_ber, algorithms.optimal.iterations,
    algorithms.optimal.bits, algorithms.optimal.power]
  aofdm load --total-bits: [version, aim, total_bits, levels, subcarrier, snr, algorithms,
    algorithms.optimal, algorithms.optimal.total_bits, algorithms.optimal.total_power,
    algorithms.optimal.subcarriers_used, algorithms.optimal.uncoded_ber, algorithms.optimal.iterations,
    algorithms.optimal.bits, algorithms.optimal.power]
  aofdm load --mean-bits: [version, aim, mean_bits, group_size, subcarrier, snr, algorithms,
    algorithms.bocquet, algorithms.bocquet.total_bits, algorithms.bocquet.total_power,
    algorithms.bocquet.subcarriers_used, algorithms.bocquet.uncoded_ber, algorithms.bocquet.iterations,
    algorithms.bocquet.bits, algorithms.bocquet.power]
radio json keys:
  aofdm radio loopback: [version, frames_sent, frames_delivered, goodput_mbps, snr_db,
    problems, interrupted, tx, tx.frames_sent, tx.frame_samples, tx.air_samples, tx.reports_bad,
    tx.bits, tx.power, tx.owner, tx.power_needed_db, tx.code_rate, tx.frames_passed,
    tx.frames_lost, tx.packets_resent, tx.packets_acknowledged, tx.reports_used, tx.report_age_samples,
    tx.margin_db, tx.snr, tx.backlog, rx, rx.samples, rx.frames_passed, rx.frames_failed,
    rx.headers_failed, rx.bytes_passed, rx.snr, rx.snr_db, rx.cfo_subcarriers, rx.clock_ppm,
    frames_heard, echoes, frames_foreign, packets_delivered, bytes_delivered, overflows,
    underflows, late_bursts, clipped, peak_dbfs, latency_s, air_s, messages_refused,
    packets_dropped]
  aofdm radio send: [version, file_bytes, interrupted, tx, tx.frames_sent, tx.frame_samples,
    tx.air_samples, tx.reports_bad, tx.bits, tx.power, tx.owner, tx.power_needed_db,
    tx.code_rate, tx.frames_passed, tx.frames_lost, tx.packets_resent, tx.packets_acknowledged,
    tx.reports_used, tx.report_age_samples, tx.margin_db, tx.snr, tx.backlog, rx,
    rx.samples, rx.frames_passed, rx.frames_failed, rx.headers_failed, rx.bytes_passed,
    rx.snr, rx.snr_db, rx.cfo_subcarriers, rx.clock_ppm, frames_heard, echoes, frames_foreign,
    packets_delivered, bytes_delivered, overflows, underflows, late_bursts, clipped,
    peak_dbfs, latency_s, air_s, messages_refused, packets_dropped]
  aofdm radio receive: [version, file_bytes, interrupted, tx, tx.frames_sent, tx.frame_samples,
    tx.air_samples, tx.reports_bad, tx.bits, tx.power, tx.owner, tx.power_needed_db,
    tx.code_rate, tx.frames_passed, tx.frames_lost, tx.packets_resent, tx.packets_acknowledged,
    tx.reports_used, tx.report_age_samples, tx.margin_db, tx.snr, tx.backlog, rx,
    rx.samples, rx.frames_passed, rx.frames_failed, rx.headers_failed, rx.bytes_passed,
    rx.snr, rx.snr_db, rx.cfo_subcarriers, rx.clock_ppm, frames_heard, echoes, frames_foreign,
    packets_delivered, bytes_delivered, overflows, underflows, late_bursts, clipped,
    peak_dbfs, latency_s, air_s, messages_refused, packets_dropped]
flags:
  aofdm: [--version, --help, -h]
  aofdm decode: [--format VALUE, --sample-rate VALUE, --fft-len VALUE, --cp-len VALUE,
    --antennas VALUE, --user VALUE, --out VALUE, --frames VALUE, --file VALUE, --record-channel VALUE,
    --json, --force, --help, -h]
  aofdm doctor: [--help, -h]
  aofdm link: [--out VALUE, --channel VALUE, --snr VALUE, --seed VALUE, --speed VALUE,
    --antennas VALUE, --users VALUE, --fft-len VALUE, --cp-len VALUE, --sample-rate VALUE,
    --packet-bytes VALUE, --algorithm VALUE, --assignment VALUE, --feedback-delay VALUE,
    --feedback-loss VALUE, --plot VALUE, --json, --gui, --force, --help, -h]
  aofdm load: [--db, --linear, --column VALUE, --decimal VALUE, --total-power VALUE,
    --total-bits VALUE, --mean-bits VALUE, --algorithm VALUE, --algorithm repeated,
    -a VALUE, -a repeated, --levels VALUE, --gap-db VALUE, --target-ber VALUE, --gap-formula VALUE,
    --max-power VALUE, --step-size VALUE, --group-size VALUE, --grouping VALUE, --coefficients VALUE,
    --json, --csv, --out VALUE, --plot VALUE, --force, --help, -h]
  aofdm radio: [--help, -h]
  aofdm radio loopback: [--args VALUE, --freq VALUE, --gain VALUE, --rx-gain VALUE,
    --sample-rate VALUE, --antennas VALUE, --fft-len VALUE, --cp-len VALUE, --tx-port VALUE,
    --rx-port VALUE, --lo-offset VALUE, --backoff VALUE, --clock-source VALUE, --time-source VALUE,
    --latency VALUE, --record VALUE, --record-channel VALUE, --gui, --json, --force,
    --seconds VALUE, --help, -h]
  aofdm radio receive: [--args VALUE, --freq VALUE, --gain VALUE, --rx-gain VALUE,
    --sample-rate VALUE, --antennas VALUE, --fft-len VALUE, --cp-len VALUE, --tx-port VALUE,
    --rx-port VALUE, --lo-offset VALUE, --backoff VALUE, --clock-source VALUE, --time-source VALUE,
    --latency VALUE, --record VALUE, --record-channel VALUE, --gui, --json, --force,
    --rx-freq VALUE, --address VALUE, --peer VALUE, --reports VALUE, --seconds VALUE,
    --help, -h]
  aofdm radio send: [--args VALUE, --freq VALUE, --gain VALUE, --rx-gain VALUE, --sample-rate VALUE,
    --antennas VALUE, --fft-len VALUE, --cp-len VALUE, --tx-port VALUE, --rx-port VALUE,
    --lo-offset VALUE, --backoff VALUE, --clock-source VALUE, --time-source VALUE,
    --latency VALUE, --record VALUE, --record-channel VALUE, --gui, --json, --force,
    --rx-freq VALUE, --address VALUE, --peer VALUE, --reports VALUE, --seconds VALUE,
    --help, -h]
  aofdm radio tunnel: [--ip VALUE, --tun VALUE, --args VALUE, --freq VALUE, --gain VALUE,
    --rx-gain VALUE, --sample-rate VALUE, --antennas VALUE, --fft-len VALUE, --cp-len VALUE,
    --tx-port VALUE, --rx-port VALUE, --lo-offset VALUE, --backoff VALUE, --clock-source VALUE,
    --time-source VALUE, --latency VALUE, --record VALUE, --record-channel VALUE,
    --gui, --json, --force, --rx-freq VALUE, --address VALUE, --peer VALUE, --seconds VALUE,
    --help, -h]
  aofdm reproduce: [--out VALUE, --quick, --workers VALUE, -j VALUE, --scheduler VALUE,
    --force, --help, -h]
  aofdm sweep: [--out VALUE, --workers VALUE, -j VALUE, --scheduler VALUE, --force,
    --help, -h]
required flags:
  aofdm: []
  aofdm decode: []
  aofdm doctor: []
  aofdm link: []
  aofdm load: []
  aofdm radio: []
  aofdm radio loopback: [--args, --freq, --gain]
  aofdm radio receive: [--args, --freq, --gain]
  aofdm radio send: [--args, --freq, --gain]
  aofdm radio tunnel: [--args, --freq, --gain]
  aofdm reproduce: [--out]
  aofdm sweep: []
command arguments:
  aofdm: []
  aofdm decode: [argument 1]
  aofdm doctor: []
  aofdm link: [argument 1=optional]
  aofdm load: [argument 1]
  aofdm radio: []
  aofdm radio loopback: []
  aofdm radio receive: [argument 1]
  aofdm radio send: [argument 1]
  aofdm radio tunnel: []
  aofdm reproduce: [argument 1...=optional]
  aofdm sweep: [argument 1]
flag choices:
  aofdm decode --antennas: [1x1, 1x2, 2x1, 2x2]
  aofdm link --antennas: [1x1, 1x2, 2x1, 2x2]
  aofdm load --decimal: [point, comma]
  aofdm load --gap-formula: [water_level, hwang, lee_jeon]
  aofdm load --grouping: [dealt, folded, adjacent]
  aofdm load --coefficients: [uncoded, 1/2, 3/4]
  aofdm radio loopback --antennas: [1x1, 1x2, 2x1, 2x2]
  aofdm radio receive --antennas: [1x1, 1x2, 2x1, 2x2]
  aofdm radio send --antennas: [1x1, 1x2, 2x1, 2x2]
  aofdm radio tunnel --antennas: [1x1, 1x2, 2x1, 2x2]
options passed on:
  aofdm.channel_model: [waveform=None, rx_antennas=1, sample_rate=20000000.0, doppler_hz=None,
    speed_kmh=None, carrier_hz=2400000000.0, cfo_hz=0.0, clock_ppm=0.0, correlation=0.0,
    impairments=None, normalize=True, seed=0]
  aofdm.loading.load_shares: [gap_db=0.0, 'levels=range(0, 11)', algorithm='optimal',
    required_snr=None, max_power=None, mask=None]
  aofdm.transceiver: [latency_s=None, turn_s=0.05, backoff_db=0.0, pad_samples=100,
    detector='exact', queue_packets=1024, report_bytes=256, fixed=None, aim='maximize_rate',
    algorithm=None, mean_bits=None, levels=None, code_rate=None, target_fer=None,
    predict=True, assignment='refined', bits_per_user=None, seed=None]
  aofdm.tx: [aim='maximize_rate', algorithm=None, mean_bits=None, levels=None, code_rate=None,
    target_fer=None, predict=True, assignment='refined', bits_per_user=None, retransmit=False,
    queue_packets=4096, seed=None]
scenario keys:
  top: [version, title, seed, batch, plot, sweep, stop, scheme, depth, fft_len, cp_len,
    guards, pilots, subcarriers, sample_rate, antennas, detector, profile, snr_db,
    snr_per_bit, speed_kmh, carrier_hz, correlation, equal_pairs, cfo_hz, clock_ppm,
    impairments, feedback_delay_us, feedback_loss, load_on, predict, target_fer, modulation,
    code_rate, hard_decisions, aim, algorithm, mean_bits, levels, target_ber, gap_formula,
    gap_db, equal_power, step_size, max_iterations, group_size, grouping, coefficients,
    negative_power, search, users, assignment, threshold, shares, frame_symbols, packet_bytes,
    frames, warmup_frames]
  stop: [errors, min_trials, max_trials, below_ber]
  range: [from, to, step]
  scheme: [name, vary]
  impairments: [amplifier_backoff_db, phase_noise_hz, interferer_db, interferer_center_hz,
    interferer_width_hz, iq_gain_db, iq_phase_deg, dc_db, adc_bits]
