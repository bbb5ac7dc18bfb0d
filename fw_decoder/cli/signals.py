"""A stop that is asked for with SIGTERM or SIGHUP takes the same way out as Ctrl-C."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable
from functools import wraps
from typing import NoReturn, ParamSpec

from .terminal import complain

Arguments = ParamSpec("Arguments")
_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
#: Shells report a command that a signal has ended with this plus the signal's number.
_SIGNALLED = 128


class _Stopped(BaseException):
    """No Exception, so that it is not taken for the fault of one unit."""


def stopping_cleanly(command: Callable[Arguments, int]) -> Callable[Arguments, int]:
    """The signal unwinds the command, which so stops its workers and removes the drafts of its reports."""

    @wraps(command)
    def run(*arguments: Arguments.args, **flags: Arguments.kwargs) -> int:
        process = os.getpid()

        def stop(number: int, _: object) -> NoReturn:
            if os.getpid() != process:  # a forked worker has inherited this
                os._exit(_SIGNALLED + number)
            raise _Stopped(number)

        # One that the caller ignores, as nohup does, stays ignored.
        caught = [number for number in _STOPS if signal.getsignal(number) == signal.SIG_DFL]
        if threading.current_thread() is not threading.main_thread():
            caught = []
        try:
            for number in caught:
                signal.signal(number, stop)
            return command(*arguments, **flags)
        except _Stopped as stopped:
            complain(f"stopped by {signal.Signals(stopped.args[0]).name}")
            return _SIGNALLED + int(stopped.args[0])
        finally:
            for number in caught:
                signal.signal(number, signal.SIG_DFL)

    return run
