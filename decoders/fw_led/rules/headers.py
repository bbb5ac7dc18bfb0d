"""The header in front of each frame, on a chip that has one. The other rules see the packets alone."""

from ..chips.chip import Chip
from ..chips.headers import Header, hex_text
from ..units import counted
from .frames import DO, Frame, Wire, pack
from .symptoms import Location, Symptom

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .sink import Sink


def header_data(wire: Wire, frame: Frame) -> "bytes | None":
    """A frame's header. After a cut start, only a valid one is known to be the header."""
    kind = wire.limits.chip.header
    if not kind or (frame.header is None and len(frame.values) != kind.bits):
        return None
    data = pack((frame.header or frame).values)
    return None if frame.cut_start and kind.fault(data) else data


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
    brief = "header {}, not {}".format(hex_text(seen), hex_text(sent))
    text = "{} carries the header '{}', where the chip receives '{}'. A chip forwards it unchanged.".format(
        wire.role, kind.meaning(seen), kind.meaning(sent)
    )
    return Symptom(code, wire, [Location(copy.header.start, copy.header.end, number)], brief, text)


def no_packets_text(chip: Chip) -> str:
    """For a capture whose frames all end with their header, or inside it."""
    return "No frame has a packet: each ends within the {} bits of header that {} needs.".format(
        chip.header.bits if chip.header else 0, chip.name
    )


def judge_header(kind: Header, wire: Wire, frame: Frame, number: "int | None", sink: "Sink") -> None:
    header, data = frame.header or frame, header_data(wire, frame)
    if data:
        sink.header(wire, header, data, kind.meaning(data))
        fault = kind.fault(data)
    else:
        # A chip sends the header on a packet late, so past a frame's last chip DO has only its first bytes.
        # Where packets were due as well, the cascade misses them.
        is_due = wire.role == DO and not len(frame.values) % 8
        fault = None if frame.cut or is_due else "frame ends after " + counted(len(frame.values), "bit")
    if fault:
        text = "The header is invalid: {}. {} needs {} bits of header in front of each frame, or ignores it.".format(
            fault, wire.limits.chip.name, kind.bits
        )
        sink.event(Symptom("header-invalid", wire, [Location(header.start, header.end, number)], fault, text))
