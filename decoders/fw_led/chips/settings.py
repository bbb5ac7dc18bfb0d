"""Settings of a timer, an SPI port or a PIO program that make a chip's bits, and the setting behind measured widths.

Each method divides a clock into slots, and makes the two pulses and the period of whole slots.
"""

from functools import lru_cache
from math import ceil, floor

from ..units import NS_PER_S
from .chip import Chip
from .limits import CLOCK_TOLERANCE, Limits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence  # novermin

TIMER, SPI, PIO = METHODS = "timer", "spi", "pio"
#: The SPI bits for each bit that drivers usually offer.
USUAL_SPI_BITS = (3, 4, 8)
_SPI_BITS = range(3, 17)
_ROUND_RATES_HZ = range(10**6, 10**7, 200000)
_TIMER_COUNTS = 2**16
#: A PIO instruction with one side-set pin lasts 1 to 16 cycles, and the divider has 8 bits of fraction.
_PIO_CYCLES, _PIO_STEPS = 16, 256
#: Two samples at 24 MHz. A pulse that is nearer to the other bit's window cannot be told from that bit there.
_CLEARANCE_NS = 84


class Setting:
    """A slot lasts `divider` cycles of the clock. `slots` are those of a 0's pulse, a 1's pulse and the period."""

    def __init__(
        self, chip: Chip, method: str, clock_hz: float, tolerance: float, divider: float, slots: "Sequence[int]"
    ) -> None:  # fmt: skip
        self.chip, self.method, self.divider, self.slots = chip, method, divider, tuple(slots)
        self.tolerance = tolerance
        self.slot_hz = clock_hz / divider
        self.times_ns = tuple(count * NS_PER_S / self.slot_hz for count in slots)
        cycle_ns = NS_PER_S / clock_hz
        #: A fractional divider puts each edge on a whole cycle, so a time varies by one.
        self.jitter_ns = cycle_ns if any(count * divider % 1 for count in slots) else 0
        #: The least and the most of each time, with that jitter and the clock's tolerance.
        self.ranges_ns = [_range_ns(count * divider, cycle_ns, tolerance) for count in slots]
        margins = {}
        for name, (least, most) in zip(("t0h", "t1h", "period"), self.ranges_ns):
            margins[name + "_min"] = round(least - chip.limits_ns[name + "_min"], 6) + 0.0
            margins[name + "_max"] = round(chip.limits_ns[name + "_max"] - most, 6) + 0.0
        #: By limit, how far inside it the time stays; negative when outside.
        self.margins_ns = margins
        self.margin_ns, self.tightest = min((ns, name) for name, ns in margins.items())

    @property
    def is_hurried(self) -> bool:
        """Faster than the chip's typical rate, by more than clocks differ."""
        return self.times_ns[2] < self.chip.typical_period_ns * (1 - CLOCK_TOLERANCE)

    def patterns(self) -> "list[str]":
        """The line's levels in the slots of a 0 and of a 1."""
        pulse, idle = "01" if self.chip.idle_high else "10"
        return [(pulse * count).ljust(self.slots[2], idle) for count in self.slots[:2]]

    def rank(self) -> "tuple[float, ...]":
        """Best first: by the margin, then steady, not hurried, frugal, and near the typical times."""
        typical = self.chip.typical_ns + (self.chip.typical_period_ns,)
        distance = sum(abs(ns - usual) for ns, usual in zip(self.times_ns, typical))
        spi_bits = self.slots[2] if self.method == SPI else 0
        return -self.margin_ns, self.jitter_ns, self.is_hurried, spi_bits, round(distance, 3), -self.divider


def _range_ns(cycles: float, cycle_ns: float, tolerance: float) -> "tuple[float, float]":
    return floor(cycles) * cycle_ns / (1 + tolerance), ceil(cycles) * cycle_ns / (1 - tolerance)


def _near(slot_ns: float, times_ns: "Iterable[float]", least: int, most: int) -> "list[int]":
    """The counts of slots on both sides of these times, brought within bounds."""
    return sorted({max(least, min(most, int(ns / slot_ns) + up)) for ns in times_ns for up in (0, 1)})


def _candidates(
    chip: Chip, method: str, clock_hz: float, tolerance: float, divider: float, spi_bits: "Sequence[int]" = ()
) -> "Iterator[Setting]":
    """The settings with one divider that are worth comparing."""
    limits, slot_ns = chip.limits_ns, divider * NS_PER_S / clock_hz
    longest = _PIO_CYCLES if method == PIO else _TIMER_COUNTS
    aims = [
        (typical, (limits[name + "_min"] * (1 + tolerance) + limits[name + "_max"] * (1 - tolerance)) / 2)
        for name, typical in zip(("t0h", "t1h"), chip.typical_ns)
    ]
    # No limit bounds the low after a 1. It gets the length of the shortest pulse that the chip must see.
    # Where that does not fit, a 0 does not either, and the setting is a miss.
    longest_zero = (max(spi_bits) - 1) // 2 if method == SPI else longest
    low = min(int(ceil(limits["t0h_min"] / slot_ns - 1e-9)), longest_zero)
    middle = (limits["period_min"] + limits["period_max"]) / 2
    for zero in _near(slot_ns, aims[0], 1, longest_zero):
        ones = _near(slot_ns, aims[1], zero + 1, zero + longest)
        for one in ones + [bits - low for bits in spi_bits if zero < bits - low < ones[0]]:
            widths = Setting(chip, method, clock_hz, tolerance, divider, (zero, one))
            # The period is the typical one, or long enough not to be the tightest time.
            shortest = limits["period_min"] * (1 + tolerance)
            spaced = shortest + max(0, widths.margin_ns) * (1 + tolerance)
            times = [min(middle, max(ns, chip.typical_period_ns)) for ns in (0, spaced)]
            if method == SPI:
                near = _near(slot_ns, times + [shortest], one + low, max(spi_bits))
                periods = [
                    bits for bits in spi_bits if bits >= one + low and bits in near + list(USUAL_SPI_BITS)
                ]
            else:
                periods = _near(slot_ns, times, one + low, one + longest)
            for period in periods:
                yield Setting(chip, method, clock_hz, tolerance, divider, (zero, one, period))


def _dividers(chip: Chip, method: str, clock_hz: float, prescalers: "Sequence[int]") -> "Sequence[float]":
    cycle_ns, limits = NS_PER_S / clock_hz, chip.limits_ns
    if method == TIMER:
        return [int(2 * limits["period_max"] / cycle_ns / _TIMER_COUNTS) + 1]
    if method == SPI:
        # A slot that is longer than a 1 is of no use, unless there is no shorter one.
        useful = [one for one in prescalers if one * cycle_ns <= limits["t1h_max"]] or [min(prescalers)]
        # Nor is one so short that all SPI bits together make no 1, unless there is no longer one.
        return [one for one in useful if _SPI_BITS[-1] * one * cycle_ns >= limits["t1h_min"]] or [max(useful)]
    # The window of a 0 is the narrowest, so the divider is chosen to put T1 in its middle.
    zeros = _near(cycle_ns, [(limits["t0h_min"] + limits["t0h_max"]) / 2], 1, _TIMER_COUNTS - 1)
    exact = [cycles / count for cycles in zeros for count in range(1, _PIO_CYCLES + 1)]
    return sorted(
        {
            max(1, way(one * steps) / steps)
            for one in exact
            for steps in (1, _PIO_STEPS)
            for way in (floor, ceil)
        }
    )


def _is_clear(setting: Setting) -> bool:
    limits, (zero, one, _) = setting.chip.limits_ns, setting.ranges_ns
    return min(limits["t1h_min"] - zero[1], one[0] - limits["t0h_max"]) >= _CLEARANCE_NS


def _shortlist(conforming: "list[Setting]") -> "list[Setting]":
    """The best, the most frugal, and the best of each usual SPI scheme."""
    if not conforming:
        return []
    is_spi = conforming[0].method == SPI
    # Few chips have been tried above their typical rate, so only a usual SPI scheme may hurry without need.
    fit = [one for one in conforming if not one.is_hurried or is_spi and one.slots[2] in USUAL_SPI_BITS]
    best = (fit or conforming)[0]
    others = [one for one in fit if _is_clear(one) and (is_spi or one.divider == best.divider)]
    by_length = {one.slots[2]: one for one in reversed([best] + others)}
    wanted = {best.slots[2], min(by_length)}.union(USUAL_SPI_BITS if is_spi else ())
    return [one for length, one in by_length.items() if length in wanted]


def find_settings(
    chip: Chip, clock_hz: float, tolerance: float, prescalers: "Sequence[int]"
) -> "tuple[list[Setting], list[Setting]]":
    """Settings that conform, best first, and the nearest miss of each method that has none.

    SPI also has a miss where only an unusual number of bits conforms. `prescalers` are those of the SPI port.
    """
    settings, misses = [], []  # type: list[Setting], list[Setting]
    for method in METHODS:
        found = [
            one
            for divider in _dividers(chip, method, clock_hz, prescalers)
            for one in _candidates(chip, method, clock_hz, tolerance, divider, _SPI_BITS)
        ]
        found.sort(key=Setting.rank)
        conforming = [one for one in found if one.margin_ns >= 0]
        settings += _shortlist(conforming)
        if conforming and method == SPI:
            found = [one for one in found if one.slots[2] in USUAL_SPI_BITS]
        misses += [one for one in found[:1] if one.margin_ns < 0]
    return sorted(settings, key=Setting.rank), misses


def reset_ns(setting: Setting, packet_bits: int) -> float:
    """The time to leave between frames. A backup input's frame starts one packet early, which shortens its reset."""
    lead_ns = packet_bits * setting.times_ns[2] if setting.chip.backup_pin else 0
    return setting.chip.limits_ns["reset_min"] * (1 + CLOCK_TOLERANCE) * (1 + setting.tolerance) + lead_ns


def slots_of(limits: Limits, widths: "list[float]", period: float) -> int:
    """The fewest equal slots of a period that make these widths, as an SPI port or a PIO program would; or 0."""
    slack = max(0.3, 8 / limits.ns(1))
    for slots in range(3, 11):
        slot = period / slots
        if slot > 6 * slack and all(abs(width - round(width / slot) * slot) <= slack for width in widths):
            return slots
    return 0


def _is_sound(setting: Setting) -> bool:
    """Fit to be advised where the clock is not known: the widths have a third of the most room that a 0 can have."""
    room_ns = (setting.chip.limits_ns["t0h_max"] - setting.chip.limits_ns["t0h_min"]) / 6
    has_room = all(ns >= room_ns for name, ns in setting.margins_ns.items() if not name.startswith("period"))
    return has_room and setting.margin_ns >= 0 and not setting.is_hurried and _is_clear(setting)


@lru_cache(maxsize=64)  # every unit of a lot asks the same
def spi_scheme(chip: Chip, spi_bits: "tuple[int, ...]", rate_hz: float = 0) -> "Setting | None":
    """The sound scheme with the fewest of `spi_bits`: at the rate in use if there is one, or else at a round rate."""
    for rates_hz in ([rate_hz] if rate_hz else [], _ROUND_RATES_HZ):
        sound = [
            one for hz in rates_hz for one in _candidates(chip, SPI, hz, 0, 1, spi_bits) if _is_sound(one)
        ]
        if sound:
            return min(sound, key=lambda one: (one.slots[2], one.rank()))
    return None


@lru_cache(maxsize=16)
def round_times(chip: Chip) -> "Setting | None":
    """Times in whole tens of ns that conform."""
    best = min(_candidates(chip, TIMER, 10**8, 0, 1), key=Setting.rank)
    return best if best.margin_ns >= 0 else None
