"""Standard output and error."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable

from ..errors import UsageError
from ..reports.plain import printable


def wants_colour() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def write(chunks: Iterable[str], end: str = "\n") -> None:
    """Write to standard output, and stop quietly when its reader has gone."""
    try:
        for chunk in chunks:
            sys.stdout.write(chunk + end)
        sys.stdout.flush()
    except OSError as error:
        # What is still buffered would fail again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise UsageError(f"standard output cannot be written: {error.strerror}") from None


def complain(text: str) -> None:
    print("fw-decoder: " + printable(text), file=sys.stderr)
