"""Writes PulseView's session setups (.pvs): Qt's INI format, with the keys of `Session::restore_setup`."""

from __future__ import annotations

import re
import struct
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .plugin import NAME

#: The decoder's channels, in the order by which PulseView stores them.
_CHANNELS = ("din", "do", "fdin")
_AS_FIRST_SAMPLE = 2
#: Left to itself, PulseView scrolls the first traces out of sight; told where to, it no longer zooms to fit.
_TOP_PX = -10
#: What is left for the traces in a window of PulseView's first size.
_WIDTH_PX = 860
_GROUP = "decode_signal"
#: The colour of PulseView's first decoder, from which its classes' colours follow. Others would get other hues.
_GREEN = 0xFF32AA32


class Zoom(NamedTuple):
    """What the window shows, in the file's time."""

    start_s: float
    width_s: float


@dataclass(frozen=True)
class DecoderTrace:
    """One instance of the decoder."""

    title: str
    #: By the decoder's channel id, the name of the capture's channel.
    channels: Mapping[str, str]
    options: Mapping[str, str | int]
    #: Positions in the decoder's rows.
    hidden_rows: Collection[int] = ()


def distinct_names(names: Sequence[str]) -> list[str]:
    """Names by which a setup can pick each channel. Those that will do stay as they are."""
    distinct: list[str] = []
    for position, name in enumerate(names):
        text = "".join(char if char.isprintable() else "?" for char in name).rstrip()
        # A channel takes its settings from the group of its name, and an empty name matches an unused pin.
        if not text.strip("/\\") or text.lstrip("/\\").lower().startswith(_GROUP):
            text = f"Channel {position} {text}".rstrip()
        while text in distinct:
            text += f" ({position})"
        distinct.append(text)
    return distinct


def setup_text(
    traces: Sequence[DecoderTrace],
    names: Collection[str],
    switched_off: Collection[str],
    zoom: Zoom,
    start_s: float,
) -> str:
    """`names` are all of the capture's channels, and `start_s` is the file's time at the session's start."""
    lines = ["[General]", f"decode_signals={len(traces)}", "meta_objs=0", "views=1"]
    lines += ["", "[view0]", f"scale={zoom.width_s / _WIDTH_PX!r}", f"v_offset={_TOP_PX}"]
    lines += [f"offset={_timestamp(zoom.start_s - start_s)}"]
    if start_s:
        lines += [f"zero_offset={_timestamp(-start_s)}"]
    for name in switched_off:
        if not re.search(r"[/\\]", name):  # Qt parts groups at these
            lines += ["", f"[{_key(name)}]", "enabled=false"]
    for number, trace in enumerate(traces):
        lines += [
            "",
            f"[{_GROUP}{number}]",
            *(f"{key}={value}" for key, value in _keys(trace, names).items()),
        ]
    return "\n".join(lines) + "\n"


def _keys(trace: DecoderTrace, names: Collection[str]) -> dict[str, str | int]:
    title = trace.title
    while title in names:  # PulseView 0.4.2 would take the trace for that channel
        title += "'"
    keys: dict[str, str | int] = {"name": _text(title), "enabled": "true", "color": _GREEN, "decoders": 1}
    keys |= {r"decoder0\id": NAME, r"decoder0\visible": "true", r"decoder0\options": len(trace.options)}
    for number, (name, value) in enumerate(trace.options.items()):
        # A serialised GVariant: a string with its terminator, or an int64 in this machine's byte order.
        kind, data = (
            ("s", value.encode() + b"\0") if isinstance(value, str) else ("x", struct.pack("q", value))
        )
        keys[rf"decoder0\option{number}\name"] = name
        keys[rf"decoder0\option{number}\type"] = kind
        keys[rf"decoder0\option{number}\value"] = f"@ByteArray({_escaped(data)})"
    keys |= {rf"decoder0\row{row}\visible": "false" for row in trace.hidden_rows}
    keys["channels"] = len(_CHANNELS)
    for number, channel in enumerate(_CHANNELS):
        keys[rf"channel{number}\initial_pin_state"] = _AS_FIRST_SAMPLE
        if channel in trace.channels:
            keys[rf"channel{number}\assigned_signal_name"] = _text(trace.channels[channel])
    return keys


def _timestamp(seconds: float) -> str:
    """A Boost text archive of a cpp_dec_float<24>: six groups of eight digits, their exponent and a sign.

    Boost reads the archives of older versions than its own, so this one claims to be old.
    """
    digits = str(round(abs(seconds) * 10**16))
    groups = re.findall(".{8}", digits.zfill(-(-len(digits) // 8) * 8))
    exponent = 8 * (len(groups) - 1) - 16 if int(digits) else 0
    numbers = [*map(int, groups), *[0] * (6 - len(groups)), exponent, int(seconds < 0 < int(digits)), 0, 6]
    return "22 serialization::archive 10 0 0 0 0 " + " ".join(map(str, numbers))


def _text(text: str) -> str:
    """A value that Qt reads as this text, and never as a list, a comment or a typed value."""
    if re.fullmatch(r"\w+( \w+)*", text, re.A):
        return text
    return '"' + _escaped(_utf16("@" + text if text.startswith("@") else text)) + '"'


def _key(text: str) -> str:
    plain = re.fullmatch(r"\w+", text, re.A) and text.lower() != "general"
    return text if plain else "".join(f"%U{unit:04X}" for unit in _utf16(text))


def _escaped(units: Sequence[int]) -> str:
    """Every unit, since Qt takes a hex digit after an escape for a part of it."""
    return "".join(f"\\x{unit:x}" for unit in units)


def _utf16(text: str) -> Sequence[int]:
    return memoryview(text.encode("utf-16")).cast("H")[1:]
