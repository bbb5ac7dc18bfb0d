"""One capture to its results: reads it through the engine, then makes the checks and the hints."""

from .run import Expectations, Outcome, analyse, open_with

__all__ = ["Expectations", "Outcome", "analyse", "open_with"]
