"""How a reader refuses a file, and the limits past which it does."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import CaptureError

MAX_CHANNELS = 16384
MAX_ANALOG_CHANNELS = 64
#: In a session file that stores each channel apart, to be read through a file handle of its own.
MAX_TRACES = 128
MAX_UNITSIZE = 8
#: Everything in front of the samples: a zip's metadata entry, a VCD's declarations, a CSV's settings.
MAX_METADATA_BYTES = 16 << 20
MAX_LINE_BYTES = 1 << 20
#: Sample numbers stay exact as floats, and sums of them fit 64 bits.
MAX_SAMPLES = 1 << 53


class Unreadable(Exception):
    """The place and the cause of a fault. `blaming` adds the file's name."""


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turns what goes wrong with a file into a CaptureError that starts with its name."""
    try:
        yield
    except Unreadable as error:
        raise CaptureError(f"{name}: {error}") from None
    except OSError as error:
        raise CaptureError(f"{name}: {error.strerror or error}") from error
    except (ValueError, ArithmeticError, MemoryError) as error:
        raise CaptureError(f"{name}: {str(error) or 'not enough memory to read it'}") from error


def check_channel_count(count: int, limit: int = MAX_CHANNELS) -> None:
    if not count:
        raise Unreadable("it holds no channels")
    if count > limit:
        raise Unreadable(f"it holds {count:,} channels, and the limit is {limit:,}")


def quoted(text: str | bytes) -> str:
    """A piece of a file, short and printable enough for a message."""
    if isinstance(text, bytes):
        text = text[:200].decode("utf-8", "replace")
    return repr(text if len(text) <= 40 else text[:40] + "...")
