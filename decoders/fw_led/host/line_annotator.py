"""Annotations that one line gives by itself, put out as soon as their cause is known."""

from functools import lru_cache
from itertools import islice

from ..rules.frames import DIN, DO, FDIN, DurationStats, Frame, Wire, pack
from ..rules.received import ReceivedFrame
from ..rules.setup import Setup
from ..rules.sink import KEEP, Sink
from ..rules.symptoms import Location, Symptom, severity_on
from ..units import format_ns
from ..words.timing import describe_pulses
from .declarations import CLASS
from .line import Listener
from .outages import Outages
from .outputs import Outputs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

_BIT_CLASSES = {DIN: "bit", DO: "do-bit", FDIN: "fdin-bit"}
_MOST_CACHED_TEXTS = 10000


class LineAnnotator(Listener):
    def __init__(self, setup: Setup, outputs: Outputs, wire: Wire, sink: Sink, outages: Outages) -> None:
        self._outages = outages
        self._sink = sink
        self.packet_bits = 0 if wire.role == DO else setup.layout.bits
        self._setup = setup
        self._outputs = outputs
        self._wire = wire
        #: What `bit` uses, for a caller that cannot spare the call.
        self.bit_output = outputs.put, outputs.annotations
        self.bit_labels = lru_cache(_MOST_CACHED_TEXTS)(self._bit_labels)
        self._fault_words = lru_cache(_MOST_CACHED_TEXTS)(self._describe_fault)
        self._reset_shown = -1
        self._reached = "Reset: {} reached".format(format_ns(setup.chip.limits_ns["reset_min"]))
        self._excerpts_seen = 0

    def bit(self, start: int, end: int, value: int, high: int, period: int) -> None:
        self._outputs.put(start, end, self._outputs.annotations, self.bit_labels(value, high, period))

    def _bit_labels(self, value: int, high: int, period: int) -> "list[Any]":
        ns, texts = self._wire.limits.ns, [str(value)]
        if high:
            of = " of " + format_ns(ns(period)) if period else ""
            texts = self._outputs.with_times(texts[0], ["{}: {}{}".format(value, format_ns(ns(high)), of)])
        return [CLASS[_BIT_CLASSES[self._wire.role]], texts]

    def packet(self, values: bytearray, rises: "list[int]", end: int) -> None:
        bits = self.packet_bits
        index = (len(values) - self._wire.header_bits) // bits - 1
        data, chip = pack(values[-bits:]), self._setup.first_chip + index
        if self._wire.role == DIN:
            self._outputs.received(data, chip, rises[-bits :: self._setup.layout.channel_bits], end)
        else:
            self._outputs.on_backup(data, chip - 1, index == 0, rises[-bits], end)

    def cut_frame(self, frame: Frame, first: int = 0) -> None:
        role = self._wire.role
        if role == DO or self._wire.has_no_packets(frame):
            return
        received = ReceivedFrame(
            self._setup, None, self._wire, frame, self._setup.first_chip - (role == FDIN)
        )
        for index, (data, chip, starts, end) in islice(enumerate(received.drawn_packets()), first, None):
            if role == DIN:
                self._outputs.received(data, chip, starts, end, received.aligned)
            else:
                self._outputs.on_backup(
                    data,
                    chip,
                    index == 0 and received.first_chip is not None,
                    starts[0],
                    end,
                    received.aligned,
                )

    def low(self, start: int, drawn: int, end: int, over: bool) -> None:
        """A reset is drawn as long as the chips need it, and then the rest of the low."""
        if self._wire.role == DO:
            return
        limits, annotate = self._wire.limits, self._outputs.annotate
        reset, idle = ("reset", "idle") if self._wire.role == DIN else ("fdin-reset", "fdin-reset")
        latch = start + limits.reset
        if self._reset_shown != start and (over or end >= latch):
            self._reset_shown = start
            if end >= latch:
                annotate(drawn, latch, reset, self._reached, "Reset", "R")
            elif end - start <= limits.reset_short:
                length = format_ns(limits.ns(end - start))
                annotate(drawn, end, reset, "Too short for a reset: " + length, "Only " + length, length, "?")
            else:
                annotate(drawn, end, reset, "Reset: " + format_ns(limits.ns(end - start)), "Reset", "R")
        if over and end > latch and not self._outages.covers(self._wire, latch):
            length = format_ns(limits.ns(end - start))
            annotate(
                latch,
                end,
                idle,
                "Idle; {} for {} in all".format(limits.chip.idle_word, length),
                length + " in all",
                "Idle",
                "I",
            )

    def fault(self, code: str, start: int, end: int) -> None:
        """It lies in the frame that is still to be received, or before it."""
        self.draw_fault(code, start, end)
        sink, number = self._sink, self._sink.last_number + 1
        known = sink.symptoms.get((code, self._wire))
        if known and len(known.locations) == KEEP:
            sink.occurs(code, self._wire, number)
        else:
            sink.record(Symptom(code, self._wire, [Location(start, end)]), number)

    def draw_fault(self, code: str, start: int, end: int) -> None:
        self._outputs.finding(start, end, self._wire, code, *self._fault_words(code, end - start))

    def _describe_fault(self, code: str, length: int) -> "tuple[str, str, str]":
        """Its severity, its figure and its few words."""
        limits = self._wire.limits
        figure = format_ns(limits.ns(length)) + "+" * (code == "stuck-high" and length >= limits.over_low)
        return (
            severity_on(self._wire, code),
            figure,
            describe_pulses(limits, code, DurationStats.of(0, length))[0],
        )

    def excerpts(self) -> None:
        """A stuck high is shown at once, and its cause when the pulses after it have told that."""
        if len(self._wire.excerpts.done) > self._excerpts_seen:
            self._excerpts_seen, self._sink.has_news = len(self._wire.excerpts.done), True

    def noise(self, code: str, start: int, end: int) -> bool:
        if self._wire.limits.may_be_open:  # a dead line, known only later, would explain it
            return False
        self.fault(code, start, end)
        return True
