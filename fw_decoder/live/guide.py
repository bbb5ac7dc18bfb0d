"""Turns what the probes show, and what the user says, into the stops of a walk."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from fw_led.rules.setup import MOST_CHIPS

from ..analysis import analyse
from ..analysis.position import chip_at
from ..options import Options, setup_of, several
from ..result import Result
from .history import SampleHistory
from .place import Counting, Place
from .state import State
from .strip_watch import StripWatch
from .walk import Guidance, Pins, Walk


class Guide:
    def __init__(
        self, name: str, history: SampleHistory, options: Options, say: Callable[[str, str], None]
    ) -> None:
        """`say` takes an event and its message."""
        self.place = Place(options.at, options.length)
        #: For each stop that the user has called silent, what `check` finds there.
        self.silent_results: list[list[Result]] = []
        self._name = name
        self._history = history
        self._options = options
        self._say = say
        self._watches: list[StripWatch] = []
        self._walk = Walk()
        #: The chips that were called silent in this walk, each with what the walk had for it before.
        self._marked: list[tuple[int, Pins | None]] = []
        #: The packets in the snapshot before.
        self._packets: dict[Counting, int | None] = {}

    @property
    def guidance(self) -> Guidance | None:
        """None unless the probes are on one strip, their roles are certain, and the chips can be numbered."""
        strips, options, place = self._strips, self._options, self.place
        if len(strips) > 1 or any(watch.doubt for watch in strips):
            return None
        length = place.length(strips[0].counting) if strips else options.length
        if not (length or (place.is_pinned and place.first)):
            return None
        has_backup = bool(setup_of(options).chip.backup_pin) and "backup-dead" not in several(options.ignore)
        return self._walk.guidance(length, has_backup, options.at)

    @property
    def _strips(self) -> list[StripWatch]:
        return [watch for watch in self._watches if watch.state or not watch.roles.guessed]

    def use(self, watches: list[StripWatch], options: Options) -> None:
        """Stops that were numbered by another line, or in other packets, no longer hold."""
        known = [watch.counting for watch in self._watches if not watch.roles.guessed]
        if known and known != [watch.counting for watch in watches]:
            self._walk, self._marked = Walk(), []
        for chip, _ in [] if known else self._marked:  # only now is it known which pins were probed
            self._walk.mark(chip, watches[0].silent_pins)
        self._watches, self._options = watches, options

    def follow(self, now: int) -> None:
        """Take the snapshots that end at sample `now`."""
        for watch in self._strips:
            if (state := watch.state) and state.stop == now:
                self._learn(watch.counting, state)
                if state.result.at and state.pins and self.guidance:
                    self._walk.see(state.result.at, state.pins, state.status == "ok")
                else:
                    self._walk.leave()

    def _learn(self, counting: Counting, state: State) -> None:
        place, packets = self.place, state.packets
        is_repeated, self._packets[counting] = packets == self._packets.get(counting), packets
        if packets and (is_repeated or state.status == "ok"):
            place.learn(counting, packets)
        length = place.length(counting)
        is_as_learnt = length and chip_at(length, packets) == place.first
        if state.status == "silent" or (is_as_learnt and any(link.broken for link in state.links)):
            place.lift()
        elif place.is_pinned and length and packets and is_repeated and not is_as_learnt:
            text = "The frames have changed their length. No probe was lifted, so this still counts as chip"
            self._say("hint", f"{text} {place.first}; if it is not, give --length.")

    def mark_silent(self, chip: int | None = None) -> None:
        """The user says that the probes are on this chip, or else on the advised one, and that it is silent."""
        guidance, strips = self.guidance, self._strips
        if not guidance:
            return self._say("key", "A stop needs one strip with known roles, and --length or --at.")
        if chip is None and (chip := guidance.next_probe) is None:
            return self._say("key", "Type the chip's number before s.")
        if not 1 <= chip <= (guidance.length or MOST_CHIPS):
            return self._say("key", f"There is no chip {chip}.")
        if any(map(_has_data, strips)):
            return self._say("key", "The probes have data, so that is no silent stop.")
        start, stop = min(watch.start for watch in self._watches), self._history.end
        if start >= stop:
            return self._say("key", "No samples have been judged yet.")
        stretch = self._history.stretch(start, stop)
        options = replace(self._options, at=chip, length=None)
        outcomes = analyse(f"{self._name} at chip {chip}", options, capture=stretch)
        self.silent_results.append([outcome.result for outcome in outcomes])
        self._marked.append((chip, self._walk.mark(chip, strips[0].silent_pins if strips else Pins(False))))
        self._advise(f"Chip {chip} is silent.")

    def undo(self) -> None:
        """Take the last silent stop back."""
        if self._marked:
            chip, before = self._marked.pop()
            self.silent_results.pop()
            self._walk.mark(chip, before)
            self._advise(f"Chip {chip} no longer counts as silent.")

    def start_afresh(self) -> None:
        self._walk, self._marked = Walk(), []
        self.place.lift()
        self._advise("Starting afresh.")

    def _advise(self, text: str) -> None:
        if (guidance := self.guidance) and not guidance.length:
            self.place.first = guidance.next_probe or self.place.first
        self._say("key", text)


def _has_data(watch: StripWatch) -> bool:
    if not (state := watch.state):
        return False
    is_on_do = state.status == "silent" and any(fault.code == "do-mismatch" for fault in state.faults)
    return bool(state.pins) or state.status == "ok" or (is_on_do and watch.silent_pins.do is not None)
