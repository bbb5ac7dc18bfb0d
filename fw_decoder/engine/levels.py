"""The high and low levels of a line that was captured in volts, against Vih and Vil, frame by frame."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from fw_led.rules.codes import codes_breaking
from fw_led.rules.frames import Wire
from fw_led.rules.received import ReceivedFrame
from fw_led.rules.sink import Sink
from fw_led.rules.symptoms import Location, Symptom

from ..readers.capture import NO_EDGES, AnalogSamples, Block, Ticks, VoltageLevels, Volts
from .excursions import Excursion, Plateaus

#: A level is the median over this many high and low times at most, so that a sag in a long frame shows.
_STRETCH_RUNS = 512
#: Fewer are stray pulses, and no frame.
_LEAST_RUNS = 15
#: Where in a high or a low the voltage is read: after the ringing, and before the next edge begins.
_SETTLED = 0.6
#: The uncertainty of a median, in median steps between readings over the root of their count: five standard errors.
_NOISE_FACTOR = 6.5


class Level(NamedTuple):
    volts: float
    uncertainty_v: float
    #: False for the level of a frame, and True for that of one excursion from it.
    is_brief: bool = False


class LevelMeter:
    def __init__(
        self, wire: Wire, channel: int, levels: VoltageLevels, limits_v: dict[str, float], sink: Sink
    ) -> None:
        self.wire = wire
        #: By limit, the lowest high level and the highest low level of any stretch.
        self.worst: dict[str, Level] = {}
        self.best_high_v = -np.inf
        #: Whether a pulse has crossed the threshold by too little to count as one.
        self.has_runts = False
        self._threshold_v = levels.threshold_v
        self._swing_v = levels.high_v - levels.low_v
        self._last_edge: int | None = None
        self._excursions: list[tuple[str, Excursion, float]] = []
        self._channel = channel
        self._limits_v = limits_v
        self._sink = sink
        #: Half a step of the instrument's converter. A table of two ideal levels shows none.
        self._rounding_v = max(1e-3, (levels.high_v - levels.low_v) / 64)
        #: The highs and lows that wait for their stretch to fill: start, voltage and level.
        self._starts: Ticks = NO_EDGES
        self._volts: Volts = np.empty(0)
        self._highs = np.empty(0, np.bool_)
        #: Violations that wait for the number of their frame.
        self._waiting: deque[tuple[str, int, int]] = deque()
        self._number: int | None = None
        self._counted: dict[str, int | None] = {}

    def feed(self, block: Block) -> None:
        edges, waveform = block.edges(self._channel), block.volts(self._channel)
        if waveform is not None and len(edges) > 1:
            lengths = np.diff(edges)
            in_bits = np.flatnonzero(
                (lengths >= self.wire.limits.glitch) & (lengths < self.wire.limits.over_period)
            )
            settled = edges[in_bits] + (_SETTLED * lengths[in_bits]).astype(np.int64)
            volts = np.interp(settled, waveform.ticks, waveform.volts)
            steps = np.diff(np.unique(waveform.volts[:100_000]))
            self._rounding_v = min(self._rounding_v, float(steps.min(initial=np.inf)) / 2)
            self._starts = np.concatenate((self._starts, edges[in_bits]))
            self._volts = np.concatenate((self._volts, volts))
            self._highs = np.concatenate((self._highs, in_bits & 1 == block.level(self._channel)))
        if waveform is not None and len(waveform.ticks) and (len(edges) or self._last_edge is not None):
            self._find_excursions(waveform, edges, block.level(self._channel))
        self._measure(block.end)

    def number(self, received: ReceivedFrame) -> None:
        """A frame has been received, so what ended before it belongs to the frame before."""
        self._report(received.frame.first_rise)
        self._number = received.number

    def finish(self, end: int) -> None:
        self._measure(end + 2 * self.wire.limits.over_low)
        self._report(end + 1)
        self._sum_up()

    def _find_excursions(self, waveform: AnalogSamples, edges: Ticks, level: int) -> None:
        """Before its first edge a line may float, as at power-up."""
        since = int(edges[0]) if self._last_edge is None else self._last_edge
        self._last_edge = int(edges[-1]) if len(edges) else since
        plateaus = Plateaus(waveform, edges, level, self.wire.limits, since)
        plateaus.margin_v = max(plateaus.margin_v, self._rounding_v)
        if self._threshold_v is not None:
            self.has_runts |= bool(plateaus.beyond(self.wire.limits.chip.idle_high, self._threshold_v))
        for name, limit_v in self._limits_v.items():
            found = plateaus.beyond(name == "vih_min", limit_v)
            self._excursions += [(name, excursion, plateaus.margin_v) for excursion in found]

    def _sum_up(self) -> None:
        """A symptom's figures are those of the worst level."""
        for name, level in self.worst.items():
            if symptom := self._sink.symptoms.get((codes_breaking(name)[0], self.wire)):
                symptom.form = "brief" * level.is_brief
                symptom.figures.update(volts=level.volts, best=self.best_high_v, swing=self._swing_v)

    def _note(self, name: str, level: Level) -> None:
        """A frame's level that breaks the limit says more than any excursion."""
        known = self.worst.get(name)
        if known is None or self._rank(name, level) > self._rank(name, known):
            self.worst[name] = level

    def _rank(self, name: str, level: Level) -> tuple[bool, bool, float]:
        return (
            self._breaks(name, level),
            not level.is_brief,
            -level.volts if name == "vih_min" else level.volts,
        )

    def _breaks(self, name: str, level: Level) -> bool:
        if name not in self._limits_v:
            return False
        excess_v = level.volts - self._limits_v[name]
        return (-excess_v if name == "vih_min" else excess_v) > level.uncertainty_v

    def _measure(self, now: int) -> None:
        """Measure the frames that have ended, and as much of an open one as leaves a stretch over."""
        ends = (np.flatnonzero(np.diff(self._starts, append=now) >= self.wire.limits.over_low) + 1).tolist()
        first = 0
        for stop in ends:
            self._measure_frame(first, stop)
            first = stop
        while len(self._starts) - first >= 2 * _STRETCH_RUNS:
            self._measure_frame(first, first + _STRETCH_RUNS)
            first += _STRETCH_RUNS
        self._starts, self._volts, self._highs = (
            self._starts[first:],
            self._volts[first:],
            self._highs[first:],
        )
        # A line that has carried no frame is dead, and its levels are beside the point.
        for name, excursion, margin_v in self._excursions if self.worst else ():
            self._note(name, Level(excursion.volts, margin_v, is_brief=True))
            self._waiting.append((codes_breaking(name)[0], excursion.start, excursion.end))
        if self.worst or not len(self._starts):
            self._excursions.clear()
        self._waiting = deque(sorted(self._waiting, key=lambda fault: fault[2]))

    def _measure_frame(self, first: int, stop: int) -> None:
        if stop - first < _LEAST_RUNS:
            return
        for stretch in np.array_split(np.arange(first, stop), max(1, (stop - first) // _STRETCH_RUNS)):
            volts, highs = self._volts[stretch], self._highs[stretch]
            for name, readings in (("vih_min", volts[highs]), ("vil_max", volts[~highs])):
                if len(readings):
                    level = self._level(readings)
                    self.best_high_v = max(self.best_high_v, level.volts)
                    self._note(name, level)
                    if self._breaks(name, level):
                        start, end = self._starts[stretch[[0, -1]]].tolist()
                        self._waiting.append((codes_breaking(name)[0], start, end))

    def _level(self, readings: Volts) -> Level:
        median = float(np.median(readings))
        noise = (
            _NOISE_FACTOR * float(np.median(np.abs(np.diff(readings, append=median)))) / len(readings) ** 0.5
        )
        return Level(median, max(noise, self._rounding_v, 1e-3))

    def _report(self, before: int) -> None:
        """Once for each frame."""
        while self._waiting and self._waiting[0][2] < before:
            code, start, end = self._waiting.popleft()
            if self._counted.get(code, -1) != self._number:
                self._counted[code] = self._number
                self._sink.symptom(Symptom(code, self.wire, [Location(start, end, self._number)]))
