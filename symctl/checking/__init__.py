"""Verdicts on what a person worked out: claims, lines of working, and the maths in a document."""
