"""What the user has said about a strip and its probes, checked once for both front ends."""

from ..chips.chip import Chip
from ..chips.layout import Layout
from ..chips.limits import Limits
from ..chips.table import backup_chips_text, find_chip
from ..errors import OptionError
from .frames import DIN, DO, FDIN, FULL_EFFORT, Effort, Wire

MOST_CHIPS = 10**6
#: Limits are kept for the next capture, whose sample rate is mostly the same.
_MOST_LIMITS = 32


class Setup:
    """The chip, its packets, and the place of the probes in the chain."""

    def __init__(
        self,
        chip: str,
        order: "str | None",
        bit_order: str,
        limits: "dict[str, float]",
        at: "int | None",
        invert: bool,
    ) -> None:
        self.chip = find_chip(chip).with_limits(limits)  # type: Chip
        self.layout = Layout(self.chip, order, bit_order)
        #: The chip whose DIN is probed, None when unstated.
        self.at = checked_count("at", at)
        self.first_chip = at or 1
        self.invert = invert
        #: The level at the probe between pulses. The rules see every line as idling low.
        self.idle_level = int(invert != self.chip.idle_high)
        self._limits = {}  # type: dict[tuple[str, int, bool], Limits]

    def wire(
        self, role: str, samplerate_hz: int, may_be_open: bool = False, effort: Effort = FULL_EFFORT
    ) -> Wire:
        key = role, samplerate_hz, may_be_open
        limits = self._limits.get(key)
        if limits is None:
            if len(self._limits) >= _MOST_LIMITS:
                self._limits.clear()
            driven = role == DO or self.first_chip >= {DIN: 2, FDIN: 3}[role]
            limits = self._limits[key] = Limits(self.chip, samplerate_hz, driven, role == DO, may_be_open)
        return Wire(role, limits, effort)


def no_backup_text(chip: Chip) -> str:
    return "{} has no backup input, so FDIN cannot be assigned; {}".format(chip.name, backup_chips_text())


def assumed_backup_text(chip: Chip) -> str:
    """To follow a sentence that relies on the backup's extra packet. Empty where the datasheet states it."""
    text = " That {} carries one extra packet is assumed*; the datasheet of {} does not say."
    return text.format(chip.backup_pin, chip.name) if chip.mark("backup") else ""


def checked_count(name: str, chips: "int | None") -> "int | None":
    """A chip's number or a number of chips, or None for unstated."""
    if chips is not None and not 1 <= chips <= MOST_CHIPS:
        raise OptionError("{} must be from 1 to {:,}, not {}".format(name, MOST_CHIPS, chips))
    return chips
