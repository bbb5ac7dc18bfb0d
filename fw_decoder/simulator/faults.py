"""The grammar of faults: KIND:PLACE=VALUE@FRAMES."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fw_decoder.errors import UsageError
from fw_led.errors import OptionError
from fw_led.units import parse_ns

from .strip import Net, StripModel

_CHIP = r":(?P<chip>[0-9]{1,9})"
_NET = r":(?P<net>\w+)"
_BIT = r":(?P<packet>[0-9]{1,9})\.(?P<bit>[0-9]{1,9})"
_TIME = r"(?:=(?P<time>[^@]+))?"
_AMOUNT = r"(?:=(?P<amount>[0-9]{1,9}))?"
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
    "lost-bit": ("lost-bit:NET:CHIP.BIT", _NET + _BIT),
    "extra-bit": ("extra-bit:NET:CHIP.BIT", _NET + _BIT),
    "inverted": ("inverted[:NET]", f"(?:{_NET})?"),
    "long-high": ("long-high:CHIP.BIT[=TIME]", _BIT + _TIME),
    "retry": ("retry:CHIP.BIT[=TIME]", _BIT + _TIME),
    "repeat": ("repeat:CHIP.BIT[=BITS]", _BIT + _AMOUNT),
    "stale": ("stale:CHIP.BIT[=BITS]", _BIT + _AMOUNT),
    "shift": ("shift:CHIP.BIT[=BITS]", _BIT + _AMOUNT),
    "stop": ("stop:CHIP.BIT", _BIT),
    "skip": ("skip", ""),
    "wide-packets": ("wide-packets[=BITS]", _AMOUNT),
    "spi-gaps": ("spi-gaps[=TIME]", _TIME),
    "rests-high": ("rests-high[=TIME]", _TIME),
    "boot-text": ("boot-text[=BAUD]", _AMOUNT),
    "power-up": ("power-up[=TIME]", _TIME),
    "at-once": ("at-once[=TIME]", _TIME),
}
#: Faults of the whole capture, and those that come before frame 1 unless others are named.
_NO_FRAMES = ("inverted", "at-once")
_AT_BOOT = ("boot-text", "power-up")
BOOT_TEXT = b"boot loader 1.4, reset cause 2\r\n"
_STALL_NS = 20_000
_USUAL_NS = {
    "long-high": 10_000,
    "spi-gaps": 500,
    "rests-high": 500_000,
    "power-up": 2_000_000,
    "at-once": 600,
}
_USUAL_AMOUNTS = {"repeat": 64, "stale": 64, "shift": 8, "boot-text": 74_880}
_BAUDS = (300, 3_000_000)
_WIDEST_BITS = 128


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
    #: The place of CHIP.BIT in the controller's packets, from 0; without one, the header's last bit.
    bit: int = -1
    #: The form's TIME.
    time_ns: float = 0
    #: The form's BITS or BAUD.
    amount: int = 0

    def touches(self, frames: NDArray[np.int32]) -> NDArray[np.bool_]:
        if self.frames is None:
            return np.ones(len(frames), np.bool_)
        return (frames >= self.frames[0]) & (frames <= self.frames[1])


def parse_fault(text: str, strip: StripModel, frame_count: int) -> Fault:
    try:
        return _parse(text.strip().lower(), strip, frame_count)
    except (UsageError, OptionError) as error:
        raise UsageError(f"fault {text!r}: {error}") from None


def _parse(text: str, strip: StripModel, frame_count: int) -> Fault:
    kind = re.split("[:=@]", text)[0]
    if kind not in _GRAMMAR:
        raise UsageError(f"unknown kind; the faults are {', '.join(form for form, _ in _GRAMMAR.values())}")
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
    bit = _bit(net, int(parts["packet"]), int(parts["bit"]), strip) if "bit" in parts else -1
    return Fault(
        kind,
        net,
        frames=_frames(kind, parts, frame_count),
        active=kind == "stuck" and parts.get("level") != ("high" if strip.chip.idle_high else "low"),
        source=_source(net, strip.net(parts["source"])) if "source" in parts else 0,
        bit=bit,
        time_ns=_time_ns(kind, parts.get("time"), strip),
        amount=_amount(kind, parts.get("amount"), bit, strip),
    )


def _frames(kind: str, parts: dict[str, str], count: int) -> tuple[int, int] | None:
    if "first" in parts and kind in _NO_FRAMES:
        raise UsageError("it holds for the whole capture, so name no frames")
    if "first" not in parts and kind == "skip":
        raise UsageError("name the frames that are left out, as in skip@2")
    if "first" not in parts and kind in _AT_BOOT:
        return 1, 1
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


def _bit(net: Net, packet: int, bit: int, strip: StripModel) -> int:
    first = max(1, net.first_packet)
    if first > strip.packets:
        raise UsageError(f"{net} carries no packet; send a spare one")
    if not first <= packet <= strip.packets:
        raise UsageError(f"{net} carries the packets of chips {first} to {strip.packets}")
    if not 1 <= bit <= strip.layout.bits:
        raise UsageError(f"a packet has bits 1 to {strip.layout.bits}")
    return (packet - 1) * strip.layout.bits + bit - 1


def _amount(kind: str, text: str | None, bit: int, strip: StripModel) -> int:
    own = strip.layout.bits
    if kind == "wide-packets":
        usual, least, most, what = own + 8, own + 1, _WIDEST_BITS, "a wider packet has {:,} to {:,} bits"
    elif kind == "boot-text":
        usual, (least, most), what = _USUAL_AMOUNTS[kind], _BAUDS, "the rate is {:,} to {:,} baud"
    elif kind == "shift":
        usual, least, most, what = _USUAL_AMOUNTS[kind], 1, own * strip.packets, "shift by {:,} to {:,} bits"
    elif kind in ("repeat", "stale"):
        usual, least, most = _USUAL_AMOUNTS[kind], 1, bit + 1
        what = "only {:,} to {:,} bits can be sent again from there; give =BITS, or a later place"
    else:
        return 0
    amount = usual if text is None else int(text)
    if not least <= amount <= most:
        raise UsageError(what.format(least, most))
    return amount


def _time_ns(kind: str, text: str | None, strip: StripModel) -> float:
    if text is None:
        limits = strip.chip.limits_ns
        if kind == "short-reset":
            return (limits["low_max"] + limits["reset_min"]) / 2
        if kind in ("stall", "retry"):
            return min(_STALL_NS, limits["low_max"] / 2)
        return _USUAL_NS.get(kind, 0)
    time_ns = parse_ns(text)
    if not time_ns:
        raise UsageError("the time must be above 0")
    return time_ns
