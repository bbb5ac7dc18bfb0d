"""One frame's mean widths, and the limits that it breaks throughout and not just in single pulses."""

from functools import lru_cache

from ..rules.frames import Frame, Wire
from ..rules.pulses import MeanLimit, PulseRules
from ..units import format_ns
from ..words.timing import pulses_text

_NAMES = "t0h", "t1h", "period"


@lru_cache(1024)
def _text(name: str, ns: int) -> str:
    return "{} {}".format(name if name == "period" else name.upper(), format_ns(ns))


class FrameWidths:
    """In samples. Like a line's means, they leave out stuck highs, pauses, and a bit that the capture has cut."""

    def __init__(self, wire: Wire, frame: Frame) -> None:
        self.wire = wire
        #: For "t0h", "t1h" and "period", as far as the frame has them: the mean, and how far it may be off.
        self.means = {}  # type: dict[str, tuple[float, float]]
        first, stuck = int(frame.start == 0), wire.limits.over_period
        values, rises, highs = frame.values[first:], frame.rises[first:], frame.highs[first:]
        if not rises:
            return
        counts = wire.count([(values, rises, highs)], stuck)
        sums = [0, 0], [0, 0]
        self._counts = [], []  # type: tuple[list[int], list[int]]
        for high, times in counts.highs.items():
            if high < stuck:
                value = wire.value(high)
                self._counts[value].append(high)
                sums[value][0] += times
                sums[value][1] += times * high
        for name, (pulses, total) in zip(_NAMES, sums):
            if pulses:
                self.means[name] = total / pulses, 1
        if counts.periods:
            self.means["period"] = counts.period_total / counts.periods, counts.runs / counts.periods

    def text(self) -> str:
        """'T0H 360 ns, T1H 720 ns, period 1250 ns'."""
        ns, means = self.wire.limits.ns, self.means
        return ", ".join([_text(name, round(ns(means[name][0]))) for name in _NAMES if name in means])

    def steady_fault(self, limit: MeanLimit, line: PulseRules, has_pulses: bool) -> "list[str]":
        """The labels, if the frame's mean breaks a limit. `has_pulses`: some of its single pulses do."""
        name, overall = limit.quantity, line.means.ranges.get(limit.quantity)
        if name not in self.means:
            return []
        (mean, margin), highs = self.means[name], dict(zip(_NAMES, self._counts)).get(name)
        is_one_width = bool(highs and max(highs) - min(highs) <= 1)
        line_breaks = bool(overall and limit.is_broken_by(overall))
        if overall and line_breaks and highs and self._is_the_only_width(line, highs):
            mean = overall.mean  # one frame may not have had all phases of the sample clock
        is_proven = limit.is_outside(mean - margin if limit.is_most else mean + margin)
        if not (is_proven or (limit.is_outside(mean) and (line_breaks or (has_pulses and is_one_width)))):
            return []
        chip, seen = self.wire.limits.chip, format_ns(self.wire.limits.ns(mean))
        subject = ("all {} about" if is_one_width else "on average, {}").format(pulses_text(chip, name))
        brief = "{} {}s".format("all" if is_one_width else "mean", name[1]) if highs else "mean period"
        return [
            "{} {}, limit {}{}".format(subject, seen, format_ns(limit.ns), chip.mark(limit.name)),
            brief + " " + seen,
            seen,
        ]

    def _is_the_only_width(self, line: PulseRules, highs: "list[int]") -> bool:
        """Whether these and all of the line's other pulses of their value are two neighbouring counts at most."""
        value = self.wire.value
        highs = highs + [high for high in line.means.counts if value(high) == value(highs[0])]
        return max(highs) - min(highs) <= 1
