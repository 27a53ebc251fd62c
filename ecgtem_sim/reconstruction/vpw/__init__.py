"""The paper's decoder: the ECG as a sum of variable-pulse-width (VPW) pulses."""
