version: 1
circuit: /tmp/release/folder
params:
  r_protect: 220000.0
  c_guard: 6.8e-09
supply: 9 V
temperature: 27 °C
input:
  gain: '500'
  r_ground: 1 kΩ
  peak: 5 mV
filter:
  r_hp: 332 kΩ
  c_hp: 1 µF
  r1: 90.9 kΩ
  r2: 90.9 kΩ
  c1: 68 nF
  c2: 47 nF
  r3: 95.3 kΩ
  r4: 95.3 kΩ
  c3: 150 nF
  c4: 12 nF
integrator:
  r: 1 MΩ
  c: 30 nF
  bias: 3 V
comparator:
  threshold: 1.5 V
  r_ref: 33 kΩ
  r_hold: 100 kΩ
  c_hold: 1 nF
  r_pullup: 10 kΩ
differentiator:
  r: 47 kΩ
  c: 330 pF
  r_series: 68 kΩ
reset:
  r_top: 220 kΩ
  r_bottom: 82 kΩ
  r_gate: 1 kΩ
  r_discharge: 47 Ω
  r_pullup: 10 kΩ
parts:
  opamp:
    noise: 25 nV/√Hz
    noise_corner: 10 Hz
    current_noise: 2 fA/√Hz
    gain: 1e+06
    bandwidth: 1 MHz
    slew: 1 MV/s
    headroom: 200 mV
    offset: 100 µV
    bias_current: 10 pA
    delay: 0 s
    supply_current: 100 µA
    r_out: 100 Ω
  comparator:
    noise: 25 nV/√Hz
    noise_corner: 10 Hz
    current_noise: 2 fA/√Hz
    gain: 1e+06
    delay: 1 µs
    slew: 50 MV/s
    headroom: 200 mV
    offset: 200 µV
    bias_current: 10 pA
    supply_current: 40 µA
    r_out: 100 Ω
  fet:
    threshold: 1.5 V
    on_resistance: 5 Ω
    c_gs: 20 pF
    c_gd: 2 pF
    leakage: 1 pA
ratings: {}
references:
  bias:
    r_out: 0 Ω
    noise: 0 V/√Hz
    noise_corner: 0 Hz
    drift: 0 %
    line_regulation: 0 %
    nominal_supply: 9 V
    supply_current: 0 A
  threshold:
    r_out: 0 Ω
    noise: 0 V/√Hz
    noise_corner: 0 Hz
    drift: 0 %
    line_regulation: 0 %
    nominal_supply: 9 V
    supply_current: 0 A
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
  method: adaptive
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
  method: linear
  phases: 16
  min_yield: 100 %
  spice_runs: 1
tempco: {}
tolerances:
  resistors: 1%
  capacitors: 5%
  integrator.c: 2%
specs:
  firing_rate_hz:
    min: '42'
    max: '80'
  srr_db:
    min: '20'
