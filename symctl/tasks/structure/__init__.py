"""Controllability and observability."""
