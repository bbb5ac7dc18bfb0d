"""The record in which the rules report what they have seen."""

from .codes import CODES
from .frames import Wire

MOST_RUNS = 100


class Location:
    """Where a finding lies: its samples, and the numbers of its frame and chip where those are known."""

    __slots__ = ("start", "end", "frame", "chip")

    def __init__(self, start: int, end: int, frame: "int | None" = None, chip: "int | None" = None) -> None:
        self.start = start
        self.end = end
        self.frame = frame
        self.chip = chip


class Symptom:
    """One or more occurrences of a code on a line. `brief` gives the figures, `text` the whole story.

    That is the symptom, and then any `cause` that these occurrences are evidence for.
    """

    def __init__(
        self, code: str, wire: Wire, locations: "list[Location]", brief: str, text: str, count: int = 1,
        cause: str = ""
    ) -> None:  # fmt: skip
        self.code = code
        self.severity = CODES[code].severity
        self.wire = wire
        self.locations = locations
        self.brief = brief
        self.symptom = text
        self.text = text + " " + cause if cause else text
        self.count = count
        frame = locations[0].frame if locations else None
        #: The frames touched, as first and last number of each of the first runs.
        self.runs = [] if frame is None else [[frame, frame]]

    def absorb(self, other: "Symptom", keep: int) -> None:
        """Add more occurrences, keeping the earliest `keep` locations and the text of the earliest."""
        self.count += other.count
        if other.locations and self.locations and other.locations[0].start < self.locations[-1].start:
            if other.locations[0].start < self.locations[0].start:
                self.brief, self.symptom, self.text = other.brief, other.symptom, other.text
            self.locations = sorted(self.locations + other.locations, key=lambda location: location.start)[
                :keep
            ]
        elif len(self.locations) < keep:
            self.locations.extend(other.locations[: keep - len(self.locations)])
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
