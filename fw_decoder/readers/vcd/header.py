"""The declarations of a value change dump (IEEE 1364-2005, section 18.2)."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from ..common.faults import MAX_CHANNELS, MAX_METADATA_BYTES, Unreadable, check_channel_count, quoted
from ..common.rates import stated_rate
from ..common.sigrok_messages import announced_rate, without_chatter_lines
from ..common.text import decode_text, line_chunks

_UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15, "as": 1e-18}
_RATE = re.compile(r"channels at (-?[\d.,]+ ?[kmg]?(?:hz)?)", re.I)
_INSTRUMENTS = re.compile(r"sigrok|pulseview|dsview|saleae|kingst|waveforms", re.I)
_SIMULATORS = re.compile(
    r"icarus|verilat|ghdl|\bnvc\b|questa|\bvcs\b|aldec|riviera|hdl|amaranth|yosys|systemc|vivado|sim\b|simul",
    re.I,
)
#: Simulators that record some pins as an analyser would, from a trigger on.
_VIRTUAL_ANALYSERS = re.compile(r"wokwi", re.I)
NO_TIMESCALE = (
    "put `timescale 1ns/1ps at the top of the testbench, give the clock its real period, and simulate again"
)
_NOT_LOGIC = ("real", "realtime", "shortreal", "real_parameter", "parameter", "event", "string")


class NamedWire(NamedTuple):
    code: bytes
    name: str
    paths: tuple[str, ...]
    #: Of the outermost scope that declares it.
    depth: int


@dataclass
class VcdHeader:
    unit_s: float = 0.0
    rate_hz: int | None = None
    writer: str = ""
    #: The code of every variable, wide ones included.
    codes: set[bytes] = field(default_factory=set)
    #: Code and path of each one-bit variable.
    wires: list[tuple[bytes, tuple[str, ...]]] = field(default_factory=list)
    #: Whether there are registers, vectors or nested scopes, which no logic analyser declares.
    has_design: bool = False

    @property
    def from_instrument(self) -> bool:
        return bool(_INSTRUMENTS.search(self.writer))

    @property
    def from_hdl(self) -> bool:
        named = _SIMULATORS.search(self.writer)
        return bool(self.has_design or named) and not (
            self.from_instrument or _VIRTUAL_ANALYSERS.search(self.writer)
        )

    @property
    def from_simulator(self) -> bool:
        return self.from_hdl or bool(_VIRTUAL_ANALYSERS.search(self.writer))

    @property
    def has_closing_time(self) -> bool:
        return "libsigrok" in self.writer

    def named_wires(self) -> list[NamedWire]:
        """The channels. A net that keeps its name through several scopes is one channel."""
        paths: dict[tuple[bytes, str], list[tuple[str, ...]]] = {}
        for code, path in self.wires:
            paths.setdefault((code, path[-1]), []).append(path)
        check_channel_count(len(paths))
        uses = Counter(leaf for _, leaf in paths)
        return [
            NamedWire(
                code,
                leaf if uses[leaf] == 1 else ".".join(own[0]),
                tuple(map(".".join, own)),
                min(map(len, own)),
            )
            for (code, leaf), own in paths.items()
        ]


def split_dump(path: str) -> tuple[bytes, Iterator[tuple[int, bytes]]]:
    """The declarations, and the numbered lines after them."""
    chunks = line_chunks(path)
    head = b""
    for _, data in chunks:
        start = max(0, len(head) - 4096)
        head += data
        if match := re.compile(rb"\$enddefinitions\s+\$end\b").search(head, start):
            head, rest = head[: match.end()], head[match.end() :]
            return head, chain([(1 + head.count(b"\n"), rest)], chunks)
        if len(head) > MAX_METADATA_BYTES:
            raise Unreadable(f"its declarations are larger than the limit, {MAX_METADATA_BYTES >> 20} MiB")
    raise Unreadable("it ends before $enddefinitions: the file is truncated")


def parse_header(head: bytes) -> VcdHeader:
    header = VcdHeader()
    scopes: list[str] = []
    for line, keyword, words in _commands(decode_text(without_chatter_lines(head))):
        place = f"line {line:,}"
        if keyword == "$timescale":
            header.unit_s = _timescale("".join(words), place)
        elif keyword == "$version":
            header.writer += " ".join(words)
        elif keyword == "$comment" and (rate := _RATE.search(" ".join(words))):
            header.rate_hz = stated_rate(rate[1].rstrip(".,"), place)
        elif keyword == "$scope":
            scopes.append(words[-1] if words else "")
            header.has_design |= len(scopes) > 1
            if len(scopes) > 256:
                raise Unreadable(f"{place}: scopes are nested deeper than the limit, 256")
        elif keyword == "$upscope":
            del scopes[-1:]
        elif keyword == "$var":
            _add_variable(header, words, scopes, place)
    if not header.unit_s:
        raise Unreadable(
            "it has no $timescale, so its times have no unit" + f"; {NO_TIMESCALE}" * header.from_hdl
        )
    if not header.wires:
        raise Unreadable("it declares no signal of one bit")
    header.rate_hz = header.rate_hz or announced_rate(head)
    return header


def _commands(text: str) -> Iterator[tuple[int, str, list[str]]]:
    command = None
    for number, line in enumerate(text.split("\n"), 1):
        for word in line.split():
            if command is None:
                if word.startswith("$") and word != "$end":
                    command = (number, word, list[str]())
            elif word == "$end":
                yield command
                command = None
            else:
                command[2].append(word)


def _timescale(text: str, place: str) -> float:
    match = re.fullmatch(r"([0-9]{1,12}(?:\.[0-9]{1,12})?)(\D+)", text.lower())
    if not match or match[2] not in _UNITS_S or not float(match[1]):
        raise Unreadable(f"{place}: {quoted(text)} is not a timescale")
    return float(match[1]) * _UNITS_S[match[2]]


def _add_variable(header: VcdHeader, words: list[str], scopes: list[str], place: str) -> None:
    if len(words) < 4 or not re.fullmatch("[0-9]+", words[1]) or "$var" in words[3:]:
        raise Unreadable(f"{place}: a $var needs a type, a width, a code, a name and $end")
    kind, width, code = words[0], words[1], words[2].encode()
    header.codes.add(code)
    header.has_design |= kind != "wire" or width != "1"
    if width == "1" and kind not in _NOT_LOGIC:
        name = re.sub(r" (?=\[\d+\]$)| ?\[0:0\]$", "", " ".join(words[3:])).removeprefix("\\")
        header.wires.append((code, (*scopes, name)))
        if len(header.wires) > 4 * MAX_CHANNELS:
            check_channel_count(len(header.wires))
