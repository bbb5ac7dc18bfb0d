"""Decode and check captures of single-wire LED buses. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._version import __version__
from .errors import CaptureError, Error, UsageError

if TYPE_CHECKING:
    from .api import check, decode
    from .options import Options
    from .production.lot import Lot
    from .production.station import Scan, Station
    from .result import Cause, Finding, Frame, Result
    from .simulator import Simulation, simulate

__all__ = [
    "CaptureError",
    "Cause",
    "Error",
    "Finding",
    "Frame",
    "Lot",
    "Options",
    "Result",
    "Scan",
    "Simulation",
    "Station",
    "UsageError",
    "__version__",
    "check",
    "decode",
    "simulate",
]

# Loaded on first use, because start-up is a large part of a short run.
_HOMES = {
    "check": "api",
    "decode": "api",
    "Options": "options",
    "Lot": "production.lot",
    "Scan": "production.station",
    "Station": "production.station",
    "Cause": "result",
    "Finding": "result",
    "Frame": "result",
    "Result": "result",
    "Simulation": "simulator",
    "simulate": "simulator",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return __all__
