"""Capture files in, blocks of edges out."""

from .opening import CAPTURE_SUFFIXES, is_capture_folder, open_capture
from .rates import parse_samplerate

__all__ = ["CAPTURE_SUFFIXES", "is_capture_folder", "open_capture", "parse_samplerate"]
