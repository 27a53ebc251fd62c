"""The shared solver: from firing times and circuit constants to an ECG."""
