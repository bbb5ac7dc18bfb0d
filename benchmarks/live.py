"""`watch`: its share of a core while it draws its screen, and its memory over a long stream."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress

from .timing import _RSS_PER_MB, Cost

_PROGRAM = [sys.executable, "-m", "fw_decoder"]
_RATE = 24_000_000
#: What an FX2 analyzer sends at a time.
_PIECE = _RATE // 100


def _busy_lines() -> bytes:
    """About a second of DIN, FDIN and DO for 300 chips that are refreshed without a rest."""
    words = ["simulate", "-", "--length=300", "--pattern=random", "--frames=108", "--at=2"]
    return subprocess.run([*_PROGRAM, *words], capture_output=True, check=True).stdout.partition(b"\n")[2]


def _discard(terminal: int) -> None:
    with suppress(OSError):
        while os.read(terminal, 1 << 16):
            pass


def _watch(samples: bytes, seconds: int, paced: bool) -> Cost:
    """The processor time for each second of signal, start-up included, on a terminal of 200 columns."""
    terminal, far_end = os.openpty()
    words = [*_PROGRAM, "watch", "-", "--samplerate=24M", "--din=D0", "--fdin=D1", "--do=D2", "--at=2"]
    environment = os.environ | {
        "TERM": "xterm-256color",
        "COLORTERM": "truecolor",
        "COLUMNS": "200",
        "LINES": "50",
    }
    process = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=far_end, env=environment)
    os.close(far_end)
    threading.Thread(target=_discard, args=(terminal,), daemon=True).start()
    assert process.stdin
    sent, began, data = 0, time.monotonic(), memoryview(samples)
    with process.stdin as pipe:
        while sent < seconds * _RATE:
            for first in range(0, len(data), _PIECE):
                sent += pipe.write(data[first : first + _PIECE])
                if paced:
                    time.sleep(max(0, began + sent / _RATE - time.monotonic()))
    _, ending, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(ending)
    os.close(terminal)
    if process.returncode:
        sys.exit(f"{' '.join(words)}: exit status {process.returncode}, expected 0")
    return Cost((usage.ru_utime + usage.ru_stime) * _RATE / sent, usage.ru_maxrss / _RSS_PER_MB)


def share_of_a_core() -> tuple[str, str, str, str]:
    share = _watch(_busy_lines(), 20, paced=True).seconds
    return (
        "`watch` with its screen, three busy lines at 24 MHz, 20 s at real speed",
        f"{share:.2f} s of processor time a second",
        "one core",
        f"{share:.2f} x (under 0.33)",
    )


def memory() -> tuple[str, str, str, str]:
    samples = _busy_lines()
    short, long = (_watch(samples, seconds, paced=False) for seconds in (60, 600))
    return (
        "`watch`, three busy lines at 24 MHz, ten minutes of signal",
        f"{long.megabytes:.0f} MB",
        f"one minute: {short.megabytes:.0f} MB",
        f"{long.megabytes / short.megabytes:.2f} x memory (at most 1.1)",
    )
