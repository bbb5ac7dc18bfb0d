"""What one line's frames say by themselves: faults of single pulses, mean widths outside a limit, headers."""

from ..chips.chip import Chip
from ..chips.limits import CLOCK_TOLERANCE, Limits
from ..units import format_hz, format_ns
from .codes import CODES, VIOLATION
from .drift import without_drift
from .frames import DO, DurationStats, Frame, Wire
from .headers import judge_header
from .means.widths import Mean, MeanWidths
from .received import ReceivedFrame
from .sink import Sink
from .symptoms import Location, Symptom
from .timing_texts import describe_mean


def pulse_severity(chip: Chip, code: str) -> str:
    """A low that is merely long by the datasheet is a note, and a violation of a user's own limit."""
    limit = {"reset-long": "reset_max", "standby": "standby"}.get(code)
    return VIOLATION if limit in chip.overridden else CODES[code].severity


class MeanLimit:
    """A limit as it bears on a mean. `bound` is in samples, and includes any tolerance."""

    def __init__(self, quantity: str, name: str, ns: float, bound: float) -> None:
        self.quantity = quantity
        #: The name in the chip's table.
        self.name = name
        self.ns = ns
        self.bound = bound
        self.is_most = name.endswith("_max")
        self.code = quantity + ("-long" if self.is_most else "-short")

    def is_outside(self, samples: float) -> bool:
        return samples > self.bound if self.is_most else samples < self.bound

    def is_broken_by(self, mean: Mean) -> bool:
        return self.is_outside(mean.low if self.is_most else mean.high)


def mean_limits(wire: Wire) -> "list[MeanLimit]":
    limits = wire.limits
    ns, sample_ns = limits.chip.limits_ns, limits.ns(1)
    found = [MeanLimit(name[-7:-4], name, ns[name], ns[name] / sample_ns) for name in limits.high_names]
    if wire.role != DO:  # whose periods repeat those of DIN
        least, most = ns["period_min"], ns["period_max"]
        found.append(MeanLimit("period", "period_min", least, least * (1 - CLOCK_TOLERANCE) / sample_ns))
        # One period in eight lies between two bytes, and may be longer.
        bound = max(most * (1 + CLOCK_TOLERANCE) / sample_ns, (7 * most / sample_ns + limits.over_period) / 8)
        found.append(MeanLimit("period", "period_max", most, bound))
    return found


def _split_words(limits: Limits) -> "tuple[str, str]":
    rate, threshold = format_hz(limits.samplerate_hz), format_ns(limits.chip.limits_ns["threshold"])
    return "pulses near {} may be 0 or 1; sample faster".format(threshold), (
        "At {} some pulses lie too near the threshold of {} to tell how a chip reads them, so values may be wrong. "
        "Capture again at a higher rate.".format(rate, threshold)
    )


class PulseRules:
    """One line."""

    def __init__(self, wire: Wire, sink: Sink) -> None:
        self.wire = wire
        self.means = MeanWidths(wire)
        self.mean_limits = mean_limits(wire)
        #: Frames that ended with their header or inside it.
        self.bare_frames = 0
        self._sink = sink
        self._reported = set()  # type: set[str]
        self.latest = None  # type: ReceivedFrame | None

    def judge(self, received: ReceivedFrame, noise: bool = True, dropout: bool = False) -> None:
        """`noise` is False where a dead line explains it. A `dropout` explains long periods."""
        frame = received.frame
        if noise and frame.noise:
            self._report(frame.noise, received)
        if frame.faults:
            faults = without_drift(frame, self.wire.limits, self.means).items()
            self._report({code: s for code, s in faults if not (dropout and code == "period-long")}, received)
        if frame.shown_faults:
            self._reported.update(frame.shown_faults)
        if dropout:
            return
        self.latest = received
        renewed = False
        if self.wire.header_bits:
            renewed = self._judge_header(frame, received.number)
        if self.means.add(frame) or renewed:
            self._judge_means(received)

    def remove_frames_without_packets(self) -> None:
        """Judge the frames that end with their header or inside it, and keep them from the other rules."""
        frames = self.wire.frames
        for frame in [frame for frame in frames if self.wire.has_no_packets(frame)]:
            frames.remove(frame)
            # A few pulses on an open input are no frame. The input's state is judged elsewhere.
            if not self.wire.limits.may_be_open or len(frame.values) >= 8:
                self.bare_frames += 1
                self._report(frame.noise, None)
                self._judge_header(frame, None)
            self._report(without_drift(frame, self.wire.limits, self.means), None)
            self._reported.update(frame.shown_faults)

    def finish(self) -> None:
        self.means.finish()
        if self.latest:
            self._judge_means(self.latest)

    def _report(self, faults: "dict[str, DurationStats]", received: "ReceivedFrame | None") -> None:
        self._reported.update(faults)
        for code, stats in faults.items():
            self._sink.pulses(self.wire, code, stats, received)

    def _judge_header(self, frame: Frame, number: "int | None") -> bool:
        kind = self.wire.limits.chip.header
        if kind:
            judge_header(kind, self.wire, frame, number, self._sink)
        return frame.header is not None and self.means.add(frame.header)

    def _judge_means(self, received: ReceivedFrame) -> None:
        """A mean is reported once, and only where no single pulse has shown the same."""
        frame = received.frame
        location = Location(frame.first_rise, frame.end, received.number)
        if "bit-ambiguous" in self._reported:
            self._reported.update(("t0h-long", "t1h-short"))
        elif self.means.values_in_doubt and "low-sample-rate" not in self._reported:
            self._reported.add("low-sample-rate")
            self._sink.event(
                Symptom("low-sample-rate", self.wire, [location], *_split_words(self.wire.limits))
            )
        for limit in self.mean_limits:
            mean = self.means.ranges.get(limit.quantity)
            if mean and limit.code not in self._reported and limit.is_broken_by(mean):
                self._reported.add(limit.code)
                words = describe_mean(self.wire.limits, limit.code, mean)
                self._sink.event(Symptom(limit.code, self.wire, [location], *words))
