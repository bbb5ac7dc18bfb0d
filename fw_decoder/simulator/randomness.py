"""Seeded randomness."""

from __future__ import annotations

import zlib

import numpy as np


def chance(seed: int, purpose: str, frame: int = 0) -> np.random.Generator:
    """A stream of its own for each purpose, so that a further probe or fault leaves the rest as it was."""
    return np.random.Generator(np.random.PCG64([seed, zlib.crc32(purpose.encode()), frame]))
