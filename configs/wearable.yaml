# yaml-language-server: $schema=design.schema.json
# A board to wear: one coin cell, a differential input, and 75 firings a second.
# With `circuit: wearable` every key defaults to the value here. docs/wearable.md explains them.
version: 1
circuit: wearable

supply: 3V            # the battery
temperature: 27C
input: {peak: 5mV}    # the largest ECG; the gain of 81 times this must stay under b

params:
  r_electrode_p: 350k   # wet gel; a dry electrode is about 1.3Meg and 12n
  c_electrode_p: 25n
  r_electrode_n: 350k
  c_electrode_n: 25n
  r_protect_p: 360k
  r_protect_n: 360k
  c_input_p: 10p
  c_input_n: 10p
  r_back_p: 1Meg        # input stage: 1 + (r_back_p + r_back_n) / r_gain = 3
  r_back_n: 1Meg
  r_gain: 1Meg
  r_diff_p: 1Meg        # difference stage: 1
  r_diff_n: 1Meg
  r_diff_ground: 1Meg
  r_diff_back: 1Meg
  r_amp_back: 2.61Meg   # behind the high-pass: 27
  r_amp_ground: 100k
  v_reference: 1.25V    # a REF3312
  c_reference: 1u
  r_bias_top: 2.21Meg   # b = 0.5 V
  r_bias_bottom: 3.32Meg
  c_bias: 10n
  r_level_top: 3.32Meg  # b + δ = 0.8 V
  r_level_bottom: 1.87Meg

filter:               # 0.48 to 41 Hz
  r_hp: 3.32Meg
  c_hp: 100n
  r1: 909k
  r2: 909k
  c1: 6.8n
  c2: 4.7n
  r3: 953k
  r4: 953k
  c3: 15n
  c4: 1.2n

integrator: {r: 221k, c: 100n}   # a large ramp current, beside which the FET leaks little
comparator: {r_hold: 4.7Meg, c_hold: 39p}
differentiator: {r: 270k, c: 47p, r_series: 470k}
reset:
  r_top: 10Meg
  r_bottom: 2.2Meg
  r_gate: 33k
  r_discharge: 22
  r_restart_top: 2.2Meg     # with c_restart and a FET, resets a board that has missed a reset
  r_restart_bottom: 10Meg
  c_restart: 22n
  c_trip: 470p

parts:
  opamp:
    name: LPV811
    gain: 1Meg
    bandwidth: 8kHz
    slew: 2V/ms
    r_out: 90k
    headroom: 10mV
    offset: 55uV
    bias_current: 0.35pA
    supply_current: 450nA
    noise: 340nV
    noise_corner: 0.9Hz
    supply_min: 1.6V
    supply_max: 5.5V
    input_headroom_low: 0V
    input_headroom_high: 0.9V
  integrator_opamp:
    name: OPA379
    gain: 1Meg
    bandwidth: 90kHz
    slew: 30V/ms
    r_out: 4.4k
    headroom: 10mV
    supply_current: 2.9uA
    noise: 80nV
    noise_corner: 3.3Hz
    supply_min: 1.8V
    supply_max: 5.5V
    input_headroom_low: -0.1V
    input_headroom_high: -0.1V
  comparator:
    name: TLV7031
    delay: 3us
    offset: -3.5mV      # half its hysteresis, which is what a falling ramp meets
    r_out: 60
    headroom: 10mV
    supply_current: 315nA
    noise: 200nV        # assumed: neither its data sheet nor its model has a figure
    supply_min: 1.6V
    supply_max: 6.5V
    input_headroom_low: 0V
    input_headroom_high: -0.1V
  # Its gate rests below its source, so it must have no one-way protection diode there.
  fet: {name: BSS138, threshold: 1.3V, on_resistance: 1.5, c_gs: 21p, c_gd: 6p, leakage: 1pA, gate_max: 20V}

references:
  bias: {name: REF3312, r_out: 0.2, noise: 1.2uV, noise_corner: 26Hz, drift: 7ppm, supply_current: 3.9uA}

dielectrics: {capacitors: C0G, params.c_reference: X7R}
noise: {devices: true}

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
  parts.opamp.offset: {min: -300uV, max: 300uV}
  supply: {min: 2.7V, max: 3.3V}
  temperature: {min: 0C, max: 45C}

specs:
  firing_rate_hz: {min: 42, max: 80}
  srr_db: {min: 20}
  power_mw: {max: 0.05}
