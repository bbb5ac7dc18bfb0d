"""Edges to frames on arrays, and measurements."""
