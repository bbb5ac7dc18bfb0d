"""Frames against each other."""
