"""What PulseView is to show of a capture: a file that it can open, and a setup with the decoder attached."""

from __future__ import annotations

import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from fw_led.units import format_hz

from ..analysis import analyse, open_with
from ..engine.roles import Roles, assign
from ..errors import CaptureError, Error, UsageError
from ..options import Options, setup_of, several
from ..readers.capture import Capture
from ..result import Result
from .conversion import convert, kept_channels, strides
from .native import opens_natively
from .pvs import distinct_names, setup_text
from .traces import needed_span, pinned, strip_traces, waits_for_span

__all__ = ["Scene", "prepare"]


@dataclass(frozen=True)
class Scene:
    session: Path
    setup: Path
    #: What the engine finds in the capture itself.
    results: list[Result]
    #: Where the view departs from the capture or from the options.
    notes: list[str]


def prepare(path: str, options: Options, scratch: Path) -> Scene:
    """Writes what is needed into `scratch`."""
    stem = re.sub(r"[^\w.-]+", "_", "stdin" if path == "-" else Path(path).stem, flags=re.A)[:100]
    with _rereadable(path, scratch) as source:
        stage = _Stage(source, options)
        session = stage.session(scratch / f"{stem.lstrip('.') or 'capture'}.sr")
        text = stage.setup()
    setup = scratch / "setup.pvs"
    setup.write_text(text, "ascii")
    return Scene(session, setup, [replace(result, file=path) for result in stage.results], stage.notes)


class _Stage:
    def __init__(self, path: str, options: Options) -> None:
        self.notes: list[str] = []
        if options.chips or options.expect:
            self.notes.append("The decoder does not judge `chips` and `expect`; `fw-decoder check` does.")
        self._path = path
        self._options = options = replace(options, chips=None, expect=None)
        self.results = [outcome.result for outcome in analyse(path, options)]
        if any(found.code == "no-data" for result in self.results for found in result.findings):
            self.notes.append("A line without bits leaves the decoder's rows empty in PulseView 0.4.2.")
        self._capture = capture = open_with(path, options)
        self._duration_s = self.results[0].duration_s or 0
        self._idle = _idle_channels(capture)
        self._strips = self._live(assign(capture.channels, options, bool(setup_of(options).chip.backup_pin)))
        self._decoded = {at for roles in self._strips for at in roles.channels}
        #: By position in the capture, the channels that PulseView gets.
        self._names = {at: channel.name for at, channel in enumerate(capture.channels)}

    def session(self, out: Path) -> Path:
        """The capture itself, or else `out`."""
        capture = self._capture
        if opens_natively(self._path, capture, self._decoded):
            return Path(os.path.abspath(self._path))
        samples = round(self._duration_s * capture.samplerate_hz)
        try:
            kept = kept_channels(capture, self._decoded, self._idle)
            choices = strides(capture, samples, len(kept))
        except UsageError as error:
            raise UsageError(f"{self._path}: {error}") from None
        if left_out := len(capture.channels) - len(kept):
            self.notes.append(f"{left_out:,} channels without a role are left out.")
        names = distinct_names([self._names[at] for at in kept])
        self._names = dict(zip(kept, names, strict=True))
        for stride in choices:
            convert(capture, kept, names, stride, out)
            changed = self._changed_codes(out, kept) if stride > 1 else []
            if not changed:
                break
        if stride > 1:
            effect = f", which changes {', '.join(changed)}" if changed else ""
            self.notes.append(f"Shown at {format_hz(round(capture.samplerate_hz / stride))}{effect}.")
        return out

    def setup(self) -> str:
        alone = len(self._strips) == 1
        traces = [
            trace
            for roles in self._strips
            for trace in strip_traces(roles, self._names, self._options, self._spans(roles), alone)
        ]
        switched_off = [name for at, name in self._names.items() if at in self._idle - self._decoded]
        return setup_text(traces, self._names.values(), switched_off, self._duration_s)

    def _live(self, strips: list[Roles]) -> list[Roles]:
        """The strips that the engine has reported."""
        reported = {result.lines.din for result in self.results}

        def is_live(roles: Roles) -> bool:
            return roles.din not in self._idle and self._capture.channels[roles.din].name in reported

        return [roles for roles in strips if not roles.guessed or is_live(roles)] or strips[:1]

    def _changed_codes(self, session: Path, kept: Sequence[int]) -> list[str]:
        options = pinned(self._options, self._strips, {at: index for index, at in enumerate(kept)})
        shown = [outcome.result for outcome in analyse(session, replace(options, samplerate_hz=None))]
        return sorted({code for _, code, _ in _tally(self.results) ^ _tally(shown)})

    def _spans(self, roles: Roles) -> Sequence[int | None]:
        return several(self._options.span) or [self._span(roles, probe) for probe in range(len(roles.dos))]

    def _span(self, roles: Roles, probe: int) -> int | None:
        """PulseView 0.4.2 never tells a decoder that the samples have ended, so it cannot wait for that."""
        result = self.results[0]
        if not waits_for_span(result, probe):
            return None
        line, measured = result.cascade[probe].line, result.cascade[probe].span
        span = needed_span(self._path, self._capture.channels, self._options, roles, result, probe)
        if span and not measured:
            self.notes.append(f"{line} shows no span, so 1 is set; give --span if it is further from DIN.")
        elif not measured:
            self.notes.append(f"{line} shows no span, so PulseView may not show its findings; give --span.")
        return span


def _tally(results: Sequence[Result]) -> set[tuple[int, str, int]]:
    tally = set()
    for strip, result in enumerate(results):
        for code in {found.code for found in result.findings}:
            tally.add((strip, code, sum(found.count for found in result.findings if found.code == code)))
    return tally


def _idle_channels(capture: Capture) -> set[int]:
    idle = set(range(len(capture.channels)))
    for block in capture.blocks():
        idle = {at for at in idle if not len(block.edges(at))}
        if not idle:
            break
    return idle


@contextmanager
def _rereadable(path: str, scratch: Path) -> Iterator[str]:
    """The path itself, or for a pipe a file with its bytes. Errors name the pipe."""
    piped = sys.stdin is not None and not sys.stdin.isatty()
    if not (piped if path == "-" else Path(path).is_fifo()):
        yield path
        return
    name, spool = "standard input" if path == "-" else path, scratch / "piped"
    try:
        with open(0 if path == "-" else path, "rb", closefd=path != "-") as pipe, open(spool, "wb") as file:
            shutil.copyfileobj(pipe, file)
    except OSError as error:
        raise CaptureError(f"{name}: cannot be kept in a temporary file: {error.strerror}") from error
    try:
        yield str(spool)
    except Error as error:
        raise type(error)(str(error).replace(str(spool), name)) from None
    finally:
        spool.unlink()
