"""Firing times from a real board or another simulator, and what becomes of them."""
