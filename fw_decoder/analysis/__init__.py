"""One capture to its results: reads it through the engine, then makes the checks and the hints."""

from .run import Analysis, Expectations, Outcome, analyse, drive, open_with

__all__ = ["Analysis", "Expectations", "Outcome", "analyse", "drive", "open_with"]
