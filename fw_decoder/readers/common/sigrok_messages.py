"""What sigrok-cli prints in between the data, whatever output format it was asked for."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from .faults import Unreadable
from .rates import stated_rate

#: No piece of chatter is longer.
LONGEST = 96

_FRAME = re.compile(rb"FRAME-(?:BEGIN|END)")
_FRAME_LINE = re.compile(_FRAME.pattern + rb"\r?\n")
_META = re.compile(rb"META ([a-z_]{1,24}): ([ -~]{0,48})\r?\n")
_READING = rb": -?(?:\d{1,12}(?:\.\d{1,12})?|nan|inf) (?:[a-zA-Z]|\xc2\xb5)?V(?: [A-Z+]{2,5}){0,3}\r?\n"
_ANALOG_LINE = re.compile(rb"^[^\n,;$#]{1,32}" + _READING, re.M)
#: Among raw samples nothing marks the start of a name, so only the drivers' own names can be cut out.
_ANALOG_AMID_SAMPLES = re.compile(rb"(?:A|CH)\d{1,2}" + _READING)


def announced_rate(head: bytes) -> int | None:
    """The rate in a `META samplerate` line."""
    values = [value for key, value in _META.findall(head) if key == b"samplerate"]
    return stated_rate(values[0].decode(), "META samplerate") if values else None


def without_chatter_lines(lines: bytes) -> bytes:
    """Text without the chatter, but with all its line ends."""
    if b"-" in lines and b"F" in lines:
        lines = _FRAME.sub(b"", lines)
    if b":" in lines and (b"V" in lines or b"M" in lines):
        lines = _ANALOG_LINE.sub(b"\n", _META.sub(b"\n", lines))
    return lines


def without_messages(samples: bytes) -> bytes:
    """Raw samples without the chatter."""
    if b"\n" in samples:
        for pattern in (_ANALOG_AMID_SAMPLES, _META, _FRAME_LINE):
            samples = pattern.sub(b"", samples)
    return samples


def only_samples(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """A stream of raw samples without the chatter."""
    held = b""
    done = 0
    for chunk in chunks:
        data = without_messages(held + chunk)
        if b"\n" in data and re.search(_READING, data):
            raise Unreadable(
                f"after byte {done:,}: sigrok-cli has printed analog readings among the samples; "
                "select only logic channels with its -C option"
            )
        done += len(chunk)
        held = data[-LONGEST:]
        yield data[:-LONGEST]
    yield held
