"""The search for a dead chip: the stops so far, what they prove, and where to probe next.

DO of chip k feeds DIN of chip k + 1, and on a strip with a backup line also FDIN of chip k + 2.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple


class Pins(NamedTuple):
    """Whether each pin of one chip has data. None where it is not probed, or proves nothing."""

    din: bool
    fdin: bool | None = None
    do: bool | None = None


class Suspect(NamedTuple):
    """A wire is named by the chip that it leads to."""

    part: Literal["chip", "wire", "backup-wire", "controller", "contact"]
    chip: int
    #: For a chip, what the probes cannot tell from its death: the wire from its DO, or that to its FDIN.
    or_wire: bool = False
    or_backup_wire: bool = False


@dataclass(frozen=True)
class Guidance:
    #: In the order of the visits.
    stops: Mapping[int, Pins]
    length: int | None
    has_backup: bool
    suspects: list[Suspect]
    #: "halve" narrows a dark tail down, "close-in" follows a silent pin, and "look-on" has no sign of a fault yet.
    step: Literal["start", "look-on", "halve", "close-in", "done"]
    next_probe: int | None = None
    #: The first and the last chip of the stretch that is still in doubt.
    doubt: tuple[int, int] | None = None

    @property
    def reached(self) -> int:
        """The furthest chip at which data was seen, or 0."""
        return _reached(self.stops)


class Walk:
    def __init__(self) -> None:
        self._stops: dict[int, Pins] = {}
        #: What the probes show now, and the last that they have shown.
        self._now: dict[int, Pins] = {}
        self._latest: tuple[int, Pins] | None = None

    def see(self, chip: int, pins: Pins, is_sound: bool) -> None:
        """A fault is kept once it is seen twice. A pin that has had data keeps it: probes lift one by one."""
        if is_sound or self._latest == (chip, pins):
            old = self._stops.get(chip, pins)
            self._stops[chip] = Pins(
                old.din or pins.din, _either(old.fdin, pins.fdin), _either(old.do, pins.do)
            )
        self._now, self._latest = {chip: pins}, (chip, pins)

    def leave(self) -> None:
        self._now = {}

    def mark(self, chip: int, pins: Pins | None) -> Pins | None:
        """Set or remove a stop on the user's word, and return what it was before."""
        before = self._stops.pop(chip, None)
        self._stops |= {chip: pins} if pins else {}
        return before

    def guidance(self, length: int | None, has_backup: bool, first: int | None) -> Guidance:
        """`first` is where the user means to begin."""
        return _Search(self._stops | self._now, length, has_backup).guidance(first)


def _either(old: bool | None, new: bool | None) -> bool | None:
    return old if old or new is None else new


def _reached(stops: Mapping[int, Pins]) -> int:
    return max((chip for chip, pins in stops.items() if any(pins)), default=0)


class _Search:
    def __init__(self, stops: dict[int, Pins], length: int | None, has_backup: bool) -> None:
        self._stops, self._length, self._has_backup = stops, length, has_backup
        self._lit = _reached(stops)
        #: The nearest silent stop behind all that have data.
        self._dark = min((chip for chip in stops if chip > self._lit), default=None)

    def guidance(self, first: int | None) -> Guidance:
        stops, length, lit, dark = self._stops, self._length, self._lit, self._dark
        suspects = [suspect for chip in sorted(stops) for suspect in self._suspects(chip)]
        known = stops, length, self._has_backup, suspects
        if not stops:
            return Guidance(*known, "start", first or (length and (length + 1) // 2))
        for chip in sorted(stops):
            for wanted in self._neighbours(chip):
                if wanted not in stops and 1 <= wanted <= (length or wanted):
                    return Guidance(*known, "close-in", wanted, (min(chip, wanted), max(chip, wanted)))
        start = lit + 1 if not lit or stops[lit].do else lit
        ends_here = lit and stops[lit].do is False and not (self._has_backup and stops[lit].din)
        if dark and dark > lit + 1 and not ends_here:
            return Guidance(*known, "halve", (lit + dark) // 2, (start, dark))
        if not dark and not suspects and length and lit < length:
            return Guidance(*known, "look-on", (lit + length + 1) // 2, (start, length))
        return Guidance(*known, "done")

    def _din(self, chip: int) -> bool | None:
        return self._stops[chip].din if chip in self._stops else None

    def _puts_out(self, chip: int) -> bool:
        here, second = (self._stops.get(at, Pins(False)) for at in (chip, chip + 2))
        return bool(here.do or self._din(chip + 1) or second.fdin)

    def _is_quiet(self, chip: int) -> bool:
        """Whether its output is seen to be silent: on its DO, or for want of that on the next DIN."""
        do = self._stops[chip].do
        return not self._puts_out(chip) and (do is False or self._din(chip + 1) is False)

    def _suspects(self, chip: int) -> Iterator[Suspect]:
        pins = self._stops[chip]
        if not pins.din and self._puts_out(chip - 1):
            yield Suspect("wire", chip)
        elif not pins.din and chip == 1:
            yield Suspect("controller", chip)
        if pins.fdin is False and self._din(chip - 1):
            yield Suspect("backup-wire", chip)
        is_fed = pins.din or bool(pins.fdin)
        should_be_fed = self._has_backup and pins.fdin is None and self._din(chip - 1)
        if pins.do is False and self._puts_out(chip):
            yield Suspect("contact", chip)
        elif self._is_quiet(chip) and (is_fed or should_be_fed):
            yield Suspect("chip", chip, or_wire=pins.do is None, or_backup_wire=not is_fed)

    def _neighbours(self, chip: int) -> Iterator[int]:
        """The stops that would explain this one's silent pins, or show whether data gets past it."""
        pins = self._stops[chip]
        if chip <= self._lit and (pins.fdin is False or not (pins.din or self._puts_out(chip - 1))):
            yield chip - 1
        if self._has_backup and pins.din and self._is_quiet(chip):
            gets_past = self._lit > chip + 2 or self._puts_out(chip + 1) or self._puts_out(chip + 2)
            if pins.do is False and not gets_past:
                yield chip + 1
            elif pins.do is None and (pins.fdin is not None or not gets_past):
                yield chip + 2
