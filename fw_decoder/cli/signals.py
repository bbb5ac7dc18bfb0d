"""A stop that is asked for with SIGTERM or SIGHUP takes the same way out as Ctrl-C."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from types import FrameType
from typing import NoReturn, ParamSpec

from .terminal import complain

Arguments = ParamSpec("Arguments")
STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
#: Shells report a command that a signal has ended with this plus the signal's number.
_SIGNALLED = 128


class _Stopped(BaseException):
    """No Exception, so that it is not taken for the fault of one unit."""


@contextmanager
def handling(
    handler: Callable[[int, FrameType | None], object], numbers: Sequence[int] = STOPS
) -> Iterator[None]:
    """A signal that the caller ignores, as nohup does, or handles by itself, is left as it is."""
    unset = signal.SIG_DFL, signal.default_int_handler
    is_main = threading.current_thread() is threading.main_thread()
    before = {number: old for number in numbers if is_main and (old := signal.getsignal(number)) in unset}
    try:
        for number in before:
            signal.signal(number, handler)
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)


def stopping_cleanly(command: Callable[Arguments, int]) -> Callable[Arguments, int]:
    """The signal unwinds the command, which so stops its workers and removes the drafts of its reports."""

    @wraps(command)
    def run(*arguments: Arguments.args, **flags: Arguments.kwargs) -> int:
        process = os.getpid()

        def stop(number: int, _: object) -> NoReturn:
            if os.getpid() != process:  # a forked worker has inherited this
                os._exit(_SIGNALLED + number)
            raise _Stopped(number)

        try:
            with handling(stop):
                return command(*arguments, **flags)
        except _Stopped as stopped:
            complain(f"stopped by {signal.Signals(stopped.args[0]).name}")
            return _SIGNALLED + int(stopped.args[0])

    return run
