"""A user's home folder, a virtual screen, and a way to see what the decoder does inside PulseView."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

from support import program

FW_DECODER = [sys.executable, "-m", "fw_decoder"]

_PATIENCE_S = 30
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
                module = sys.modules[type(self).__module__].__file__
                seen = dict(instance=id(self), options=self.options, module=module, kind=kind, text=data[1][0])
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


def eventually(probe, describe=str):
    deadline = time.monotonic() + _PATIENCE_S
    while not (found := probe()):
        assert time.monotonic() < deadline, describe()
        time.sleep(0.05)
    return found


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


class Window:
    """`fw-decoder view` with the real PulseView."""

    def __init__(self, process, log):
        self.process = process
        self._log = log

    def annotations(self):
        return [json.loads(line) for line in self._log.read_text().split("\n")[:-1]]

    def until(self, enough):
        """The annotations, as soon as they are enough."""

        def probe():
            assert self.process.poll() is None, self.process.communicate()
            seen = self.annotations()
            return enough(seen) and seen

        return eventually(
            probe, lambda: f"the decoder has put out only {[a['text'] for a in self.annotations()]}"
        )


@contextmanager
def viewing(display, home, *arguments):
    program("pulseview")
    variables = user_environment(home)
    log = home / "annotations.jsonl"
    log.write_text("")
    (home / "sitecustomize.py").write_text(_WITNESS)
    variables |= {"DISPLAY": display, "PYTHONPATH": str(home), "WITNESS_LOG": str(log)}
    with subprocess.Popen(
        [*FW_DECODER, "view", *map(str, arguments)],
        env=variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            yield Window(process, log)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
