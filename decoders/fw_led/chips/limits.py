"""From limits in ns to counts of samples: what a sampled pulse proves.

A pulse seen for n samples of length Ts was truly longer than (n-1)Ts and shorter than (n+1)Ts. A limit
counts as broken only when all of that range breaks it, so a legal signal never fails.
"""

from ..units import NS_PER_S
from .chip import Chip

GLITCH_NS = 100
#: A longer low inside a frame is noted. The datasheets allow it, but real chips have latched after 9 us.
PAUSE_NS = 5000
#: A frame goes on after a high of up to this length, as when an interrupt holds up the controller.
_HELD_NS = 10**6
#: Periods and resets are given this much for the tolerance of both clocks.
CLOCK_TOLERANCE = 0.01
#: The share by which the clocks of a controller and an analyzer may differ.
CLOCK_ERROR = 2e-4
NEVER = 2**62
_PS_PER_S = 10**12
#: Stands in for the gap between the windows of 0 and 1 where a datasheet lets them touch.
_LEAST_WINDOW_GAP_NS = 20
#: Widths that differ by so many samples have counts with a gap between them.
_CLEAR_SAMPLES = 4
_USUAL_RATES_MHZ = (10, 12, 16, 20, 24, 25, 50, 100, 200, 500, 1000)


class Limits:
    """One line's limits in samples. A `long` limit is the least count that breaks it, a `short` the most."""

    def __init__(
        self, chip: Chip, samplerate_hz: int, driven: bool = False, forwarded: bool = False,
        may_be_open: bool = False
    ) -> None:  # fmt: skip
        """`driven`: a chip drives the line. `forwarded`: it is a DO, whose periods repeat those of DIN.

        `may_be_open`: it is one of a chip's two inputs, and may carry nothing but spikes.
        """
        ns = chip.limits_ns
        self.chip = chip
        self.samplerate_hz = samplerate_hz
        self.driven = driven
        self.forwarded = forwarded
        self.may_be_open = may_be_open
        self.high_names = chip.high_limit_names(driven, is_input=not forwarded)
        self.high_ns = t0h_min, t0h_max, t1h_min, t1h_max = [ns[name] for name in self.high_names]
        self.glitch_ns = min(GLITCH_NS, t0h_min / 2)
        #: A level that lasts fewer samples than this is a glitch.
        self.glitch = self.samples(self.glitch_ns)
        #: The least count that is longer than any legal period. A high this long is stuck.
        self.over_period = self._long(ns["period_max"] * (1 + CLOCK_TOLERANCE))
        self._period = self.samples(ns["period_min"])
        self.period_long = NEVER if forwarded else self.over_period
        self.period_short = 0 if forwarded else self._short(ns["period_min"] * (1 - CLOCK_TOLERANCE))
        #: A low this long ends a frame. On DO, a reshaped high can lengthen the legal pause after it.
        self.over_low = max(
            self.over_period, self._long(ns["low_max"] + (t1h_max - t1h_min if forwarded else 0))
        )
        #: A high of this length cuts a frame. An input that may be dead is given no longer than a low.
        self.breaking_high = self.over_low if may_be_open else max(self.over_low, self.samples(_HELD_NS))
        self.pause = NEVER if forwarded else max(self.over_period, self._long(PAUSE_NS))
        self.reset = self.samples(ns["reset_min"])
        self.reset_short = self._short(ns["reset_min"] * (1 - CLOCK_TOLERANCE))
        self.reset_long = self.too_long("reset_max", 1 + CLOCK_TOLERANCE)
        self.standby = self.too_long("standby")
        self.idle_timeout = self.too_long("idle_max")

        self._zero = range(self._short(t0h_min) + 1, self._long(t0h_max))
        self._one = range(self._short(t1h_min) + 1, self._long(t1h_max))
        self._threshold = self.samples(ns["threshold"])
        near_ns = self._near_ns = (t1h_min - t0h_max) / 4
        self._near = range(
            self.samples(ns["threshold"] - near_ns), self._short(ns["threshold"] + near_ns) + 2
        )
        are_apart = self.ns(_CLEAR_SAMPLES) <= chip.typical_ns[1] - chip.typical_ns[0]
        #: The counts that a width within a sample of the threshold can have, if 0 and 1 lie many samples apart. The
        #: first proves a width to be under the threshold, and the last to be over it.
        self.borderline = range(self._short(ns["threshold"]), self._threshold + 2) if are_apart else range(0)
        #: The shortest high that reads as 1.
        self.one_from = next((start for start in self.bands() if self.read(start)[0]), self.over_period)
        #: The counts that break a limit by no more than CLOCK_ERROR, each with its neighbours that lie on one.
        self.marginal = self._marginal_counts()

        # A low can be lost between two samples as a high can, and then two bits read as one.
        shortest_low_ns = ns["period_min"] * (1 - CLOCK_TOLERANCE) - t1h_max
        self.shortest_ns = shortest_low_ns if self.glitch_ns < shortest_low_ns < t0h_min else t0h_min
        self.too_coarse = self.shortest_ns * samplerate_hz < NS_PER_S
        if may_be_open and self.glitch <= self._short(self.shortest_ns):
            self.glitch += 1  # a spike can be seen one sample longer than it is, and must not make a bit

    def samples(self, ns: float) -> int:
        """The fewest samples that last `ns`."""
        return -(-int(round(ns * 1000)) * self.samplerate_hz // _PS_PER_S)

    def ns(self, samples: float) -> float:
        return samples * NS_PER_S / self.samplerate_hz

    def bit_end(self, rise: int, fall: int) -> int:
        """Where a bit is drawn to end when no other follows at once."""
        return max(fall, rise + self._period)

    def too_long(self, limit: str, factor: float = 1) -> int:
        """The least count that proves `factor` times a limit broken; NEVER when the chip has no such limit."""
        ns = self.chip.limits_ns.get(limit)
        return NEVER if ns is None else self._long(ns * factor)

    def _long(self, ns: float) -> int:
        return self.samples(ns) + 1

    def _short(self, ns: float) -> int:
        return int(round(ns * 1000)) * self.samplerate_hz // _PS_PER_S - 1

    def _marginal_counts(self) -> "dict[int, list[int]]":
        found = {}  # type: dict[int, list[int]]
        for least, most in (self.high_ns[:2], self.high_ns[2:]):
            if self._short(least * (1 - CLOCK_ERROR)) < self._short(least):
                found.setdefault(self._short(least), []).append(self._short(least) + 1)
            if self._long(most * (1 + CLOCK_ERROR)) > self._long(most):
                found.setdefault(self._long(most), []).append(self._long(most) - 1)
        return {high: on_limit for high, on_limit in found.items() if self.read(high)[1]}

    def read(self, high: int) -> "tuple[int, str | None]":
        """The value of a bit that is high for so many samples, and the code of its finding, if any."""
        zero, one = high in self._zero, high in self._one
        if zero != one:
            return int(one), None
        value = int(high >= self._threshold)
        if zero:
            return value, "low-sample-rate"
        if high in self._near:
            return value, "bit-ambiguous"
        if value:
            return 1, "t1h-short" if high < self._one.start else "t1h-long"
        return 0, "t0h-short" if high < self._zero.start else "t0h-long"

    def value(self, high: int, one_from: "int | None") -> int:
        """As `read`, unless the shortest 1 of this line is known."""
        return self.read(high)[0] if one_from is None else int(high >= one_from)

    def is_near_threshold(self, ns: float) -> bool:
        return abs(ns - self.chip.limits_ns["threshold"]) <= self._near_ns

    def read_cut(self, high: int) -> "tuple[int, str | None]":
        """As `read`, for a pulse that began before the capture: it can only be too long."""
        value, code = self.read(high)
        return value, code if code == "t1h-long" else None

    def bands(self) -> "list[int]":
        """The counts, from 0, at which the answer of `read` can change."""
        changes = {0, self._threshold}
        for band in (self._zero, self._one, self._near):
            changes.update((band.start, band.stop))
        return sorted(change for change in changes if 0 <= change < self.over_period)

    def enough_hz(self) -> int:
        """A usual sample rate from which on every legal pulse is seen, and reads as only one value."""
        needed_hz = NS_PER_S / min(
            self.shortest_ns, max(self.high_ns[2] - self.high_ns[1], _LEAST_WINDOW_GAP_NS) / 2
        )
        usual_hz = [rate * 10**6 for rate in _USUAL_RATES_MHZ if rate * 10**6 >= needed_hz]
        return usual_hz[0] if usual_hz else int(needed_hz) + 1
