"""All of the stream, through the analysis that `check` makes of a file."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from fw_led.units import counted, format_ns

from ..analysis import Analysis, Expectations
from ..options import Options
from ..readers.capture import Block
from ..readers.window import WindowBlock
from ..result import Recognised, Result
from .history import SampleHistory

#: The engine keeps an unfinished frame in a temporary file, which grows by 14 MB a second.
_LONGEST_FRAME_S = 5
_LISTED_PARTS = 10


class StreamSummary:
    """It has one part, unless the probes move, `--auto` changes the options or a frame never ends.

    Each part is then a capture of its own. After the first few, one stands for all that come out alike.
    """

    def __init__(
        self,
        name: str,
        history: SampleHistory,
        options: Options,
        expectations: Expectations | None,
        start: int,
    ) -> None:
        self._name = name
        self._history = history
        self._expectations = expectations
        self._parts: dict[object, list[Result]] = {}
        self._alike: Counter[object] = Counter()
        self._begin(options, None, start)

    def feed(self, stop: int) -> None:
        """Take the blocks that end by sample `stop`."""
        for block in self._history.blocks:
            if self.fed < block.end <= stop:
                self._feed(block, block.end)
                if self._unfinished() > self._history.samples(_LONGEST_FRAME_S):
                    self.change(self._analysis.options, self._analysis.recognised, self.fed)

    def change(self, options: Options, recognised: Recognised | None, sample: int) -> None:
        self._finish(sample)
        self._begin(options, recognised, self.fed)

    def move(self, at: int | None, sample: int) -> None:
        if at != self._analysis.options.at:
            self.change(replace(self._analysis.options, at=at), self._analysis.recognised, sample)

    def results(self, stop: int, silent_stops: list[list[Result]]) -> list[Result]:
        """Parts without a frame on any line are left out, if any has one or the user has placed a silence."""
        self._finish(stop)
        for gist, part in self._parts.items():
            if more := self._alike[gist] - 1:
                part[0].hints.append(
                    f"This result also stands for {counted(more, 'later part')} of the stream."
                )
        parts = list(self._parts.values())
        parts = [part for part in parts if any(map(_has_frames, part))] + silent_stops or parts
        if len(parts) == 1:
            return [replace(result, file=self._name) for result in parts[0]]
        return [result for part in parts for result in part]

    def _begin(self, options: Options, recognised: Recognised | None, start: int) -> None:
        from_s = self._history.seconds(start)
        name = f"{self._name} from {format_ns(from_s * 1e9) if start else 'its start'}"
        name += f", at chip {options.at}" if options.at else ""
        options = replace(options, from_s=from_s or None, to_s=None, length=None)
        self._analysis = Analysis(name, self._history.capture, options, self._expectations)
        self._analysis.recognised = recognised
        self._start = start
        #: The samples before this one are no longer needed.
        self.fed = start

    def _feed(self, block: Block, stop: int) -> None:
        part = WindowBlock(block, self._start, stop) if self._start or stop < block.end else block
        self._analysis.feed(part)
        self.fed = stop

    def _finish(self, stop: int) -> None:
        for block in self._history.blocks:
            if self.fed < min(block.end, stop):
                self._feed(block, min(block.end, stop))
        if self.fed > self._start:
            self._analysis.finish(self.fed - self._start)
            part = [outcome.result for outcome in self._analysis.outcomes()]
            gist = len(self._parts) if len(self._parts) < _LISTED_PARTS else tuple(map(_gist, part))
            self._parts.setdefault(gist, part)
            self._alike[gist] += 1

    def _unfinished(self) -> int:
        """The samples since the start of the oldest frame that has not ended."""
        return (
            self.fed
            - self._start
            - min(wire.horizon for run in self._analysis.runs for wire in run.strip.wires)
        )


def _has_frames(result: Result) -> bool:
    return bool(result.frame_count) or any(found.code == "do-mismatch" for found in result.findings)


def _gist(result: Result) -> object:
    findings = tuple((found.code, found.line) for found in result.findings)
    return result.verdict, result.at, result.chip, repr(result.lines), findings, bool(result.frame_count)
