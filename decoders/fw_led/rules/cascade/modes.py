"""Whether the chips obey a mode command, and what the tails then show of each input's chain.

A mode's name here is only that of its word. Which word makes the chips read FDIN is told by the tail alone: the data
then passes every second chip, which halves the delay.
"""

from ...chips.headers import DIN_ONLY, FDIN_ONLY, NORMAL
from ..setup import Setup
from .probe import Cascade

PROVED, BROKEN = "proved", "broken"
_OTHER = {DIN_ONLY: FDIN_ONLY, FDIN_ONLY: DIN_ONLY}
#: Delays that differ by no more samples than this may be the same.
_SAME = 2
#: With fewer chips, one that is bypassed shortens the delay as much as reading FDIN does.
_LEAST_SPAN = 4


class Chains:
    """What a strip's tails show of the chain through the chips' DIN, and of those through their FDIN."""

    def __init__(self, setup: Setup, probes: "list[Cascade]") -> None:
        self._setup = setup
        self._probes = probes
        tried = {mode for probe in probes for mode in probe.tail.modes() if mode in _OTHER}
        modes = [mode for mode in tried if any(self._halves(probe, mode) for probe in probes)]
        modes = modes or [mode for mode in tried if any(self._stops_alone(probe, mode) for probe in probes)]
        #: The mode in which the chips read FDIN only. None unless the tails prove that they obey.
        self.fdin_mode = modes[0] if len(modes) == 1 else None

    def din(self, probe: Cascade) -> "str | None":
        """PROVED, BROKEN or None for every chip up to a probe, and the DIN wires between them."""
        if self.fdin_mode:
            return self._state(probe, _OTHER[self.fdin_mode])
        return BROKEN if self.follows_mode(probe) and all(map(probe.is_silent_in, _OTHER)) else None

    def fdin(self, probe: Cascade) -> "str | None":
        """The same for the backup wires into `backup_chips`."""
        state = self._state(probe, self.fdin_mode) if self.fdin_mode else None
        return None if state == PROVED and self._halves(probe, self.fdin_mode or "") is False else state

    def backup_chips(self, probe: Cascade) -> range:
        """The chips that the data passes on FDIN only: the last before a probe, and every second one before it."""
        first, span = self._setup.first_chip, probe.span or 1
        return range(first + 1 - span % 2, first + span, 2)

    def unproved_backups(self) -> "list[int]":
        """The chips up to the furthest probe whose backup wire no tail has proved."""
        proved = [self.backup_chips(probe) for probe in self._probes if self.fdin(probe) == PROVED]
        first, span = self._setup.first_chip, max([probe.span or 1 for probe in self._probes], default=1)
        return [chip for chip in range(first, first + span) if not any(chip in chips for chips in proved)]

    def may_lack_port(self, probe: Cascade) -> bool:
        """Whether a silent backup chain begins at the controller's second port, which many controllers lack."""
        is_odd = (self._setup.first_chip + (probe.span or 1)) % 2 == 0
        is_silent = self.fdin(probe) == BROKEN and self.fdin_mode not in probe.tail.delays
        return is_odd and is_silent and self.din(probe) == PROVED and self.follows_mode(probe)

    def follows_mode(self, probe: Cascade) -> bool:
        """Whether a tail is silent in all frames of some mode, never in the normal one, and right in another."""
        tail, silent = probe.tail, [mode for mode in probe.tail.missed if probe.is_silent_in(mode)]
        is_by_mode = all(mode is None or (mode in _OTHER and mode not in tail.delays) for mode in silent)
        return is_by_mode and any(silent) and bool(tail.delays)

    def _state(self, probe: Cascade, mode: str) -> "str | None":
        return BROKEN if probe.is_silent_in(mode) else PROVED if mode in probe.tail.delays else None

    def _halves(self, probe: Cascade, mode: str) -> "bool | None":
        """Whether every frame of a mode is as early as reading FDIN makes it. None if that cannot be measured."""
        tail, before, span = probe.tail, self._setup.first_chip - 1, probe.span or 1
        full = max(tail.mean(NORMAL), tail.mean(_OTHER[mode]))
        passed = (before + span + 1) // 2 - (before + 1) // 2
        saved = full * (span - passed) / span
        if mode not in tail.delays or saved <= _SAME:
            return None
        stats = tail.delays[mode]
        return full - stats.most > max(saved / 2, _SAME) and full - stats.least < 1.5 * saved + 1

    def _stops_alone(self, probe: Cascade, mode: str) -> bool:
        """Whether a mode silences the tail, while the other passes every chip and so is not FDIN only."""
        span, other = probe.span or 1, probe.tail.mean(_OTHER[mode])
        typical = probe.wire.limits.samples(span * (self._setup.chip.delay_ns or 0))
        is_full = other > 0.85 * max(typical, probe.tail.mean(NORMAL))
        return span >= _LEAST_SPAN and is_full and probe.is_silent_in(mode) and self.follows_mode(probe)
