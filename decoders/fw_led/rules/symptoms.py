"""What the rules have seen: a code, a line, a place and figures. `words/` says it in sentences."""

from .codes import CODES, NOTE, VIOLATION
from .frames import DurationStats, Wire  # noqa: F401

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

MOST_RUNS = 100


class Location:
    """Where a finding lies: its samples, and the numbers of its frame and chip where those are known."""

    __slots__ = ("start", "end", "frame", "chip")

    def __init__(self, start: int, end: int, frame: "int | None" = None, chip: "int | None" = None) -> None:
        self.start = start
        self.end = end
        self.frame = frame
        self.chip = chip


def severity_on(wire: Wire, code: str) -> str:
    """What is only a note by the datasheet is a violation of a user's own limit."""
    row = CODES[code]
    return VIOLATION if row.severity == NOTE and row.check in wire.limits.chip.overridden else row.severity


class Symptom:
    """One or more occurrences of a code on a line. `form` tells the ways in which a code can show apart."""

    def __init__(
        self, code: str, wire: Wire, locations: "list[Location]", form: str = "", count: int = 1, **figures: "Any"
    ) -> None:  # fmt: skip
        self.code = code
        self.severity = CODES[code].severity
        self.wire = wire
        self.locations = locations
        self.form = form
        self.count = count
        #: Those of the earliest occurrence. Times are in samples.
        self.figures = figures
        #: For single pulses and lows, the durations of all occurrences.
        self.durations = None  # type: DurationStats | None
        #: Where the last occurrence ends.
        self.until = locations[-1].end
        frame = locations[0].frame
        #: The frames touched, as first and last number of each of the first runs.
        self.runs = [] if frame is None else [[frame, frame]]

    def absorb(self, other: "Symptom", keep: int) -> None:
        """Add more occurrences, keeping the earliest `keep` locations."""
        self.count += other.count
        self.until = max(self.until, other.until)
        if other.locations[0].start < self.locations[0].start:
            self.form, self.figures = other.form, other.figures
        if other.locations[0].start < self.locations[-1].start:
            self.locations = sorted(self.locations + other.locations, key=lambda at: at.start)[:keep]
        else:
            self.locations.extend(other.locations[: max(0, keep - len(self.locations))])
        for first, last in other.runs:
            self.touch(first, last)

    def touch(self, first: int, last: int) -> None:
        """Add a run of frames."""
        runs = self.runs
        if runs and first < runs[-1][0]:
            self.runs = []
            for run in sorted(runs + [[first, last]]):
                self.touch(*run)
        elif runs and first <= runs[-1][1] + 1:
            runs[-1][1] = max(last, runs[-1][1])
        elif len(runs) < MOST_RUNS:
            runs.append([first, last])
