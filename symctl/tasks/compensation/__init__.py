"""Lag and lead compensators."""
