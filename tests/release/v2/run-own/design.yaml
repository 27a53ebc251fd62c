version: 1
circuit:
  netlist: /tmp/release/own/front-end.cir
  input: /ECG
  filtered: /FILTERED
  fire: /FIRE
params:
  R2: 180000.0
temperature: 27 °C
input:
  peak: 5 mV
ratings: {}
dielectrics: {}
noise:
  mains: 0 V
  mains_frequency: 50 Hz
  wander: 0 V
  wander_frequency: 300 mHz
  devices: false
  seed: 0
timing:
  jitter: 0 s
  resolution: 0 s
solver:
  method: linear
  pulses: 10
  period: 1 s
  denoiser: iqml
simulation:
  accuracy: normal
  whole_circuit: false
limits:
  filter_response: 0.2 %
  filter_offset: 300 µV
  summing_node: 1 mV
  integrator_slope: 0.01 %
  threshold: 150 µV
  pulse_width: 2 %
  dead_time: 1 µs
  residual: 150 µV
  firing_count: 1
  interval_max: 5 µs
  interval_rms: 1 µs
  drift: 0.01 %
  reconstruction_db: 0.5 dB
  power: 3 %
  convergence: 2 µs
qualify:
  dc_offset_error_percent:
    max: '10'
  input_impedance_drop_percent:
    max: '6'
  gain_error_percent:
    max: '10'
  response_min_percent:
    min: '70'
  response_max_percent:
    max: '140'
  triangle_percent:
    min: '60'
    max: '110'
  impulse_offset_mv:
    max: '0.1'
  impulse_slope_mv_s:
    max: '0.3'
  output_noise_uvpp:
    max: '50'
  small_feature_db:
    min: '6'
  common_mode_db:
    min: '60'
  recovery_s:
    max: '5'
  patient_current_ua:
    max: '10'
  qrs_amplitude_error_percent:
    max: '10'
  qrs_width_error_ms:
    max: '10'
  st_error_uv:
    max: '50'
sweep:
  distribution: uniform
  calibrated: false
  phases: 16
  min_yield: 100 %
  spice_runs: 16
tempco: {}
tolerances:
  resistors: 1%
  capacitors: 5%
  params.RLP: 3%
specs:
  firing_rate_hz:
    min: '64'
    max: '68'
