"""A user's home folder, a virtual screen, and a way to see what the decoder does inside PulseView."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from support import program

FW_DECODER = [sys.executable, "-m", "fw_decoder"]

#: PulseView 0.4.2 now and then fails to wake a decoder's thread, so a window that stays empty is opened anew.
_PATIENCE_S = (8, 15, 30)
#: The host's embedded Python runs this at start-up. It records each annotation that the host has accepted.
_WITNESS = """
import json, os, sys

if "sigrokdecode" in sys.builtin_module_names:
    import sigrokdecode as srd

    log = open(os.environ["WITNESS_LOG"], "a", buffering=1)
    put = srd.Decoder.put

    def recorded(self, start, end, output, data):
        put(self, start, end, output, data)
        if output == self.output_ids[0]:
            kind = self.annotations[data[0]][0]
            if not kind.endswith(("bit", "value")):
                seen = dict(pid=os.getpid(), instance=id(self), options=self.options, kind=kind, text=data[1][0])
                log.write(json.dumps(seen) + "\\n")

    srd.Decoder.put = recorded
"""


def user_environment(home):
    """Nothing of the real user's settings, decoders or screen is seen or changed."""
    dropped = ("XDG_", "SIGROK", "QT_", "DISPLAY", "WAYLAND_", "DBUS_")
    variables = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
    for folder in ("tmp", "run"):
        (home / folder).mkdir(0o700, parents=True, exist_ok=True)
    return variables | {"HOME": str(home), "TMPDIR": str(home / "tmp"), "XDG_RUNTIME_DIR": str(home / "run")}


@contextmanager
def virtual_screen():
    """Yields the DISPLAY. The server picks a free number itself, so tests can run side by side."""
    command = [
        program("Xvfb"),
        "-displayfd",
        "1",
        "-screen",
        "0",
        "1500x900x24",
        "-nolisten",
        "tcp",
        "-noreset",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            number = server.stdout.readline().strip()
            assert number, "Xvfb did not start"
            yield f":{number}"
        finally:
            server.terminate()


def viewed(display, home, arguments, enough):
    """The annotations that `fw-decoder view` brings about in the real PulseView, as soon as they are enough."""
    for patience_s in _PATIENCE_S:
        with _viewing(display, home, arguments) as (process, log):
            deadline = time.monotonic() + patience_s
            while not enough(seen := _annotations(log)) and time.monotonic() < deadline:
                assert process.poll() is None, process.stdout.read()
                time.sleep(0.05)
        if enough(seen):
            return seen
    raise AssertionError(f"the decoder has put out only {[annotation['text'] for annotation in seen]}")


def _annotations(log):
    """Those of the last PulseView to start, since `view` starts it again after a crash."""
    seen = [json.loads(line) for line in log.read_text().split("\n")[:-1]]
    return [annotation for annotation in seen if annotation["pid"] == seen[-1]["pid"]]


@contextmanager
def _viewing(display, home, arguments):
    """Ends the command with a signal, after which neither PulseView nor a temporary file may be left."""
    program("pulseview")
    log = home / "annotations.jsonl"
    log.write_text("")
    (home / "sitecustomize.py").write_text(_WITNESS)
    variables = user_environment(home) | {
        "DISPLAY": display,
        "PYTHONPATH": str(home),
        "WITNESS_LOG": str(log),
    }
    with subprocess.Popen(
        [*FW_DECODER, "view", *map(str, arguments)],
        env=variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    ) as process:
        try:
            yield process, log
        finally:
            process.terminate()
            process.communicate()
    assert process.returncode == 130
    assert not os.listdir(home / "tmp")
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
