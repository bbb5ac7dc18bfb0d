"""A logic analyzer, through sigrok-cli."""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
import threading
from collections import deque
from pathlib import Path

from fw_led.units import format_hz

from ...errors import CaptureError, UsageError
from ..common.sigrok_messages import without_messages

DEFAULT_RATE_HZ = 24_000_000
_TRIAL_SAMPLES = 1 << 16
_ANSWER_S = 30
_INSTALL = (
    "--device needs sigrok-cli, and it is not on the PATH. Install it (Debian and Ubuntu: apt install sigrok-cli "
    "sigrok-firmware-fx2lafw; macOS: brew install sigrok-cli; Windows: the installer from sigrok.org)."
)
_PLUG_IN = (
    "Plug the analyzer in, and close any program that uses it, such as PulseView. An FX2 board also needs the "
    "firmware sigrok-firmware-fx2lafw, on Linux sigrok's udev rules, and on Windows the WinUSB driver."
)


def _start(words: list[str]) -> subprocess.Popen[bytes]:
    """Apart from the terminal, whose Ctrl-C is for the watch alone."""
    return subprocess.Popen(
        [sys.executable, "-I", "-S", str(Path(__file__).with_name("supervisor.py")), *words],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


class Device:
    """Its first 8 logic channels for each byte of `unitsize`, which are then D0, D1 and so on."""

    def __init__(self, driver: str, samplerate_hz: int | None, unitsize: int) -> None:
        """Starts the capture. Raises an Error that says what to install or plug in."""
        program = shutil.which("sigrok-cli")
        if program is None:
            raise UsageError(_INSTALL)
        self._driver = driver
        self._words = [program, f"--driver={driver}"]
        channels = self._channels()[: 8 * unitsize]
        self._words += [f"--config=samplerate={samplerate_hz or DEFAULT_RATE_HZ}"]
        self.samplerate_hz = self._rate(samplerate_hz or DEFAULT_RATE_HZ)
        self._words += [f"--channels={','.join(channels)}", "--output-format=binary"]
        # Some drivers send the bits of all their channels, whichever are chosen.
        trial = without_messages(self._ask(f"--samples={_TRIAL_SAMPLES}", advice=_PLUG_IN))
        self.unitsize = round(len(trial) / _TRIAL_SAMPLES)
        if not self.unitsize or len(trial) < 0.99 * self.unitsize * _TRIAL_SAMPLES:
            raise CaptureError(
                f"{driver}: the device broke off a short trial capture at {format_hz(self.samplerate_hz)}. "
                "Lower --samplerate, or give it a USB port of its own."
            )
        self._process = _start([*self._words, "--continuous"])
        assert self._process.stdout
        self.descriptor = self._process.stdout.fileno()
        self._complaints = _Complaints(self._process)

    def stop(self) -> None:
        _stop(self._process)

    def why_it_ended(self) -> str:
        """libsigrok's fx2lafw ends a capture without a word, both at an overrun and when it is unplugged."""
        self.stop()
        return (
            "The device has stopped sending: it was unplugged, or it overran because USB or this computer could not "
            "keep up. That is no fault of the strip, and what followed was not seen. Plug it in again, give it a USB "
            f"port of its own, or lower --samplerate.{self._complaints.quoted(1)}"
        )

    def _channels(self) -> list[str]:
        listing = self._ask("--scan", advice="`sigrok-cli --list-supported` names the drivers.")
        found = re.findall(r" with [0-9]+ channels?: (.*)", listing.decode(errors="replace"))
        if not found:
            raise CaptureError(f"{self._driver}: no device was found. {_PLUG_IN}")
        if len(found) > 1:
            raise UsageError(
                f"{self._driver}: {len(found)} devices were found. `sigrok-cli --scan` lists them; give one as it is "
                "written there, such as fx2lafw:conn=1.4"
            )
        names: list[str] = found[0].split()
        return [name for name in names if not re.fullmatch("A[0-9]+", name)] or names  # those are analog

    def _rate(self, asked_hz: int) -> int:
        """A driver may take the nearest rate that it has."""
        advice = f"`sigrok-cli -d {self._driver} --show` lists its rates. {_PLUG_IN}"
        stated = re.fullmatch(
            rb"(?:uint64 )?([1-9][0-9]*)", self._ask("--get=samplerate", advice=advice).strip()
        )
        return int(stated[1]) if stated else asked_hz

    def _ask(self, word: str, advice: str) -> bytes:
        with _start([*self._words, word]) as process:
            timer = threading.Timer(_ANSWER_S, _stop, (process,))
            timer.start()
            try:
                assert process.stdout
                complaints = _Complaints(process)
                answer, said = process.stdout.read(), complaints.quoted()
            finally:
                timer.cancel()
                _stop(process)
        if process.returncode:
            raise CaptureError(f"{self._driver}: the device cannot be used.{said} {advice}")
        return answer


class _Complaints:
    """The last lines of a process's standard error. `communicate` would close its input, and so stop it."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self._lines: deque[bytes] = deque(maxlen=3)
        self._listener = threading.Thread(target=self._lines.extend, args=(process.stderr,), daemon=True)
        self._listener.start()

    def quoted(self, patience_s: float | None = None) -> str:
        """Waits for the process to end."""
        self._listener.join(patience_s)
        text = " ".join(b"".join(self._lines).decode(errors="replace").split())
        return f' sigrok-cli said: "{text}"' if text else ""


def _stop(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin
    process.stdin.close()
    process.wait()
