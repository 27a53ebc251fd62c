version: 1
circuit: wearable
params:
  r_electrode_p: 350000.0
  c_electrode_p: 2.5e-08
  r_electrode_n: 350000.0
  c_electrode_n: 2.5e-08
  r_protect_p: 360000.0
  r_protect_n: 360000.0
  c_input_p: 1.0e-11
  c_input_n: 1.0e-11
  r_back_p: 1000000.0
  r_back_n: 1000000.0
  r_gain: 1000000.0
  r_diff_p: 1000000.0
  r_diff_n: 1000000.0
  r_diff_ground: 1000000.0
  r_diff_back: 1000000.0
  r_amp_back: 2610000.0
  r_amp_ground: 100000.0
  v_reference: 1.25
  c_reference: 1.0e-06
  r_bias_top: 2210000.0
  r_bias_bottom: 3320000.0
  c_bias: 1.0e-08
  r_level_top: 3320000.0
  r_level_bottom: 1870000.0
supply: 3 V
temperature: 27 °C
input:
  peak: 5 mV
filter:
  r_hp: 3.32 MΩ
  c_hp: 100 nF
  r1: 909 kΩ
  r2: 909 kΩ
  c1: 6.8 nF
  c2: 4.7 nF
  r3: 953 kΩ
  r4: 953 kΩ
  c3: 15 nF
  c4: 1.2 nF
integrator:
  r: 221 kΩ
  c: 100 nF
comparator:
  r_hold: 4.7 MΩ
  c_hold: 39 pF
  r_pullup: 10 kΩ
differentiator:
  r: 270 kΩ
  c: 47 pF
  r_series: 470 kΩ
reset:
  r_top: 10 MΩ
  r_bottom: 2.2 MΩ
  r_gate: 33 kΩ
  r_discharge: 22 Ω
  r_pullup: 10 kΩ
parts:
  opamp:
    name: LPV811
    supply_min: 1.6 V
    supply_max: 5.5 V
    input_headroom_low: 0 V
    input_headroom_high: 900 mV
    noise: 340 nV/√Hz
    noise_corner: 900 mHz
    current_noise: 2 fA/√Hz
    gain: 1e+06
    bandwidth: 8 kHz
    slew: 2 kV/s
    headroom: 10 mV
    offset: 55 µV
    bias_current: 350 fA
    delay: 0 s
    supply_current: 450 nA
    r_out: 90 kΩ
  integrator_opamp:
    name: OPA379
    supply_min: 1.8 V
    supply_max: 5.5 V
    input_headroom_low: -100 mV
    input_headroom_high: -100 mV
    noise: 80 nV/√Hz
    noise_corner: 3.3 Hz
    current_noise: 2 fA/√Hz
    gain: 1e+06
    bandwidth: 90 kHz
    slew: 30 kV/s
    headroom: 10 mV
    offset: 100 µV
    bias_current: 10 pA
    delay: 0 s
    supply_current: 2.9 µA
    r_out: 4.4 kΩ
  comparator:
    name: TLV7031
    supply_min: 1.6 V
    supply_max: 6.5 V
    input_headroom_low: 0 V
    input_headroom_high: -100 mV
    noise: 200 nV/√Hz
    noise_corner: 10 Hz
    current_noise: 2 fA/√Hz
    gain: 1e+06
    delay: 3 µs
    slew: 50 MV/s
    headroom: 10 mV
    offset: -3.5 mV
    bias_current: 10 pA
    supply_current: 315 nA
    r_out: 60 Ω
  fet:
    name: BSS138
    gate_max: 20 V
    threshold: 1.3 V
    on_resistance: 1.5 Ω
    c_gs: 21 pF
    c_gd: 6 pF
    leakage: 1 pA
ratings: {}
references:
  bias:
    name: REF3312
    r_out: 200 mΩ
    noise: 1.2 µV/√Hz
    noise_corner: 26 Hz
    drift: 0.0007 %
    line_regulation: 0 %
    nominal_supply: 9 V
    supply_current: 3.9 µA
dielectrics:
  capacitors: C0G
  params.c_reference: X7R
materials:
  c0g:
    loss: 0.1 %
    insulation: 10 ks
    tempco: 0 %
    voltage_loss: 0 %
    rated_voltage: 25 V
  pp:
    loss: 0.05 %
    insulation: 100 ks
    tempco: -0.02 %
    voltage_loss: 0 %
    rated_voltage: 25 V
  pps:
    loss: 0.2 %
    insulation: 10 ks
    tempco: 0 %
    voltage_loss: 0 %
    rated_voltage: 25 V
  pet:
    loss: 0.8 %
    insulation: 10 ks
    tempco: 0.06 %
    voltage_loss: 0 %
    rated_voltage: 25 V
  x7r:
    loss: 2.5 %
    insulation: 1 ks
    tempco: -0.1 %
    voltage_loss: 20 %
    rated_voltage: 25 V
  x5r:
    loss: 5 %
    insulation: 100 s
    tempco: -0.2 %
    voltage_loss: 40 %
    rated_voltage: 16 V
noise:
  mains: 0 V
  mains_frequency: 50 Hz
  wander: 0 V
  wander_frequency: 300 mHz
  devices: true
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
  filter.c2: 2%
  filter.c4: 2%
  params.c_reference: 10%
  params.r_diff_p: 0.1%
  params.r_diff_n: 0.1%
  params.r_diff_ground: 0.1%
  params.r_diff_back: 0.1%
  params.r_bias_top: 0.5%
  params.r_bias_bottom: 0.5%
  params.r_level_top: 0.5%
  params.r_level_bottom: 0.5%
  parts.opamp.offset:
    min: -300uV
    max: 300uV
  supply:
    min: 2.7V
    max: 3.3V
  temperature:
    min: 0C
    max: 45C
specs:
  firing_rate_hz:
    min: '42'
    max: '80'
  srr_db:
    min: '20'
  power_mw:
    max: '0.05'
  rating_margin_percent:
    min: '0'
