"""Circuit-level simulation of a time-encoding ECG front end."""
