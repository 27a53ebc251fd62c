# yaml-language-server: $schema=design.schema.json
# The rate of the paper's simulations: b / (R C δ) = 43.6 firings a second.
# Every other key is as in the `board` design.
version: 1

integrator:
  r: 976k
  c: 47n

specs:
  firing_rate_hz: {min: 42, max: 80}
  srr_db: {min: 10}   # a QRS complex gets only three or four firings
