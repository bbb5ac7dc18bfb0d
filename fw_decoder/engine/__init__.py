"""Blocks of edges in, one result for each strip out."""
