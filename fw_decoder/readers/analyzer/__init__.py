"""Samples from a logic analyzer, through sigrok-cli."""
