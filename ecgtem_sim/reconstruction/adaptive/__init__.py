"""The `adaptive` decoder, which learns the shapes of the heartbeats from the firings."""
