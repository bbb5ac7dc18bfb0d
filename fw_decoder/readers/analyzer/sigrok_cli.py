"""One run of sigrok-cli, and what its log tells."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import threading
from collections import deque
from pathlib import Path

from ...errors import UsageError

#: Opening a device can take seconds, in which it is sent its firmware.
ANSWER_S = 30
#: At this level the drivers log each USB transfer. They drop one that has an error, and go on.
LOG_TRANSFERS = "--loglevel=4"

_INSTALL = (
    "--device needs sigrok-cli, and it is not on the PATH. Install it (Debian and Ubuntu: apt install sigrok-cli "
    "sigrok-firmware-fx2lafw; macOS: brew install sigrok-cli; Windows: the installer from sigrok.org)."
)
_UNITSIZE = re.compile(rb"SR_DF_LOGIC [^\n]*unitsize = ([1-9][0-9]*)")
_LOSS = re.compile(rb"status LIBUSB_TRANSFER_(?:ERROR|STALL|OVERFLOW)|Invalid transfer length")
#: The log does not state a line's level, so libsigrok's errors are told from its debugging by their words.
_COMPLAINT = re.compile(
    rb"^(?!sr:|srd:|cli:|Press any key).+|^sr:.*\b(?:Unable|Fail|Invalid|Lost|Cannot|Too|aborts|ERROR|\w+_NO_DEVICE).*",
    re.M,
)
_MARK = b"\0"


class SigrokCli:
    """It runs apart from the terminal, whose Ctrl-C is not for it, and never outlives this process."""

    def __init__(self, words: list[str]) -> None:
        program = shutil.which("sigrok-cli")
        if program is None:
            raise UsageError(_INSTALL)
        #: What the log has told so far: the bytes in a sample, and whether samples were dropped.
        self.unitsize: int | None = None
        self.has_lost_samples = False
        self._complaints: deque[bytes] = deque(maxlen=3)
        self._marks = threading.Semaphore(0)
        log, self._log_input = os.pipe()
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", str(Path(__file__).with_name("supervisor.py")), program, *words],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log_input,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._process.stdin and self._process.stdout
        self._input, self.output = self._process.stdin, self._process.stdout
        threading.Thread(target=self._listen, args=(log,), daemon=True).start()

    def answer(self) -> str | None:
        """All that it prints; None if it fails or hangs."""
        timer = threading.Timer(ANSWER_S, self._input.close)
        timer.start()
        try:
            text = self.output.read().decode(errors="replace")
        finally:
            timer.cancel()
            self.stop()
        return None if self._process.returncode else text

    def read_log(self) -> None:
        """Waits until all that was logged before now is known, and so all that concerns the output read so far."""
        if not self.output.closed:
            os.write(self._log_input, _MARK)
            self._marks.acquire()

    def complaints(self) -> str:
        text = re.sub(r"sr: (\[[0-9:.]+\] )?", "", b" ".join(self._complaints).decode(errors="replace"))
        return " ".join("".join(char if char.isprintable() else " " for char in text).split())

    def stop(self) -> None:
        if self.output.closed:
            return
        self._input.close()
        # It reads the key that stops it only when it is not held up by a full pipe.
        while os.read(self.output.fileno(), 1 << 20):
            pass
        self._process.wait()
        os.write(self._log_input, b"\n")
        self.read_log()
        self.output.close()
        os.close(self._log_input)

    def _listen(self, log: int) -> None:
        rest = b""
        while chunk := os.read(log, 1 << 16):
            lines, _, rest = (rest + chunk.replace(_MARK, b"")).rpartition(b"\n")
            if self.unitsize is None and (stated := _UNITSIZE.search(lines)):
                self.unitsize = int(stated[1])
            self.has_lost_samples |= _LOSS.search(lines) is not None
            self._complaints.extend(_COMPLAINT.findall(lines))
            for _mark in range(chunk.count(_MARK)):
                self._marks.release()
        os.close(log)
