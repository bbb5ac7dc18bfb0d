"""Opens a capture in PulseView, with this package's decoder, whether or not a copy is installed.

PulseView is given two files: a session with the capture's samples, and a setup with the decoder.
"""

from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

from fw_led.units import format_instant

from ..errors import UsageError
from ..options import Options
from ..result import Result
from .decoder_setup import decoder_traces, first_sight
from .plugin import install
from .preview import scan_capture
from .programs import DECODERS, data_home, find_program, load_failure
from .pvs import setup_text
from .session_file import opens_natively, shown_stretch, write_session

_DOWNLOADS = "https://sigrok.org/wiki/Downloads"
_HOW_TO_GET = {
    "darwin": f"get it from {_DOWNLOADS} and put it in Applications",
    "win32": f"run its installer from {_DOWNLOADS}, or add its folder to PATH",
}
_ON_LINUX = (
    "install the package pulseview (`sudo apt install pulseview` on Debian and Ubuntu), or get the AppImage "
    f"from {_DOWNLOADS} and put it on PATH under the name pulseview"
)
_SCREENS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
#: How a bad access and a failed assertion show in the exit status, on Unix and on Windows.
_CRASHES = (-signal.SIGSEGV, -signal.SIGABRT, 0xC0000005)
#: After these PulseView ends with status 0 (`main` in its main.cpp).
_START_FAILURE = re.compile(r"(ERROR: libsigrokdecode init failed|^Exception:).*", re.M)
_STARTS = 3
_STARTING_S = 5
_CLOSING_S = 3
_QUOTED_LINES = 4


@dataclass(frozen=True)
class ViewFiles:
    session: Path
    setup: Path
    #: What the engine finds in the capture itself.
    results: list[Result]
    #: Where the view departs from the capture or from the options.
    notes: list[str]


def write_view_files(path: str, options: Options, scratch: Path, frame: int | None = None) -> ViewFiles:
    """Reads the capture once, and a second time if it must be converted. `frame` is the number to open on."""
    notes = []
    if options.chips or options.expect or options.start_up:
        notes.append("The decoder does not judge `chips`, `expect` and `start_up`; `fw-decoder check` does.")
    preview = scan_capture(path, replace(options, chips=None, expect=None, start_up=False), frame)
    if any(result.levels for result in preview.results):
        notes.append("The decoder sees only high and low, so it does not judge the levels in volts.")

    stretch, capture = shown_stretch(preview), preview.capture
    if capture.recorded:
        start = format_instant(preview.options.from_s or 0)
        notes.append(
            f"The dump has gaps. Only the stretch from {start} is shown; choose another with --from."
        )
    if stretch.is_whole and capture.path and opens_natively(capture.path, capture, preview.decoded):
        session = Path(os.path.abspath(capture.path))
        names = {at: channel.name for at, channel in enumerate(capture.channels)}
        samples = stretch.samples
    else:
        stem = re.sub(r"[^\w.-]+", "_", "stdin" if path == "-" else Path(path).stem, flags=re.A)[:100]
        session = scratch / f"{stem.lstrip('.') or 'capture'}.sr"
        names, samples = write_session(preview, stretch, session, notes)

    switched_off = [names[at] for at in sorted(preview.idle.intersection(names) - preview.decoded)]
    traces = list(decoder_traces(preview, names, samples))
    setup = scratch / "setup.pvs"
    setup.write_text(
        setup_text(traces, names.values(), switched_off, first_sight(preview, bool(frame)), stretch.start_s),
        "ascii",
    )
    return ViewFiles(session, setup, preview.results, notes)


def find_pulseview() -> str:
    program = find_program("PulseView")
    if program is None:
        raise UsageError(f"PulseView was not found; {_HOW_TO_GET.get(sys.platform, _ON_LINUX)}")
    return program


def show(program: str, session: Path, setup: Path, scratch: Path) -> None:
    """Returns when the window is closed."""
    install(scratch / DECODERS)
    command = [program, "-D", "-c", "-i", _argument(session, scratch), "-s", _argument(setup, scratch)]
    # libsigrokdecode 0.5.3 now and then crashes when one instance runs while another is still being made,
    # and PulseView 0.4.2 when it draws before the first samples are loaded.
    for _ in range(_STARTS):
        begun = time.monotonic()
        status, said = _run(command, scratch)
        if status not in _CRASHES or time.monotonic() - begun > _STARTING_S:
            break
    if status:
        raise UsageError(_failure(status, said))
    if failed := _START_FAILURE.search(said):
        raise UsageError(f"PulseView failed to start: {_last_words(said[: failed.end()])}")
    if cause := load_failure(said):
        raise UsageError(f"PulseView could not load the decoder: {cause}")


def _argument(path: Path, scratch: Path) -> str:
    """PulseView takes its arguments for UTF-8, which on Windows they are not, so there it runs in `scratch`.

    Elsewhere its start scripts change the folder.
    """
    return path.name if sys.platform == "win32" and path.parent == scratch else str(path)


def _run(command: list[str], scratch: Path) -> tuple[int, str]:
    """The exit status, and all that it wrote."""
    with open(scratch / "pulseview.log", "w+", errors="replace") as log:
        try:
            process = subprocess.Popen(
                command,
                cwd=scratch if sys.platform == "win32" else None,
                env=_environment(scratch),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        except OSError as error:
            raise UsageError(f"{command[0]}: cannot be started: {error.strerror or error}") from error
        try:
            status = process.wait()
        finally:
            _close(process)
        log.seek(0)
        return status, log.read()


def _environment(scratch: Path) -> dict[str, str]:
    """SIGROKDECODE_DIR outranks each installed copy, and on later hosts SIGROKDECODE_PATH's last entry does."""
    decoders = str(scratch / DECODERS)
    variables = os.environ | {"SIGROKDECODE_DIR": decoders}
    paths = [os.environ.get(name) for name in ("SIGROKDECODE_DIR", "SIGROKDECODE_PATH")]
    variables["SIGROKDECODE_PATH"] = os.pathsep.join([*filter(None, paths), decoders])
    if sys.platform == "darwin":
        # The bundle's start script overwrites SIGROKDECODE_DIR. The user's own decoders move down one rank.
        shared = os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share"
        variables |= {"XDG_DATA_HOME": str(scratch), "XDG_DATA_DIRS": f"{data_home()}:{shared}"}
    return variables


def _close(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(_CLOSING_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def _failure(status: int, log: str) -> str:
    if sys.platform not in _HOW_TO_GET and not any(map(os.environ.get, _SCREENS)):
        return "PulseView needs a screen, and DISPLAY is not set; `fw-decoder decode` works in a terminal"
    said = _last_words(log)
    ending = f"signal {-status}" if status < 0 else f"status {status}"
    return f"PulseView ended with {ending}" + (f": {said}" if said else "")


def _last_words(log: str) -> str:
    """Without the report of each setting, which PulseView gives at its first start."""
    lines = [line.strip() for line in log.splitlines() if line.strip() and not line.startswith('Setting "')]
    return " ".join(lines[-_QUOTED_LINES:])
