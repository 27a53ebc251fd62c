"""Where the stages lie on the bench's schematic."""

AMPLIFIER_ROW = 0.0
LOWPASS_ROW = -7.5
INTEGRATOR_ROW = -15.0
RESET_ROW = -22.8
RESTART_ROW = -27.0
X_RANGE = (-1.5, 29.5)
Y_RANGE = (-30.5, 2.5)
