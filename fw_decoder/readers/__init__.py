"""Capture files in, blocks of edges out."""
