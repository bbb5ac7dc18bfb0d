"""Runs a station's `capture_command`."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress

from ..errors import CaptureError
from ..options import Options

#: How long a program that is stopped has to switch its fixture off.
_GRACE_S = 2
_QUOTED_BYTES = 400


def run_capture_command(options: Options, path: str) -> None:
    """Raises CaptureError unless it ends in time, with status 0, and has written `path`, which is absolute."""
    name, *arguments = options.capture_command
    folder = os.path.abspath(options.capture_folder or ".")
    program = os.path.join(folder, name) if os.path.dirname(name) else name
    # No pipe, which a server that the program leaves running would hold open. The scans are not its input.
    with tempfile.TemporaryFile() as output:
        try:
            process = subprocess.Popen(
                [program, *(word.replace("{file}", path) for word in arguments)],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            raise CaptureError(f"capture_command: {name} cannot be started: {error}") from None
        try:
            status = process.wait(options.capture_timeout_s)
            trouble = f"ended with status {status}" if status >= 0 else f"was killed by signal {-status}"
        except subprocess.TimeoutExpired:
            status, trouble = 1, f"was stopped after the capture_timeout of {options.capture_timeout_s:g} s"
        finally:
            if process.returncode is None:
                _stop(process)
        if not status:
            if os.path.isfile(path) and not os.path.islink(path):
                return
            trouble = "wrote no file"
        output.seek(max(0, output.seek(0, os.SEEK_END) - _QUOTED_BYTES))
        said = " ".join(output.read().decode(errors="replace").split())
    raise CaptureError(f"capture_command: {name} {trouble}." + f' It said: "{said}"' * bool(said))


def _stop(process: subprocess.Popen[bytes]) -> None:
    """With its children, one of which may hold the analyzer."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(process.pid)], capture_output=True)
    else:
        for number in (signal.SIGTERM, signal.SIGKILL):
            with suppress(OSError, subprocess.TimeoutExpired):
                os.killpg(process.pid, number)
                process.wait(_GRACE_S)
