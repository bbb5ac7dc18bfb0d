"""Finds serial characters (8N1) among a line's edges, such as a boot loader prints on the pin."""

from bisect import bisect_left

_BAUDS = (
    2400, 4800, 9600, 14400, 19200, 28800, 31250, 38400, 57600, 74880, 76800, 115200, 128000, 230400, 250000,
    256000, 460800, 500000, 576000, 921600, 1000000, 1500000, 2000000,
)  # fmt: skip
#: How far from its place an edge may lie, in bits, besides a sample. It allows for a clock that is 3 % off.
_SLACK = 0.27
_LEAST_TEXT = 4
_LEAST_BINARY = 10
#: Falling edges tried as the first start bit, since the edges may begin inside a character.
_STARTS = 12
_EDGES = 400
_PRINTABLE = frozenset(range(32, 127)) | {9, 10, 13}


class SerialData:
    """Characters that follow each other without a framing error."""

    def __init__(self, baud: int, start: int) -> None:
        self.baud = baud
        self.start = self.end = start
        self.data = bytearray()
        #: The sum of the edges' distances from their places, in bits.
        self.error = 0.0

    @property
    def is_text(self) -> bool:
        return sum(byte in _PRINTABLE for byte in self.data) >= 0.9 * len(self.data)


def find_serial(edges: "list[int]", samplerate_hz: int, longest_period: int) -> "SerialData | None":
    """`edges` start with a start bit's direction. Only text counts where its bits are as short as LED pulses."""
    edges = edges[:_EDGES]
    levels = {after - before for before, after in zip(edges, edges[1:])}
    found = []
    for baud in _BAUDS:
        bit = samplerate_hz / baud
        if bit < 4 or not any(abs(level - bit) <= 0.1 * bit + 1 for level in levels):
            continue
        for first in range(0, min(len(edges), 2 * _STARTS), 2):
            serial = _read(edges, first, baud, bit)
            may_be_binary = bit > longest_period and len(serial.data) >= _LEAST_BINARY
            if len(set(serial.data)) >= _LEAST_TEXT and (serial.is_text or may_be_binary):
                found.append(serial)
                break
    return min(found, key=lambda serial: (-len(serial.data), serial.error)) if found else None


def _read(edges: "list[int]", first: int, baud: int, bit: float) -> SerialData:
    serial = SerialData(baud, edges[first])
    while first < len(edges):
        start = edges[first]
        stop = bisect_left(edges, start + 9.5 * bit)
        places = [(edge - start) / bit for edge in edges[first:stop]]
        slots = [int(round(place)) for place in places]
        errors = [abs(place - slot) for place, slot in zip(places, slots)]
        if len(slots) % 2 or len(set(slots)) < len(slots) or max(errors) > min(0.4, _SLACK + 1 / bit):
            break
        serial.data.append(sum((1 - bisect_left(slots, index + 2) % 2) << index for index in range(8)))
        serial.error += sum(errors)
        serial.end, first = edges[stop - 1], stop
    return serial
