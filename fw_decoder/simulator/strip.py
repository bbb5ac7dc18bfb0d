"""The strip's parts, and the names by which a user points at them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fw_decoder.errors import UsageError
from fw_led.chips.chip import Chip
from fw_led.chips.headers import MODES, ModeHeader
from fw_led.chips.layout import Layout
from fw_led.chips.table import CHIPS, backup_chips_text

_MOST_PROBES = 64


class Net(NamedTuple):
    """A pin of a chip. `do0` is the controller's output."""

    pin: str
    chip: int

    def __str__(self) -> str:
        return f"{self.pin}{self.chip}"

    @property
    def first_packet(self) -> int:
        """The chip whose packet leads each frame on a healthy strip; 0 is Dx."""
        return self.chip + {"fdin": -1, "din": 0, "do": 1}[self.pin]


class Probe(NamedTuple):
    net: Net
    name: str


@dataclass(frozen=True)
class StripModel:
    chip: Chip
    layout: Layout
    length: int
    #: The packets in a frame, spares included.
    packets: int
    delay_ns: float

    @property
    def header(self) -> bytes:
        """What the controller sends in front of the packets; empty for most chips."""
        return self.chip.header.usual() if self.chip.header else b""

    def command(self, mode: str) -> bytes:
        """The header that sets a mode."""
        if not isinstance(self.chip.header, ModeHeader):
            names = " and ".join(chip.name for chip in CHIPS if isinstance(chip.header, ModeHeader))
            raise UsageError(f"{self.chip.name} has no mode command; {names} have one")
        if mode not in MODES:
            raise UsageError(f"unknown mode {mode!r}; use {', '.join(MODES)}")
        return self.chip.header.command(mode)

    def position(self, number: int, first: int = 1) -> int:
        if not first <= number <= self.length:
            raise UsageError(f"there is no chip {number}; the strip has chips 1 to {self.length}")
        return number

    def need_backup(self) -> None:
        if not self.chip.backup_pin:
            raise UsageError(f"{self.chip.name} has no backup input; {backup_chips_text()}")

    def net(self, text: str) -> Net:
        match = re.fullmatch(r"(din|fdin|do)([0-9]{1,9})", text.strip().lower())
        if not match:
            raise UsageError(f"{text!r} is not a net; write din, fdin or do and a chip number, such as din7")
        if match[1] == "fdin":
            self.need_backup()
        return Net(match[1], self.position(int(match[2]), first=0 if match[1] == "do" else 1))

    def probes(self, at: int | None, texts: Sequence[str]) -> list[Probe]:
        """The capture's channels: the pins of chip `at`, then each NET or NET=NAME."""
        probes = []
        if at is not None or not texts:
            chip = self.position(1 if at is None else at)
            pins = ("din", "fdin", "do") if self.chip.backup_pin else ("din", "do")
            probes = [Probe(Net(pin, chip), pin.upper()) for pin in pins]
        for text in texts:
            place, named, name = text.partition("=")
            net = self.net(place)
            name = name.strip() if named else str(net)
            if not name or not name.isprintable():
                raise UsageError(f"probe {text!r}: write NET or NET=NAME, such as do8=TAIL")
            if any(name.lower() == probe.name.lower() for probe in probes):
                raise UsageError(f"probe {text!r}: two channels are named {name}; rename one with NET=NAME")
            probes.append(Probe(net, name))
            if len(probes) > _MOST_PROBES:
                raise UsageError(f"a capture has at most {_MOST_PROBES} probes")
        return probes
