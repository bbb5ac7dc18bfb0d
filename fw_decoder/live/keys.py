"""Keys as they are pressed. They come from the terminal itself, since standard input may carry the samples."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def keyboard() -> Iterator[Callable[[], str]]:
        yield lambda: msvcrt.getwch() if msvcrt.kbhit() else ""

else:
    import termios
    import tty

    @contextmanager
    def keyboard() -> Iterator[Callable[[], str]]:
        """Gives a function that returns what was typed, and never waits. A background job gets no keys."""
        with ExitStack() as stack:
            try:
                terminal = os.open(os.ttyname(sys.stdout.fileno()), os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
                stack.callback(os.close, terminal)
                if _is_in_front(terminal):
                    stack.callback(_restore, terminal, termios.tcgetattr(terminal))
                    tty.setcbreak(terminal)
            except (OSError, termios.error):
                terminal = -1

            def typed() -> str:
                with suppress(OSError):
                    return os.read(terminal, 64).decode("latin-1") if _is_in_front(terminal) else ""
                return ""

            yield typed

    def _is_in_front(terminal: int) -> bool:
        try:
            return os.tcgetpgrp(terminal) == os.getpgrp()
        except OSError:  # it is not the controlling terminal, so there is no job control
            return True

    def _restore(terminal: int, mode: list[int | list[bytes | int]]) -> None:
        with suppress(termios.error):  # the terminal may have closed
            termios.tcsetattr(terminal, termios.TCSAFLUSH, mode)
