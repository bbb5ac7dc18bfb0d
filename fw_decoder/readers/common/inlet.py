"""A pipe's bytes as they come."""

from __future__ import annotations

import os
import sys
import threading
from collections import deque
from contextlib import suppress

_READ_BYTES = 1 << 20
#: When so much is waiting, reading stops and the source is held up. Nothing is ever dropped.
_MOST_WAITING_BYTES = 32 << 20


class Inlet:
    """Takes bytes as they come, so that their source need not wait while they are judged."""

    def __init__(self, descriptor: int) -> None:
        #: Why reading has failed, if it has.
        self.error: OSError | None = None
        self._descriptor = os.dup(descriptor)  # the caller may close its own while the thread still reads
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
            os.close(self._descriptor)
            self.close()
