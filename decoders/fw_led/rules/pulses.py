"""What one line's frames say by themselves: faults of single pulses, mean widths outside a limit, headers."""

from collections import Counter

from ..chips.limits import CLOCK_TOLERANCE
from .drift import without_drift
from .frames import DO, DurationStats, Frame, Wire
from .headers import header_data
from .means.values import are_clearly_two, are_sharp
from .means.widths import Mean, MeanWidths
from .received import ReceivedFrame
from .sink import Sink
from .symptoms import Location, Symptom

_DROPOUT_PULSES = 512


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


class PulseRules:
    """One line."""

    def __init__(self, wire: Wire, sink: Sink) -> None:
        self.wire = wire
        self.means = MeanWidths(wire)
        self.mean_limits = mean_limits(wire)
        #: Frames that ended with their header or inside it.
        self.bare_frames = 0
        #: The length of the longest frame in which the line has not dropped out.
        self.most_bits = 0
        #: The highs of the first frame in which the line has dropped out, by their samples.
        self.dropout_counts = Counter()  # type: Counter[int]
        self._sink = sink
        self._reported = set()  # type: set[str]
        self.latest = None  # type: ReceivedFrame | None

    def judge(self, received: ReceivedFrame, noise: bool = True, dropout: bool = False) -> None:
        """`noise` is False where a dead line explains it. A `dropout` explains long periods."""
        frame = received.frame
        self.wire.one_from = self.wire.one_from or frame.one_from
        if noise and frame.noise:
            self._report(frame.noise, received)
        if frame.faults:
            faults = without_drift(frame, self.wire.limits, self.means).items()
            self._report({code: s for code, s in faults if not (dropout and code == "period-long")}, received)
        if frame.shown_faults:
            self._reported.update(frame.shown_faults)
        if dropout:
            if len(self.dropout_counts) < 2:
                self.dropout_counts.update(frame.highs[:_DROPOUT_PULSES])
            return
        self.latest = received
        self.most_bits = max(self.most_bits, len(frame.values))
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
        wire, header, data = self.wire, frame.header or frame, header_data(self.wire, frame)
        kind, at = wire.limits.chip.header, [Location(header.start, header.end, number)]
        if kind and data:
            self._sink.header(wire, header, data, kind.meaning(data))
            if kind.fault(data):
                self._sink.symptom(Symptom("header-invalid", wire, at, seen=data))
        # A chip sends the header on a packet late, so past a frame's last chip DO has only its first bytes.
        # Where packets were due as well, the cascade misses them.
        elif not frame.cut and (wire.role != DO or len(frame.values) % 8):
            self._sink.symptom(Symptom("header-invalid", wire, at, "cut", bits=len(frame.values)))
        return frame.header is not None and self.means.add(frame.header)

    def _judge_means(self, received: ReceivedFrame) -> None:
        """A mean is reported once, and only where no single pulse has shown the same."""
        wire, location = self.wire, Location(received.frame.first_rise, received.frame.end, received.number)
        if self._are_values_in_doubt() and not self._reported & {"bit-ambiguous", "low-sample-rate"}:
            self._reported.add("low-sample-rate")
            self._sink.symptom(Symptom("low-sample-rate", wire, [location], "threshold"))
        if "bit-misread" not in self._reported:
            self._judge_misread(location)
        for limit in self.mean_limits:
            mean = self.means.ranges.get(limit.quantity)
            if limit.code in self._reported:
                continue
            if mean and limit.is_broken_by(mean):
                self._reported.add(limit.code)
                self._sink.symptom(Symptom(limit.code, wire, [location], "mean", mean=mean))
            elif "bit-ambiguous" in self._reported:
                self._judge_ambiguous(limit, location)

    def _are_values_in_doubt(self) -> bool:
        """One of two clear widths may be near the threshold. That is a risk, and no fault of the sample rate."""
        wire, limits = self.wire, self.wire.limits
        if wire.one_from:
            counts = self.means.counts
            ends = limits.borderline[0], limits.borderline[-1]
            beyond = [high for value, high in enumerate(ends) if wire.value(high) != value]
            is_refuted = any(
                10 * counts[high] > sum(counts[one] for one in limits.borderline) for high in beyond
            )
            is_split = counts[wire.one_from - 1] and counts[wire.one_from]
            was_misread = any(wire.value(high) != limits.read(high)[0] for high in wire.read_alone)
            return is_refuted or bool(is_split) or was_misread
        if not self.means.values_in_doubt:
            return False
        counts = self.means.counts
        is_split = len({limits.read(high)[0] for high in limits.borderline if counts[high]}) > 1
        return is_split or not (limits.borderline and are_clearly_two(limits, self.means.steady_widths()))

    def _judge_misread(self, location: Location) -> None:
        limits, counts, widths = self.wire.limits, self.means.counts, self.means.steady_widths()
        values = {self.wire.value(int(round(width))) for width in widths}
        if len(values) == 1 and are_clearly_two(limits, widths) and are_sharp(limits, counts, widths):
            self._reported.add("bit-misread")
            self._sink.symptom(
                Symptom(
                    "bit-misread", self.wire, [location], short=widths[0], long=widths[1], value=values.pop()
                )
            )

    def _judge_ambiguous(self, limit: MeanLimit, location: Location) -> None:
        """A high between the two windows also breaks the limit on its own side of the threshold."""
        reading = {"t0h-long": 0, "t1h-short": 1}.get(limit.code), "bit-ambiguous"
        highs = [
            high
            for high in self.means.counts
            if (self.wire.value(high), self.wire.limits.read(high)[1]) == reading
        ]
        if highs:
            places = self._sink.symptoms["bit-ambiguous", self.wire].locations
            location = next((at for at in places if at.end - at.start in highs), location)
            self._reported.add(limit.code)
            self._sink.symptom(
                Symptom(limit.code, self.wire, [location], "single", least=min(highs), most=max(highs))
            )
