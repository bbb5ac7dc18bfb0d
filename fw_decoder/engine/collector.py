"""The engine's sink: it adds the counts and times that a result gives."""

from __future__ import annotations

from collections.abc import Callable

from fw_led.chips.headers import ModeHeader
from fw_led.rules.frames import DurationStats, Wire, add_stats, pack
from fw_led.rules.received import ReceivedFrame
from fw_led.rules.sink import Sink

MOST_OUTAGES = 100
_COMMAND = ModeHeader()
_COMMAND_BITS = _COMMAND.bits


class Collector(Sink):
    def __init__(self) -> None:
        super().__init__()
        #: Called with each frame that the chips receive.
        self.observers: list[Callable[[ReceivedFrame], None]] = []
        #: Called with each code that occurs in a frame, and that frame's number.
        self.code_observers: list[Callable[[str, int], None]] = []
        self.delays: dict[Wire, DurationStats] = {}
        self.frame_count = self.packet_count = self.aligned_packets = 0
        #: The number and start of the first and the last frame whose start is known.
        self.starts: list[tuple[int, int]] = []
        self.whole_frames = 0
        #: The mode commands that the first packets of those read as, and None where they read as none.
        self.commands: set[str | None] = set()
        #: Whether a frame's start and end imply different alignments, and no other line settles it.
        self.ends_disagree = False
        #: The line, and the frame number and sample at which it dropped out and, if it did, came back.
        self.outages: list[tuple[Wire, list[tuple[int, int]]]] = []

    def received(self, received: ReceivedFrame) -> None:
        Sink.received(self, received)
        frame = received.frame
        self.frame_count += 1
        self.packet_count += received.packets
        if received.aligned:
            self.aligned_packets += received.packets
        if frame.cut_start:
            self.ends_disagree |= received.ends_disagree
        else:
            if not frame.cut_end:
                self.whole_frames += 1
                may_be = len(frame.values) > _COMMAND_BITS and frame.values[0]
                self.commands.add(_COMMAND.mode(pack(frame.values[:_COMMAND_BITS])) if may_be else None)
            self.starts[1:] = [(self.frame_count, frame.start)]
        for observe in self.observers:
            observe(received)

    def occurs(self, code: str, wire: Wire, number: int | None) -> None:
        super().occurs(code, wire, number)
        if number:
            for observe in self.code_observers:
                observe(code, number)

    def line_state(self, wire: Wire, alive: bool, received: ReceivedFrame) -> None:
        moment = received.number or 0, received.frame.start
        if not alive:
            if len(self.outages) < MOST_OUTAGES:
                self.outages.append((wire, [moment]))
            return
        for line, moments in self.outages[-2:]:
            if line is wire and len(moments) == 1:
                moments.append(moment)

    def forwarded(
        self, source: ReceivedFrame | None, copy: ReceivedFrame, offset: int | None, intact: bool
    ) -> None:
        super().forwarded(source, copy, offset, intact)
        if source and offset is not None and 0 <= offset < len(source.frame.rises) and copy.frame.start:
            add_stats(
                self.delays, copy.wire, DurationStats.of(source.frame.rises[offset], copy.frame.start), 0
            )
