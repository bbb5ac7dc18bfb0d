"""What is known of one strip in one capture. Every report reads this record, and decides nothing."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, is_dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from fw_led.rules.codes import DOUBTS_BITS, has_trait
from fw_led.rules.frames import CUT_TEXTS
from fw_led.units import counted, format_instant

from .errors import UsageError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

#: Channel values: uint8, or uint16 for a chip with 16-bit channels.
Values: TypeAlias = "NDArray[np.unsignedinteger[Any]]"

Verdict = Literal["pass", "fail", "inconclusive", "unreadable"]
#: Worst first, each with the exit status of `fw-decoder check`.
EXIT_STATUS: dict[Verdict, int] = {"unreadable": 2, "fail": 1, "inconclusive": 3, "pass": 0}


@dataclass(frozen=True)
class Example:
    """Where a finding occurs. Frames and chips count from 1, and are None when unknown."""

    time_s: float
    end_s: float
    frame: int | None
    chip: int | None


@dataclass(frozen=True)
class Finding:
    """What was seen of one code on one line."""

    code: str
    severity: str
    line: str | None
    count: int
    message: str
    examples: list[Example]
    #: The first and last number of each of the first 100 runs of frames that it touches.
    frames: list[list[int]]
    #: Whether it fails the unit under `fail_on` and `ignore`.
    fails: bool
    ignored: bool


@dataclass(frozen=True)
class Cause:
    """One fault, however many findings and frames show it. The place is that of its first occurrence."""

    kind: str
    line: str | None
    frame: int | None
    chip: int | None
    time_s: float | None
    #: The codes of the findings that it explains.
    explains: list[str]
    message: str


@dataclass(frozen=True)
class Durations:
    """How often a time was measured, with its extremes and its mean."""

    count: int = 0
    min_ns: float | None = None
    mean_ns: float | None = None
    max_ns: float | None = None
    #: For T0H, T1H and the period: the least and the most that the true mean can be.
    mean_range_ns: list[float] | None = None


@dataclass(frozen=True)
class Check:
    """One thing that was to be established, on one line. Only a limit has numbers."""

    #: A limit's name, or "values", "do", "backup", "chips", "span", "expect", "din-chain" or "fdin-chain".
    name: str
    line: str | None
    outcome: Literal["met", "broken", "undecided"]
    limit: float | None = None
    measured: float | None = None
    #: The least and the most that the true value can be.
    range: list[float] | None = None
    unit: str | None = None
    #: For an undecided check, it says what would decide it.
    message: str = ""


@dataclass(frozen=True)
class Levels:
    """One line of a capture in volts. A line without pulses has no threshold."""

    low_v: float
    high_v: float
    threshold_v: float | None


class Offer(str):
    """A remark that ends in options to type. It keeps its two parts, so that a report can wrap the words alone."""

    words: str
    options: str

    def __new__(cls, words: str, options: str = "") -> Offer:
        offer = super().__new__(cls, f"{words} {options}" if options else words)
        offer.words, offer.options = words, options
        return offer


@dataclass(frozen=True)
class Recognised:
    """What `auto` has worked out."""

    #: All that fit, best first.
    chips: list[str]
    packet_bits: int | None
    inverted: bool
    #: The text to give to `check`.
    options: str
    #: What was found, and what the wire cannot show, in words.
    remarks: list[str] = field(default_factory=list)
    #: The remark that keeps the capture from passing, since the signals fit a dead DIN as well.
    doubt: str | None = None


@dataclass(frozen=True)
class Lines:
    """The channels' names, by role."""

    din: str | None = None
    do: list[str] = field(default_factory=list)
    fdin: str | None = None


@dataclass(frozen=True)
class Forwarding:
    """What one DO probe shows."""

    line: str
    #: Chips from DIN to this DO: as measured, or else as stated, or else None.
    span: int | None
    #: The mean delay over the whole span.
    delay_ns: float | None
    #: Frames that came out intact.
    intact_frames: int
    #: The least and the most delay of those frames.
    delay_range_ns: list[float] | None = None
    #: "proved" or "broken" where a mode command has tested the chain through that input.
    din_chain: str | None = None
    fdin_chain: str | None = None


@dataclass(frozen=True)
class Outage:
    """A run of frames in which an input was dead. `back_*` are None when it did not come back."""

    line: str
    frame: int
    time_s: float
    back_frame: int | None = None
    back_time_s: float | None = None


@dataclass(frozen=True)
class Backup:
    """What FDIN shows."""

    #: "healthy", "faulty" (the findings say how) or "unproven".
    state: str
    message: str
    healthy_frames: int
    #: Whether DO proves that the chip ran on its backup; None without DO, or when DIN never died.
    took_over: bool | None
    #: The first 100.
    outages: list[Outage]


@dataclass(frozen=True, eq=False, repr=False)
class Frame:
    """The packets that the chips received between two resets."""

    number: int
    start_s: float
    end_s: float
    #: None, "start", "end" or "both".
    cut: str | None
    #: False when it is not known where packets begin, so that the values cannot be trusted.
    aligned: bool
    #: The chip of the first packet. None when unknown, and only assumed after a cut start.
    first_chip: int | None
    #: The channel that it was read from: DIN, or FDIN where DIN is dead.
    line: str
    #: The whole packets, in wire order.
    data: bytes
    #: A row a packet, and a column for each of `Result.channels`.
    pixels: Values
    #: When each packet starts.
    times_s: NDArray[np.float64]
    #: What precedes the packets, on a chip that has a header.
    header: bytes | None = None
    #: The mode that the header names: "normal", "din" or "fdin".
    mode: str | None = None

    def __repr__(self) -> str:
        remarks = CUT_TEXTS[self.cut] + ("" if self.aligned else ", alignment unknown")
        packets = counted(len(self.pixels), "packet")
        return f"<Frame {self.number} at {format_instant(self.start_s)}: {packets}{remarks}>"


@dataclass(frozen=True)
class Recorded:
    """What a station wrote down when it took the capture."""

    attempt: int
    checked_at: str
    verdict: Verdict
    tags: dict[str, str]
    version: str
    sha256: str


@dataclass(frozen=True, repr=False)
class Result:
    """One strip in one capture."""

    file: str
    chip: str
    verdict: Verdict
    #: Why the file is unreadable.
    error: str | None = None
    #: Why the verdict is inconclusive, and what to capture instead.
    reasons: list[str] = field(default_factory=list)
    chip_assumed: bool = False
    #: The names of a packet's values, such as R, G, B.
    channels: list[str] = field(default_factory=list)
    samplerate_hz: int | None = None
    #: "stated" in the file, given as an "option", "inferred" from timestamps, or a simulator's "exact" times.
    samplerate_source: str | None = None
    resolution_ns: float | None = None
    duration_s: float | None = None
    lines: Lines = field(default_factory=Lines)
    #: The chip whose DIN is probed, where `at` or `length` tells it.
    at: int | None = None
    #: Idle channels that were not taken for strips.
    skipped_channels: list[str] = field(default_factory=list)
    frame_count: int = 0
    packet_count: int = 0
    refresh_hz: float | None = None
    #: For "t0h", "t1h", "period", "reset" and "pause".
    timing: dict[str, Durations] = field(default_factory=dict)
    #: By limit, how far inside it the closest measurement on any line stays; negative when outside.
    margins_ns: dict[str, float] = field(default_factory=dict)
    cascade: list[Forwarding] = field(default_factory=list)
    backup: Backup | None = None
    findings: list[Finding] = field(default_factory=list)
    #: Other options that would fit this capture.
    hints: list[str] = field(default_factory=list)
    #: Only from `decode`.
    frames: list[Frame] | None = None
    #: The verdict is made from these.
    checks: list[Check] = field(default_factory=list)
    #: By line; empty for a digital capture.
    levels: dict[str, Levels] = field(default_factory=dict)
    #: Only with `auto`.
    recognised: Recognised | None = None
    #: The unit's serial, from a station's record or with the option `serial`.
    serial: str | None = None
    #: Of the file, in hex.
    sha256: str | None = None
    causes: list[Cause] = field(default_factory=list)
    #: What a pass of these probes leaves unproven.
    not_covered: list[str] = field(default_factory=list)
    recorded: Recorded | None = None
    #: What the LEDs will do: "works", "at-risk", "wrong" or "unknown"; and that with its reason, in a sentence.
    effect: str = "unknown"
    effect_message: str = "The capture cannot tell whether the strip will work."

    def __repr__(self) -> str:
        lines = [f"<Result {self.verdict}: {self.file!r}"]
        if self.error:
            lines.append(f"error: {self.error!r}")
        else:
            lines[0] += f", {counted(self.frame_count, 'frame')} of {self.chip} on {self.lines.din!r}"
            lines.append(f"findings: {', '.join(dict.fromkeys(one.code for one in self.findings)) or 'none'}")
        if self.causes:
            lines.append(f"causes: {', '.join(dict.fromkeys(cause.kind for cause in self.causes))}")
        return "\n  ".join(lines + [f"reason: {reason!r}" for reason in self.reasons[:1]]) + ">"

    def whole_frames(self) -> tuple[NDArray[np.float64], Values]:
        """When each frame that is not cut starts, in seconds, and their values by frame, chip and channel.

        Where the frames differ in length, the values are a masked array that hides what was not sent.
        """
        import numpy as np

        if self.frames is None:
            raise UsageError("this result has no frames; `decode` keeps them, and `check` does not")
        whole = [frame for frame in self.frames if frame.aligned and not frame.cut]
        lengths = np.array([len(frame.pixels) for frame in whole], int)
        sent = np.arange(lengths.max(initial=0)) < lengths[:, None]
        values = np.zeros(
            (*sent.shape, len(self.channels)), self.frames[0].pixels.dtype if self.frames else "u1"
        )
        for row, frame in zip(values, whole, strict=True):
            row[: len(frame.pixels)] = frame.pixels
        if not sent.all():
            values = np.ma.MaskedArray(values, np.repeat(~sent[..., None], len(self.channels), axis=2))
        return np.array([frame.start_s for frame in whole]), values

    @property
    def is_coarse(self) -> bool:
        """Whether the samples are too far apart to tell 0 from 1."""
        return any(has_trait(finding.code, DOUBTS_BITS) for finding in self.findings)

    def by_cause(self) -> list[tuple[Cause | None, list[Finding]]]:
        """Each cause with the findings that it explains, and then under None those that stand alone."""
        groups: list[tuple[Cause | None, list[Finding]]] = [(cause, []) for cause in self.causes]
        alone = []
        for finding in self.findings:
            explaining = [group for group in groups if group[0] and finding.code in group[0].explains]
            for _, found in [
                one for one in explaining if one[0] and one[0].line == finding.line
            ] or explaining:
                found.append(finding)
            alone += [] if explaining else [finding]
        return groups + [(None, alone)] * bool(alone)

    def to_json(self) -> dict[str, Any]:
        """The result as `--json` writes it."""
        record = {
            item.name: _plain(getattr(self, item.name)) for item in fields(self) if item.name != "frames"
        }
        if self.frames is not None:
            record["frames"] = [frame_json(frame) | {"data": frame.data.hex()} for frame in self.frames]
        return record


def frame_json(frame: Frame) -> dict[str, Any]:
    """A frame's keys, but for its data."""
    names = ("number", "start_s", "end_s", "cut", "aligned", "first_chip", "line", "mode")
    return {name: getattr(frame, name) for name in names} | {"header": frame.header and frame.header.hex()}


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return _plain(vars(value)) if is_dataclass(value) else value
