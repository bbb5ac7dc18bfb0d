"""`--length`: each chip keeps one packet, so the packets that reach the probes tell which chip they are on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from fw_led.rules.frames import Wire
from fw_led.rules.received import ReceivedFrame
from fw_led.units import counted

from ..engine.collector import Collector
from ..engine.roles import Roles
from ..engine.strip_run import StripRun
from ..options import Options, setup_of
from ..readers.capture import Capture

#: More than this share of the whole frames must have one length. The two pieces of a split frame do not.
_MAJORITY = 0.6
_ENOUGH_FRAMES = 50


class PacketCounter(Collector):
    """It also notes the packets in each whole frame, with None where bits are left over."""

    def __init__(self) -> None:
        super().__init__()
        self.packets: list[int | None] = []
        #: Those of the frames on a DO that no probed input has carried.
        self.unfed: dict[Wire, list[int | None]] = {}

    def received(self, received: ReceivedFrame) -> None:
        super().received(received)
        if received.reliable and received.packets and not received.frame.cut:
            self.packets.append(_whole_packets(received))

    def forwarded(
        self, source: ReceivedFrame | None, copy: ReceivedFrame, offset: int | None, intact: bool
    ) -> None:
        super().forwarded(source, copy, offset, intact)
        if source is None and copy.packets and not copy.frame.cut:
            self.unfed.setdefault(copy.wire, []).append(_whole_packets(copy))


def _whole_packets(received: ReceivedFrame) -> int | None:
    return None if len(received.frame.values) % received.packet_bits else received.packets


def usual_packets(frames: Iterable[int | None]) -> int | None:
    counts = Counter(frames)
    return next((packets for packets, count in counts.items() if count > _MAJORITY * counts.total()), None)


def chip_at(length: int, packets: int | None) -> int | None:
    """The chip that so many packets reach."""
    return length - packets + 1 if packets and packets <= length else None


def locate(capture: Capture, strips: list[Roles], options: Options) -> tuple[int | None, str | None]:
    """The probed chip, from the first frames, and a hint if `--length` does not fit them. `--at` wins."""
    length, counters, runs = options.length, [PacketCounter() for _ in strips], list[StripRun]()
    assert length
    for block in capture.blocks():
        runs = runs or [
            StripRun(capture, roles, options, setup_of(options), block, collector=counter)
            for roles, counter in zip(strips, counters, strict=True)
        ]
        for run in runs:
            run.feed(block)
        if any(len(counter.packets) >= _ENOUGH_FRAMES for counter in counters):
            break
    for run in runs:
        run.finish(block.end)
    found = {usual_packets(counter.packets) for counter in counters if counter.packets}
    packets = next(iter(found)) if len(found) == 1 else None
    at = chip_at(length, packets)
    if options.at:
        text = f"By --length {length}, chip {options.at} gets {counted(max(0, length - options.at + 1), 'packet')}"
        return options.at, f"{text}, but the frames have {packets}." if packets and at != options.at else None
    if at:
        return at, None
    if packets:
        reason = f"{counted(packets, 'packet')} reach it, which is more than {length}"
    elif len(found) > 1:
        reason = "the lines have frames of different lengths. Name one strip with --din"
    else:
        reason = "that needs whole frames of whole packets, most of them of one length"
    return None, f"--length does not give the probed chip's number: {reason}."
