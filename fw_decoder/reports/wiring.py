"""The probed chips and wires, with what the findings say of each, and their drawing in text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from fw_led.rules.codes import CODES
from fw_led.units import counted, format_instant, format_ns

from ..result import Result


@dataclass(frozen=True, repr=False)
class Link:
    """One probed wire."""

    role: str
    channel: str
    state: str
    broken: bool


@dataclass(frozen=True, repr=False)
class Wiring:
    """The probed chip, and the wires around it."""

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
        found = [f for f in result.findings if f.line == channel and CODES[f.code].state]
        if role == "FDIN" and of_both:
            return Link(role, channel, CODES[of_both[0]].state, True)
        if not found:
            return Link(role, channel, good, False)
        state = CODES[found[0].code].state + (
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


_BROKEN = " X "


def _label(link: Link) -> str:
    return link.role if link.channel.upper() == link.role else f"{link.role} ({link.channel})"


def _box(name: str) -> list[str]:
    return [f"+-{'-' * len(name)}-+", f"| {name} |", f"+-{'-' * len(name)}-+"]


def _wire(link: Link) -> list[str]:
    width = max(len(_label(link)), len(link.state)) + 4
    return [
        _label(link).center(width),
        (_BROKEN if link.broken else "").center(width - 1, "-") + ">",
        link.state.center(width),
    ]


def draw(wiring: Wiring) -> list[str]:
    from_controller = wiring.before == "controller"
    parts = [] if from_controller else [["     ", "-+-->", " |   "] if wiring.fdin else ["   ", "-->", "   "]]
    parts += [_box(wiring.before), _wire(wiring.din)]
    under_chip = sum(len(part[0]) for part in parts) + len(wiring.chip) // 2 + 2
    parts.append(_box(wiring.chip))
    for index, (driver, link) in enumerate(wiring.dos):
        if index or driver != wiring.chip:
            parts += [[" " * 7, "- ... >", " " * 7], _box(driver)]
        parts.append(_wire(link))
    rows = ["".join(part[row] for part in parts).rstrip() for row in range(3)]
    if link_in := wiring.fdin:
        left = " " * (6 if from_controller else 1)
        width = under_chip - len(left) - 1
        rows.append(f"{left}|{' ' * width}^")
        rows.append(f"{left}+{(_BROKEN if link_in.broken else '').center(width, '-')}+")
        rows.append(f"{left} {f'{_label(link_in)} {link_in.state}'.center(width)}".rstrip())
    return rows
