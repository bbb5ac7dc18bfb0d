"""One frame's mean widths, and the limits that it breaks throughout and not just in single pulses."""

from ..rules.frames import Frame, Wire
from ..rules.means.counts import count
from ..rules.pulses import MeanLimit, PulseRules
from ..units import format_ns
from ..words.timing import pulses_text

_NAMES = ("t0h", "T0H"), ("t1h", "T1H"), ("period", "period")


class FrameWidths:
    """In samples. Like a line's means, they leave out stuck highs, pauses, and a bit that the capture has cut."""

    def __init__(self, wire: Wire, frame: Frame) -> None:
        self.wire = wire
        #: For "t0h", "t1h" and "period", as far as the frame has them: the mean, and how far it may be off.
        self.means = {}  # type: dict[str, tuple[float, float]]
        self._highs = {}  # type: dict[str, list[int]]
        first, limits = int(frame.start == 0), wire.limits
        if len(frame.rises) <= first:
            return
        stretch = frame.values[first:], frame.rises[first:], frame.highs[first:]
        counts = (wire.count or count)([stretch], limits.over_period)
        for high in counts.highs:
            if high < limits.over_period:
                self._highs.setdefault(_NAMES[wire.value(high)][0], []).append(high)
        for name, highs in self._highs.items():
            pulses = sum([counts.highs[high] for high in highs])
            self.means[name] = sum([high * counts.highs[high] for high in highs]) / pulses, 1
        if counts.periods:
            self.means["period"] = counts.period_total / counts.periods, counts.runs / counts.periods

    def text(self) -> str:
        """'T0H 360 ns, T1H 720 ns, period 1250 ns'."""
        ns, means = self.wire.limits.ns, self.means
        return ", ".join(
            [title + " " + format_ns(ns(means[name][0])) for name, title in _NAMES if name in means]
        )

    def steady_fault(self, limit: MeanLimit, line: PulseRules, has_pulses: bool) -> "list[str]":
        """The labels, if the frame's mean breaks a limit. `has_pulses`: some of its single pulses do."""
        name, overall = limit.quantity, line.means.ranges.get(limit.quantity)
        if name not in self.means:
            return []
        (mean, margin), highs = self.means[name], self._highs.get(name)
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
        highs = highs + [high for high in line.means.counts() if value(high) == value(highs[0])]
        return max(highs) - min(highs) <= 1
