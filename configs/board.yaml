# yaml-language-server: $schema=design.schema.json
# The paper's board: b / (R C δ) = 66.7 firings a second.
# Every key is optional and defaults to the value shown. docs/design-keys.md lists the rest.
version: 1

supply: 9V            # each rail: the board runs from +9 V and -9 V
temperature: 27C

input:
  gain: 500
  peak: 5mV           # the largest input; gain times this must stay under the bias
  r_ground: 1k        # the feedback resistor is (gain - 1) times this

filter:               # 0.48 to 41 Hz
  r_hp: 332k          # high-pass
  c_hp: 1u
  r1: 90.9k           # Sallen-Key section, 31 Hz, Q = 0.60
  r2: 90.9k
  c1: 68n
  c2: 47n
  r3: 95.3k           # Sallen-Key section, 39 Hz, Q = 1.77
  r4: 95.3k
  c3: 150n
  c4: 12n

integrator:           # κ = r c
  r: 1Meg
  c: 30n
  bias: 3V            # b

comparator:
  threshold: 1.5V     # δ
  r_ref: 33k          # with r_hold and c_hold, holds the output high through the reset
  r_hold: 100k
  c_hold: 1n

differentiator:       # the width of the reset pulse
  r: 47k
  c: 330p
  r_series: 68k

reset:
  r_top: 220k         # divider for the level at which the pulse ends
  r_bottom: 82k
  r_gate: 1k
  r_discharge: 47     # limits the discharge current
  r_restart_top: 10Meg      # with c_restart and a FET, resets a board that has missed a reset
  r_restart_bottom: 3.3Meg
  c_restart: 3.3n
  c_trip: 470p

# A vendor's model in place of the generic one; the path is relative to this file.
# parts:
#   opamp: {library: models/tl072.lib, subckt: TL072, pins: [in+, in-, v+, v-, out]}

tolerances:           # what `ecgtem sweep` varies; this section replaces the default one whole
  resistors: 1%
  capacitors: 5%
  integrator.c: 2%

specs:                # what the board must achieve; likewise
  firing_rate_hz: {min: 42, max: 80}
  srr_db: {min: 20}
