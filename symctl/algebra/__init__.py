"""Exact algorithms, with no prose and no knowledge of steps."""
