"""Chip, polarity and wiring from a signal. It is the source of every hint."""
