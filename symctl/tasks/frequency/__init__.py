"""Frequency response: margins, the gain for a margin, and the three diagrams."""
