"""Design rules, and the netlist against the behavioural model."""
