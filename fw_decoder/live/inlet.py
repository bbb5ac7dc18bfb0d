"""A pipe against the clock: its bytes as they come, whether it has stalled, and whether the watch keeps up."""

from __future__ import annotations

import os
import sys
import threading
from collections import deque
from contextlib import suppress
from typing import Literal

_READ_BYTES = 1 << 20
#: When so much is waiting, reading stops and the source is held up. Nothing is ever dropped.
_MOST_WAITING_BYTES = 32 << 20

_STALLED_S = 0.4
#: A source that is starting is given longer.
_FIRST_SAMPLE_S = 2.0
_BEHIND_S = 0.5

Event = Literal["stalled", "resumed", "behind", "caught-up"]
MESSAGES: dict[Event, str] = {
    "stalled": "The source has stalled, so the strip is not seen. That is no fault of the strip.",
    "resumed": "Samples are coming again.",
    "behind": (
        "Cannot keep up: what is shown is late. No sample is skipped here, but a device may overrun. "
        "Lower the sample rate, or close other programs. That is no fault of the strip."
    ),
    "caught-up": "Caught up with the source.",
}


class Inlet:
    """Takes bytes as they come, so that their source need not wait while they are judged."""

    def __init__(self, descriptor: int) -> None:
        #: Why reading has failed, if it has.
        self.error: OSError | None = None
        self._descriptor = descriptor
        self._chunks: deque[bytes] = deque()
        self._waiting = 0
        self._ended = False
        self._changed = threading.Condition()
        if sys.platform == "linux":
            import fcntl

            # The thread gets its turn only every few ms, and 64 kB last under 3 ms at 24 MHz.
            with suppress(OSError):
                fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _READ_BYTES)
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def has_backlog(self) -> bool:
        return self._waiting >= _READ_BYTES

    def take(self, timeout_s: float) -> bytes | None:
        """About a megabyte, or what has come when the time is up, which may be nothing. None at the end."""
        with self._changed:
            self._changed.wait_for(lambda: self._ended or self.has_backlog, timeout_s)
            if self._ended and not self._chunks:
                return None
            taken, size = [], 0
            while self._chunks and size + len(self._chunks[0]) <= _READ_BYTES:
                taken.append(self._chunks.popleft())
                size += len(taken[-1])
            self._waiting -= size
            self._changed.notify()
        return b"".join(taken)

    def close(self) -> None:
        """What has been read can still be taken."""
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def _read(self) -> None:
        try:
            while chunk := os.read(self._descriptor, _READ_BYTES):
                with self._changed:
                    self._changed.wait_for(lambda: self._ended or self._waiting < _MOST_WAITING_BYTES)
                    if self._ended:
                        return
                    self._chunks.append(chunk)
                    self._waiting += len(chunk)
                    if self.has_backlog:
                        self._changed.notify()
        except OSError as error:
            self.error = error
        finally:
            self.close()


class Flow:
    def __init__(self, clock_s: float) -> None:
        self.is_stalled = self.is_behind = False
        self._clock_s = clock_s
        self._stalls_at_s = clock_s + _FIRST_SAMPLE_S
        self._lag_s = 0.0

    def update(self, clock_s: float, arrived: bool, signal_s: float, has_backlog: bool) -> list[Event]:
        """`signal_s` is the signal that was judged since the last call."""
        elapsed_s, self._clock_s = clock_s - self._clock_s, clock_s
        if arrived:
            self._stalls_at_s = clock_s + _STALLED_S
        # A source that is faster than real time, such as a file, always has a backlog and makes no lag.
        self._lag_s = max(0.0, self._lag_s + elapsed_s - signal_s) if has_backlog else 0.0
        events: list[Event] = []
        if self.is_stalled != (clock_s >= self._stalls_at_s):
            self.is_stalled = not self.is_stalled
            events.append("stalled" if self.is_stalled else "resumed")
        if self._lag_s == 0 if self.is_behind else self._lag_s >= _BEHIND_S:
            self.is_behind = not self.is_behind
            events.append("behind" if self.is_behind else "caught-up")
        return events
