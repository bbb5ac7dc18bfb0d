"""The probed chips and wires, with what the findings say of each, for drawing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from fw_led.units import counted, format_instant, format_ns

from ..result import Result

#: For each wiring finding, the line's state in a word or two.
_STATES = {
    "no-data": "silent",
    "main-dead": "dead",
    "lines-swapped": "swapped",
    "backup-dead": "dead",
    "backup-tied": "tied to DIN",
    "backup-offset": "from the wrong chip",
    "backup-mismatch": "other data",
    "do-silent": "silent",
    "do-offset": "wrong offset",
    "do-mismatch": "other data",
}


@dataclass(frozen=True)
class Link:
    role: str
    channel: str
    state: str
    broken: bool


@dataclass(frozen=True)
class Wiring:
    #: What drives DIN, and the probed chip.
    before: str
    chip: str
    din: Link
    fdin: Link | None
    #: Each DO probe, with the chip whose output it is.
    dos: list[tuple[str, Link]]


def wiring_of(result: Result) -> Wiring | None:
    """None when no line is known."""
    lines, at = result.lines, result.at
    if lines.din is None:
        return None
    of_both = [finding.code for finding in result.findings if finding.code in ("lines-swapped", "no-data")]

    def link(role: str, channel: str, good: str) -> Link:
        found = [f for f in result.findings if f.line == channel and f.code in _STATES]
        if role == "FDIN" and of_both:
            return Link(role, channel, _STATES[of_both[0]], True)
        if not found:
            return Link(role, channel, good, False)
        state = _STATES[found[0].code] + (
            " at times" if found[0].code.endswith("-dead") and _came_back(result, channel) else ""
        )
        return Link(role, channel, state, found[0].severity != "note")

    fdin = None
    if lines.fdin is not None and result.backup:
        in_use = any(finding.code == "main-dead" for finding in result.findings)
        fdin = link(
            "FDIN",
            lines.fdin,
            "has data" if in_use else "healthy" if result.backup.state == "healthy" else "unproven",
        )
    dos = []
    for probe in result.cascade:
        span = probe.span or 1
        driver = (
            f"chip {at + span - 1}" if at else "this chip" if span == 1 else f"{counted(span - 1, 'chip')} on"
        )
        dos.append((driver, link("DO", probe.line, "forwards" if probe.intact_frames else "unproven")))
    din = link("DIN", lines.din, "has data" if result.frame_count else "silent")
    before = "controller" if at == 1 else f"chip {at - 1}" if at else "before"
    return Wiring(before, f"chip {at}" if at else "this chip", din, fdin, dos)


def remarks(result: Result) -> Iterator[str]:
    """What the drawing cannot show: each DO's place, a healthy backup, and when an input was dead."""
    for probe in result.cascade:
        if probe.span and probe.delay_ns is not None:
            place = f"{counted(probe.span, 'chip')} after DIN and {format_ns(probe.delay_ns)} later"
            intact = f"; {counted(probe.intact_frames, 'frame')} forwarded intact" * bool(probe.intact_frames)
            yield f"{probe.line} is {place}{intact}."
    if result.backup and result.backup.state != "faulty":
        yield result.backup.message
    for outage in result.backup.outages if result.backup else []:
        until = " to the end"
        if outage.back_time_s is not None:
            until = f", and back in frame {outage.back_frame} ({format_instant(outage.back_time_s)})"
        yield f"{outage.line} is dead from frame {outage.frame} ({format_instant(outage.time_s)}){until}."


def _came_back(result: Result, channel: str) -> bool:
    outages = result.backup.outages if result.backup else []
    return any(outage.line == channel and (outage.back_frame or outage.frame > 1) for outage in outages)
