"""Scores of a reconstruction against its input."""
