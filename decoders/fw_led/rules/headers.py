"""The header in front of each frame, on a chip that has one. The other rules see the packets alone."""

from .frames import Frame, Wire, pack
from .symptoms import Location, Symptom


def header_data(wire: Wire, frame: Frame) -> "bytes | None":
    """A frame's header. After a cut start, only a valid one is known to be the header."""
    kind = wire.limits.chip.header
    if not kind or (frame.header is None and len(frame.values) != kind.bits):
        return None
    data = pack((frame.header or frame).values)
    return None if frame.cut_start and kind.fault(data) else data


def mode_of(wire: Wire, frame: Frame) -> "str | None":
    """The mode that a frame's header names, if any."""
    kind, data = wire.limits.chip.header, header_data(wire, frame)
    return kind.mode(data) if kind and data else None


def starts_after_header(wire: Wire, frame: Frame) -> bool:
    """Whether a capture has missed some of the header, so that the first packet seen is not the frame's first."""
    return bool(wire.header_bits) and frame.cut_start and header_data(wire, frame) is None


def changed_header(
    code: str, wire: Wire, source: Frame, copy: Frame, number: "int | None"
) -> "Symptom | None":
    """The finding `code`, when `copy` on `wire` has another valid header than `source`."""
    kind = wire.limits.chip.header
    if not kind or not copy.header:
        return None
    sent, seen = header_data(wire, source), header_data(wire, copy)
    if not sent or not seen or sent == seen or kind.fault(sent) or kind.fault(seen):
        return None  # an invalid header has its own finding
    return Symptom(
        code, wire, [Location(copy.header.start, copy.header.end, number)], "header", sent=sent, seen=seen
    )
