"""A frame's faults in one annotation across it, so that they show when zoomed out."""

from collections import OrderedDict

from ..rules.frames import DIN, Wire  # noqa: F401
from ..rules.pulses import PulseRules
from ..rules.sink import Sink
from .frame_widths import FrameWidths
from .outputs import Outputs


class FrameFaults:
    def __init__(self, outputs: Outputs, start: int, end: int) -> None:
        self.start = start
        self.end = end
        #: By code and line, the labels of each fault that the whole frame has.
        self.steady = OrderedDict()  # type: dict[tuple[str, Wire], list[str]]
        self._outputs = outputs
        self._small = [
            fault for fault in outputs.faults
            if start <= fault.start < end and fault.end - fault.start < (end - start) / 2
        ]  # fmt: skip
        outputs.faults[:] = [fault for fault in outputs.faults if fault.start >= end]

    def add_steady(self, sink: Sink, line: PulseRules, widths: FrameWidths) -> None:
        """The rules report a mean only once, and of single pulses only those that are seen a sample further out."""
        for limit in line.mean_limits:
            key = limit.code, line.wire
            if key in sink.symptoms:
                others = [fault for fault in self._small if (fault.code, fault.wire) != key]
                labels = widths.steady_fault(limit, line, len(others) < len(self._small))
                if labels:
                    self.steady[key], self._small = labels, others

    def draw(self) -> None:
        counts, wholes, briefs, figures = [], [], [], []
        for (code, wire), (whole, brief, figure) in self.steady.items():
            line = "" if wire.role == DIN else " on " + wire.role
            wholes.append("{}{}: {}".format(code, line, whole))
            briefs.append(brief + line)
            figures.append(figure)
        for code in sorted({fault.code for fault in self._small}):
            faults = [fault for fault in self._small if fault.code == code]
            faults.sort(key=lambda fault: fault.end - fault.start)
            least, most = faults[0].figure, faults[-1].figure
            figure = least + " to " + most if least and least != most else most
            counts.append("{} x {}".format(len(faults), code))
            wholes.append(counts[-1] + (" ({})".format(figure) if figure else ""))
            briefs.append((code + " " + figure).rstrip())
            figures.append(figure or code)
        if wholes:
            texts = ["; ".join(wholes), ", ".join(briefs), ", ".join(sorted(set(figures))), "!"]
            plain = texts[0] if self.steady else ", ".join(counts)
            self._outputs.annotate(
                self.start, self.end, "faulty-frame", *self._outputs.with_times(plain, texts)
            )
