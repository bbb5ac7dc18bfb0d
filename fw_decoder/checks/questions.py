"""The checks that have no numbers: the values, the wiring and the backup, and what the user has asked for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

from fw_led.rules.cascade.probe import Cascade
from fw_led.rules.codes import NOTE, codes_breaking
from fw_led.rules.frames import DO
from fw_led.units import counted
from fw_led.words.symptoms import healthy_text

from ..engine.strip_run import StripRun
from ..result import Backup, Outage
from .assessment import Assessment
from .coverage import chain_assessments

_WHOLE_FRAMES = "Capture at least one whole frame, with a reset before it and after it."
_NO_KNOWN_SPAN = (
    "The known-good capture's DO forwards no frame intact, so the chips are not counted. Capture it again with "
    "a spare packet, or give --span."
)
_ONLY_DX = (
    "FDIN carries only the packet of the chip before, so no packet is sent for this chip. Set the controller to "
    "more chips."
)


class Omissions(NamedTuple):
    """What the run itself cannot know to have been left out."""

    #: The channels that are named as a DO or an FDIN is and were not checked, with that role.
    lines: Mapping[str, str] = MappingProxyType({})
    #: Why `expect` was not applied to this strip.
    expect: str | None = None
    #: For each DO of a known-good capture, the span that it has shown.
    spans: tuple[int | None, ...] = ()
    #: Why `start_up` may have excused too much.
    start_up: str | None = None
    #: Why the roles that `auto` has given the lines may hide a fault, on a strip with a DO.
    wiring: str | None = None


def question_assessments(run: StripRun, omissions: Omissions) -> Iterator[Assessment]:
    yield _values(run, omissions)
    for probe in run.strip.cascades:
        yield _forwarding(run, probe)
    yield from chain_assessments(run)
    yield from _backup(run)
    for name, role in omissions.lines.items():
        yield _unchecked(run, name, role)
    if run.options.chips:
        doubt = (
            None
            if run.strip.framing.has_counted
            else f"--chips could be checked on no frame. {_WHOLE_FRAMES}"
        )
        statement = f"Each whole frame has {counted(run.options.chips, 'packet')}"
        yield Assessment("chips", run.name, statement, doubt, essential=True)
    for probe in run.strip.cascades:
        yield from _span(run, probe)
    for probe, span in zip(run.strip.cascades, omissions.spans, strict=False):
        if not (span or probe.stated_span):
            yield Assessment("span", run.names[probe.wire], "", doubt=_NO_KNOWN_SPAN)
    if any(omissions.spans) and not run.roles.dos:
        yield Assessment(
            "span", None, "", doubt="The known-good capture has a DO, and this one has none. Probe it too."
        )
    if run.matcher or omissions.expect:
        doubt = run.matcher.doubt if run.matcher else omissions.expect
        statement = "Every expected frame was seen whole, in order, and no other"
        yield Assessment("expect", run.name, statement, doubt, essential=True)


def _values(run: StripRun, omissions: Omissions) -> Assessment:
    collector, doubt = run.collector, None
    if omissions.wiring and run.roles.dos:
        doubt = omissions.wiring
    elif _has_only_dx(run):
        doubt = _ONLY_DX
    elif not collector.aligned_packets:
        doubt = f"No packet of known alignment was seen. {_WHOLE_FRAMES}"
    elif collector.ends_disagree and not collector.whole_frames:
        doubt = (
            f"A frame's start and end imply different alignments, so its values may be wrong. {_WHOLE_FRAMES}"
        )
    elif run.source.meter and run.source.meter.has_runts:
        doubt = "Some pulses cross the threshold by too little to be read, so values may be wrong. Look at the trace."
    else:
        doubt = omissions.start_up
    statement = f"{counted(collector.aligned_packets, 'packet')} read"
    return Assessment("values", run.source.name, statement, doubt=doubt, essential=True)


def _has_only_dx(run: StripRun) -> bool:
    """Whether the chip has received no frame, and FDIN's last was a single whole packet."""
    if run.collector.frame_count or not run.strip.fdin:
        return False
    latest = run.lines[run.strip.fdin].rules.latest
    return bool(latest and not latest.frame.cut and latest.packets == 1)


def _forwarding(run: StripRun, probe: Cascade) -> Assessment:
    name, intact = run.names[probe.wire], run.collector.intact_frames[probe.wire]
    has_frames = probe.pulses.latest is not None
    doubt = None
    if not intact and has_frames:
        doubt = f"No frame on {name} could be compared with its source. {_WHOLE_FRAMES}"
    elif not intact:
        doubt = f"{name} had nothing to forward. Send more packets than there are chips before it."
    statement = f"{counted(intact, 'frame')} forwarded intact"
    # A frame that was compared, and differs, leaves no doubt.
    compared = any((code, probe.wire) in run.collector.symptoms for code in codes_breaking("do"))
    essential = has_frames and (probe.unexplained() or not compared)
    return Assessment("do", name, statement, doubt, essential)


def _span(run: StripRun, probe: Cascade) -> Iterator[Assessment]:
    if not probe.stated_span:
        return
    name, doubt = run.names[probe.wire], None
    if not probe.span_checked:
        asked = (
            f"--span {probe.stated_span}"
            if run.options.span != ()
            else f"The known-good capture's span of {probe.stated_span}"
        )
        doubt = (
            f"{asked} could be checked on no frame. Send more than {counted(probe.stated_span, 'packet')}, so that a "
            f"spare one comes out of {name}, and capture that frame whole."
        )
    statement = f"{name} is {counted(probe.stated_span, 'chip')} after DIN"
    codes = ("do-offset",) if probe.seen_span else ("do-offset", "do-silent")
    yield Assessment("span", name, statement, doubt, essential=True, also=codes)


def _backup(run: StripRun) -> Iterator[Assessment]:
    if not run.strip.fdin:
        return
    faults = [
        found for (code, _), found in run.collector.symptoms.items() if code in codes_breaking("backup")
    ]
    if faults and all(found.severity == NOTE for found in faults):
        return  # the first chip's backup need not be wired
    doubt = None
    if not faults and not run.collector.healthy_frames:
        doubt = f"No whole frame on both inputs shows whether the backup is healthy. {_WHOLE_FRAMES}"
        if _has_only_dx(run):
            doubt = _ONLY_DX
    statement = healthy_text(run.setup).rstrip(".")
    yield Assessment("backup", run.names[run.strip.fdin], statement, doubt, essential=True)


def _unchecked(run: StripRun, name: str, role: str) -> Assessment:
    if role == DO:
        return Assessment("do", name, "", doubt=f"The channel {name} was not checked. Name it with --do.")
    chip = run.setup.chip
    advice = (
        "Name it with --fdin." if chip.backup_pin else f"{chip.name} has no backup input; choose with --chip."
    )
    return Assessment("backup", name, "", doubt=f"The channel {name} was not checked. {advice}")


def backup_state(run: StripRun) -> Backup | None:
    if not run.strip.fdin:
        return None
    collector = run.collector
    codes = [
        code for code in codes_breaking("backup") if any(code == found for found, _ in collector.symptoms)
    ]
    if codes:
        state, message = "faulty", f"The wiring is not as it should be: {', '.join(codes)}."
    elif collector.healthy_frames:
        state, message = "healthy", healthy_text(run.setup)
    else:
        state, message = "unproven", "No whole frame on both inputs shows whether the backup is healthy."
    outages = []
    for wire, ((frame, sample), *back) in collector.outages:
        returned = (back[0][0], run.seconds(back[0][1])) if back else (None, None)
        outages.append(Outage(run.names[wire], frame, run.seconds(sample), *returned))
    took_over = collector.took_over if "main-dead" in codes and run.strip.cascades else None
    return Backup(state, message, collector.healthy_frames, took_over, outages)
