"""Simulated captures of a chain of chips, healthy or with faults. See docs/simulator.md."""

from .recorder import simulate
from .simulation import Simulation

__all__ = ["Simulation", "simulate"]
