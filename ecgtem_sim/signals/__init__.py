"""Input signals: records, synthetic signals and noise."""
