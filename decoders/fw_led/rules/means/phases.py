"""The evidence that a line's pulses rise at different phases, which is what narrows a mean's range."""

from math import sqrt

from ...chips.limits import CLOCK_ERROR, Limits
from .counts import LOW_BYTES
from .scatter import LEAST_FRAMES, Scatter
from .steps import Steps
from .sweep import Sweeps, off_whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .counts import Stretch

#: Stretches wait for so many bits at most. Most lines need the evidence only once, when the capture ends.
_WAITING_BITS = 1 << 16
#: Where sweeps give a range of under so many samples, the other evidence could add little.
_NARROW = 0.2
#: Rises that slip by fewer samples in a whole frame have a period of a whole number of them.
_FEW_SLIPS = 1.5
_BYTES = bytes(range(256))


class Phases:
    def __init__(self, limits: Limits, packet_bits: int) -> None:
        self._sweeps = Sweeps(packet_bits, limits)
        self._scatters = Scatter(packet_bits), Scatter(packet_bits)
        self._steps = Steps(packet_bits)
        self._limits = limits
        self._to_fit = []  # type: list[Stretch]
        self._to_step = []  # type: list[Stretch]
        self._to_scatter = [[], []]  # type: list[list[Stretch]]
        self._waiting_bits = self._stretches = 0

    def add(self, stretch: "Stretch", fits: bool) -> None:
        """`fits`: it is worth the time that a line through its rises takes."""
        for waiting in self._to_scatter:
            waiting.append(stretch)
        if not _is_whole(stretch):
            self._to_step.append(stretch)
            self._to_fit += [stretch] * fits
        self._stretches += 1
        self._waiting_bits += len(stretch[0])
        if self._waiting_bits > _WAITING_BITS:
            self.examine()

    def examine(self) -> None:
        """Let go of the stretches that wait."""
        self._fit()
        self._step()
        for value in (0, 1):
            if _is_narrow(self._sweeps.bounds(value)):
                self._to_scatter[value] = []
            self._scatter(value, False)
        self._waiting_bits = 0

    def range(
        self, value: int, counts: "dict[int, int]", plain: float, has_ended: bool
    ) -> "tuple[float, float]":
        """What all bounds have in common. `counts` are those of the line's pulses, and `plain` is their mean."""
        self._fit()
        bounds = self._sweeps.bounds(value, plain)
        if not _is_narrow(bounds):
            self._step()
            pulses, phases = sum(counts.values()), self._steps.phases()
            is_short = has_ended and self._stretches < LEAST_FRAMES
            # A few frames add little to what steps have shown, unless the width is a whole count.
            if not is_short or phases == 1 or off_whole(plain) < _NARROW:
                self._scatter(value, is_short)
            reach = 1 / phases + 1.5 / sqrt(pulses)
            bounds.append((plain - reach, plain + reach))
            if plain < len(_BYTES) - 6:
                bounds += self._scatters[value].bounds(counts, pulses, plain)
        lows, highs = zip(*bounds)
        return max(plain - 1, max(lows) - CLOCK_ERROR * plain), min(
            plain + 1, min(highs) + CLOCK_ERROR * plain
        )

    def has_swept(self) -> bool:
        self._fit()
        return bool(self._sweeps)

    def _fit(self) -> None:
        for stretch in self._to_fit:
            self._sweeps.add(stretch)
        self._to_fit = []

    def _step(self) -> None:
        for values, rises, _ in self._to_step:
            self._steps.add(bytes(values), rises)
        self._to_step = []

    def _scatter(self, value: int, is_short: bool) -> None:
        """For speed, the counts are taken as bytes. A sample too short for that is fine enough by itself."""
        limits, scatter = self._limits, self._scatters[value]
        others = (
            _BYTES[: limits.one_from] + _BYTES[limits.over_period :] if value else _BYTES[limits.one_from :]
        )
        for bits, rises, highs in self._to_scatter[value]:
            values, counts = bytes(bits), bytes(highs)[LOW_BYTES].translate(None, others)
            if counts:
                first = values.find(value)
                scatter.add(counts, rises[first : values.rfind(value) + 1], first)
                if not is_short:
                    scatter.compare_ends(counts)
        self._to_scatter[value] = []


def _is_narrow(bounds: "list[tuple[float, float]]") -> bool:
    return any(high - low <= _NARROW for low, high in bounds)


def _is_whole(stretch: "Stretch") -> bool:
    rises = stretch[1]
    periods = len(rises) - 1
    return not periods or off_whole((rises[-1] - rises[0]) / periods) * periods < _FEW_SLIPS
