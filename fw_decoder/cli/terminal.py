"""Standard output and error, whether they are a terminal, a Windows console, a pipe or closed."""

from __future__ import annotations

import errno
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

from ..errors import UsageError
from ..reports.plain import printable


def prepare_streams() -> None:
    """What is written to a closed stream goes nowhere, and no character is beyond the output's encoding."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def is_terminal(stream: TextIO | None) -> bool:
    """Whether a person reads `sys.stdout` or `sys.stderr`."""
    try:
        if stream is None or not stream.isatty():
            return False
        os.get_terminal_size(stream.fileno())  # Windows calls NUL a terminal too, but it has no size
    except (OSError, ValueError):
        return False
    return True


def has_screen() -> bool:
    """Whether standard output is a terminal that can be drawn on."""
    return is_terminal(sys.stdout) and os.environ.get("TERM") != "dumb"


def wants_colour() -> bool:
    return has_screen() and not os.environ.get("NO_COLOR")


def write(chunks: Iterable[str], end: str = "\n") -> bool:
    """Write to standard output. Stops quietly, and returns False, when its reader has gone."""
    put = _writer()
    for chunk in chunks:
        if not _delivered(put, chunk + end):
            return False
    return _delivered(lambda _: sys.stdout.flush(), "")


def complain(text: str) -> None:
    with complaining():
        print("fw-decoder: " + printable(text), file=sys.stderr)


@contextmanager
def complaining() -> Iterator[None]:
    """Around a write to standard error, whose failure must not change the exit status."""
    try:
        yield
        sys.stderr.flush()
    except OSError:
        _discard(sys.stderr)


def _writer() -> Callable[[str], object]:
    """Windows' classic console shows ANSI codes as text, so there rich turns them into the console's calls."""
    if sys.platform == "win32" and wants_colour():
        from rich.console import Console
        from rich.text import Text

        console = Console(soft_wrap=True)
        if console.legacy_windows:
            return lambda text: console.print(Text("\n").join(map(Text.from_ansi, text.split("\n"))), end="")
    return sys.stdout.write


def _delivered(put: Callable[[str], object], text: str) -> bool:
    try:
        put(text)
    except OSError as error:
        _discard(sys.stdout)
        if error.errno == errno.EPIPE or (sys.platform == "win32" and error.errno == errno.EINVAL):
            return False
        raise UsageError(f"standard output cannot be written: {error.strerror}") from None
    return True


def _discard(stream: TextIO) -> None:
    """What is still buffered would fail again at exit."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
