"""Reading text safely, and writing results atomically."""
