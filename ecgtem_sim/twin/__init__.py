"""From a design to the behavioural model and the solver's constants."""
