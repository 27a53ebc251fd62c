"""The circuit in ngspice."""
