"""The grammar of faults: KIND:PLACE=VALUE@FRAMES."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fw_decoder.errors import UsageError
from fw_led.errors import OptionError
from fw_led.units import parse_ns

from .strip import Net, Strip

_CHIP = r":(?P<chip>[0-9]{1,9})"
_NET = r":(?P<net>\w+)"
_BIT = r":(?P<packet>[0-9]{1,9})\.(?P<bit>[0-9]{1,9})"
_TIME = r"(?:=(?P<time>[^@]+))?"
_FRAMES = r"(?:@(?P<first>[0-9]{1,9})(?:-(?P<last>[0-9]{1,9}))?)?"

#: Each kind's form as a user reads it, and the pattern of what follows the kind.
_GRAMMAR = {
    "dead": ("dead:CHIP", _CHIP),
    "open": ("open:NET", _NET),
    "stuck": ("stuck:NET[=high|low]", _NET + r"(?:=(?P<level>high|low))?"),
    "tied": ("tied:CHIP", _CHIP),
    "swapped": ("swapped:CHIP", _CHIP),
    "wrong": ("wrong:NET=doCHIP", _NET + r"=(?P<source>do[0-9]+)"),
    "flip": ("flip:NET:CHIP.BIT", _NET + _BIT),
    "glitch": ("glitch:NET:CHIP.BIT", _NET + _BIT),
    "bad-header": ("bad-header[:NET]", f"(?:{_NET})?"),
    "stall": ("stall:CHIP.BIT[=TIME]", _BIT + _TIME),
    "short-reset": ("short-reset[=TIME]", _TIME),
}
FORMS = tuple(form for form, _ in _GRAMMAR.values())
_STALL_NS = 20_000


@dataclass(frozen=True)
class Fault:
    kind: str
    #: Where it is. A chip's own faults are at its DO, and the controller's at do0.
    net: Net
    #: The first and the last frame that it touches; None when it is always there.
    frames: tuple[int, int] | None = None
    #: `stuck`: whether the level is that of a pulse, and not the idle one.
    active: bool = False
    #: `wrong`: the chip whose DO the wire comes from.
    source: int = 0
    #: `flip`, `glitch`, `stall`: the bit's place in the controller's packets, from 0; else the header's last.
    bit: int = -1
    #: `stall`: the pause. `short-reset`: the low.
    time_ns: float = 0

    def touches(self, frames: NDArray[np.int32]) -> NDArray[np.bool_]:
        if self.frames is None:
            return np.ones(len(frames), np.bool_)
        return (frames >= self.frames[0]) & (frames <= self.frames[1])


def parse_fault(text: str, strip: Strip, frame_count: int) -> Fault:
    try:
        return _parse(text.strip().lower(), strip, frame_count)
    except (UsageError, OptionError) as error:
        raise UsageError(f"fault {text!r}: {error}") from None


def _parse(text: str, strip: Strip, frame_count: int) -> Fault:
    kind = re.split("[:=@]", text)[0]
    if kind not in _GRAMMAR:
        raise UsageError(f"unknown kind; the faults are {', '.join(FORMS)}")
    form, pattern = _GRAMMAR[kind]
    match = re.fullmatch(kind + pattern + _FRAMES, text)
    if not match:
        raise UsageError(f"write it as {form}, then @FRAME or @FIRST-LAST unless it is in every frame")
    parts = {name: value for name, value in match.groupdict().items() if value}
    if kind in ("tied", "swapped"):
        strip.need_backup()
    if kind == "bad-header" and not strip.header:
        raise UsageError(f"{strip.chip.name} has no header")
    if "net" in parts:
        net = strip.net(parts["net"])
    else:
        net = Net("do", strip.position(int(parts["chip"])) if "chip" in parts else 0)
    return Fault(
        kind,
        net,
        frames=_frames(kind, parts, frame_count),
        active=kind == "stuck" and parts.get("level") != ("high" if strip.chip.idle_high else "low"),
        source=_source(net, strip.net(parts["source"])) if "source" in parts else 0,
        bit=_bit(net, int(parts["packet"]), int(parts["bit"]), strip) if "bit" in parts else -1,
        time_ns=_time_ns(kind, parts.get("time"), strip),
    )


def _frames(kind: str, parts: dict[str, str], count: int) -> tuple[int, int] | None:
    first, last = int(parts.get("first", 1)), int(parts.get("last", parts.get("first", count)))
    if not 1 <= first <= last <= count:
        raise UsageError(f"the frames are 1 to {count}")
    if kind == "short-reset" and first == count:
        raise UsageError(f"it shortens the low after a frame, and frame {count} is the last")
    return (first, last) if "first" in parts else None


def _source(net: Net, source: Net) -> int:
    if net.pin == "do":
        raise UsageError("only a din or an fdin can be wired to the wrong chip")
    if source.chip >= net.chip:
        raise UsageError(f"the wire must come from before chip {net.chip}: do0 to do{net.chip - 1}")
    if source.first_packet == net.first_packet:
        raise UsageError(f"{source} is the right source for {net}")
    return source.chip


def _bit(net: Net, packet: int, bit: int, strip: Strip) -> int:
    first = max(1, net.first_packet)
    if first > strip.packets:
        raise UsageError(f"{net} carries no packet; send a spare one")
    if not first <= packet <= strip.packets:
        raise UsageError(f"{net} carries the packets of chips {first} to {strip.packets}")
    if not 1 <= bit <= strip.layout.bits:
        raise UsageError(f"a packet has bits 1 to {strip.layout.bits}")
    return (packet - 1) * strip.layout.bits + bit - 1


def _time_ns(kind: str, text: str | None, strip: Strip) -> float:
    if text is None:
        limits = strip.chip.limits_ns
        if kind == "short-reset":
            return (limits["low_max"] + limits["reset_min"]) / 2
        return min(_STALL_NS, limits["low_max"] / 2) if kind == "stall" else 0
    time_ns = parse_ns(text)
    if not time_ns:
        raise UsageError("the time must be above 0")
    return time_ns
