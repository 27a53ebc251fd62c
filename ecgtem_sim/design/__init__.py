"""The design file and the immutable Design it describes."""
