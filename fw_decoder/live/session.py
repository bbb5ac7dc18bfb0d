"""One watch, from the first byte to the results."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from time import monotonic

from ..analysis import Expectations
from ..checks.assessment import Assessment
from ..checks.verdict import verdict_of
from ..errors import CaptureError
from ..options import Options
from ..readers.analyzer.device import Device
from ..readers.capture import Block, Capture, ReadOptions
from ..readers.common.faults import Unreadable, blaming
from ..readers.common.inlet import Inlet
from ..readers.common.samples import TornSample
from ..readers.common.sigrok_messages import announced_rate
from ..readers.kinds import HEAD_BYTES, kind_of
from ..readers.raw import open_raw
from ..result import Result
from .flow import MESSAGES, Flow
from .monitor import Monitor
from .saving import Saver
from .state import Change, Notice
from .walk import Guidance

_POLL_S = 0.04
#: After a stop, the samples that have come already are judged for so long.
_PATIENCE_S = 3
#: Enough to hold a line that announces the rate, and to tell a file from raw samples.
_HEAD_BYTES = 1024


class Session:
    def __init__(
        self,
        source: Device | int,
        name: str,
        options: Options,
        tell: Callable[[Change], bool],
        show: Callable[[Monitor | None, Flow], None] | None,
        saver: Saver | None,
        expectations: Expectations | None,
    ) -> None:
        """A `source` that is no device is the descriptor of a pipe.

        `tell` returns False when nobody reads it any more. `show` is called many times a second.
        """
        self._device = None if isinstance(source, int) else source
        self._inlet = Inlet(source if isinstance(source, int) else source.descriptor)
        self._name = name
        self._options = options
        self._log, self._show = tell, show
        self._saver = saver
        self._expectations = expectations
        self._flow = Flow(monotonic())
        self._monitor: Monitor | None = None
        self._judged_s = 0.0
        self._stopping = self._has_left_samples = False
        #: Why the stream could not be read to its end.
        self.error: CaptureError | None = None

    @property
    def guidance(self) -> Guidance | None:
        return self._monitor.guide.guidance if self._monitor else None

    def stop(self) -> None:
        """End after the samples that have come. A signal handler may call it."""
        self._stopping = True

    def run(self) -> list[Result]:
        stream = self._open(self._chunks())
        monitor = Monitor(self._name, stream, self._options, self._tell, self._saver, self._expectations)
        self._monitor = monitor
        for block in self._blocks(stream):
            monitor.feed(block)
            if monitor.is_done:
                self._stopping = True
                break
        if self.error and not monitor.now:
            raise self.error
        results, unseen = monitor.finish(), self._unseen()
        results = [_cut_short(result, unseen) for result in results] if unseen else results
        return [_unreadable(result, self.error) for result in results] if self.error else results

    def _open(self, chunks: Iterator[bytes]) -> Capture:
        head, options, device = b"", self._options, self._device
        while len(head) < _HEAD_BYTES and (chunk := next(chunks, None)) is not None:
            head += chunk
        with blaming(self._name):
            if not head:
                raise Unreadable(self._unseen() or "no samples have come")
            if device:
                return device.capture(chain([head], chunks))
            if kind_of(head[:HEAD_BYTES]) != "raw":
                raise Unreadable(
                    "watch reads raw samples, as from `sigrok-cli -O binary`; give a file to check"
                )
            if options.samplerate_hz is None and announced_rate(head[:HEAD_BYTES]) is None:
                raise Unreadable("the samples state no rate; give --samplerate")
            reading = ReadOptions(options.samplerate_hz, unitsize=options.unitsize)
            return open_raw(head[:HEAD_BYTES], lambda: chain([head], chunks), reading)

    def _blocks(self, stream: Capture) -> Iterator[Block]:
        """What has come before a fault of the stream is still worth its summary."""
        try:
            with blaming(self._name):
                try:
                    yield from stream.blocks()
                except TornSample:
                    if not (self._stopping or self._device):  # else it was cut off, and is not corrupt
                        raise
                if self._inlet.error:
                    raise self._inlet.error
        except CaptureError as error:
            self.error = error

    def _chunks(self) -> Iterator[bytes]:
        give_up_s = None
        while True:
            if self._stopping:
                self._inlet.close()
                give_up_s = give_up_s or monotonic() + _PATIENCE_S
            has_backlog = self._inlet.has_backlog
            chunk = self._inlet.take(_POLL_S)
            if chunk is None or (self._device and self._device.has_lost_samples()):
                return
            if give_up_s and monotonic() > give_up_s:
                self._has_left_samples = True
                return
            self._keep_time(bool(chunk), has_backlog)
            if chunk:
                yield chunk

    def _keep_time(self, arrived: bool, has_backlog: bool) -> None:
        monitor = self._monitor
        before_s, self._judged_s = self._judged_s, monitor.history.seconds(monitor.now) if monitor else 0.0
        for event in self._flow.update(monotonic(), arrived, self._judged_s - before_s, has_backlog):
            if monitor and event == "stalled":
                monitor.catch_up()
            self._tell(Notice(self._judged_s, event, MESSAGES[event]))
        if self._show:
            self._show(monitor, self._flow)

    def _tell(self, change: Change) -> None:
        if not self._log(change):
            self._stopping = True

    def _unseen(self) -> str | None:
        """Why the strip was not seen to the end. A pipe may end when it likes."""
        if self._has_left_samples:
            return (
                "The watch could not keep up, and was stopped before it had judged all samples that had come."
            )
        if self._device and not self._stopping:
            text = self._device.why_it_ended()
            self._tell(Notice(self._judged_s, "device-stopped", text))
            return text
        if self._device and self._flow.is_stalled:
            return (
                "The device had stalled, so the strip was not seen to the end. That is no fault of the strip."
            )
        return None


def _cut_short(result: Result, reason: str) -> Result:
    """What was not seen cannot pass. What has failed, has, unless it was only silent while it was seen."""
    is_silent = {finding.code for finding in result.findings if finding.fails} == {"no-data"}
    if is_silent:
        result = replace(result, findings=[], causes=[], checks=[])
    elif result.verdict == "fail":
        return replace(result, hints=[*result.hints, reason])
    doubts = [
        Assessment("values", None, "", doubt=doubt, essential=True) for doubt in (*result.reasons, reason)
    ]
    verdict, reasons = verdict_of(doubts, strict=False)
    return replace(result, verdict=verdict, reasons=reasons)


def _unreadable(result: Result, error: CaptureError) -> Result:
    """Like a broken file, a broken stream is not judged. What was found before the fault stays."""
    return replace(result, verdict="unreadable", error=str(error), reasons=[])
