"""What PulseView is set up with: decoders that find what the engine finds, and the place at which it opens."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from fw_led.chips.chip import LEVEL_LIMITS
from fw_led.host.declarations import CLASS, OPTIONS, ROWS
from fw_led.rules.codes import EVERYWHERE, NEEDS_SPAN, NOTE, has_trait
from fw_led.units import NS_PER_S, trimmed

from ..analysis import analyse
from ..options import Options, setup_of
from ..result import Result
from .pvs import DecoderTrace, Zoom
from .scan import Scan, pinned

_TITLE = "FW LED"
_INPUT_CLASSES = ("bit", "reset", "idle", "value", "packet", "header", "frame", "backup", "dx")

_LEAST_BITS = 3
#: So many bits' packets and values still have room for their text.
_MOST_BITS = 120
#: A fault that takes this share of the window has room for its code.
_FAULT_SHARE = 1 / 8
#: The share of the window that the rows' titles cover.
_TITLES = 0.18


def decoder_traces(scan: Scan, names: Mapping[int, str], notes: list[str]) -> Iterator[DecoderTrace]:
    """The decoder has one DO, so each further probe gets an instance that shows only what it adds."""
    for strip, roles in enumerate(scan.strips):
        inputs = {"din": names[roles.din]} | ({} if roles.fdin is None else {"fdin": names[roles.fdin]})
        title = _TITLE if len(scan.strips) == 1 else f"{_TITLE} {names[roles.din]}"
        if not roles.dos:
            yield DecoderTrace(title, inputs, _decoder_options(scan.options, None))
        for probe, (do, span) in enumerate(zip(roles.dos, roles.spans, strict=True)):
            yield DecoderTrace(
                f"{_TITLE} {names[do]}" if probe else title,
                inputs | {"do": names[do]},
                _decoder_options(scan.options, span or _needed_span(scan, strip, probe, notes)),
                _input_rows() if probe else (),
            )


def _needed_span(scan: Scan, strip: int, probe: int, notes: list[str]) -> int | None:
    """The span that the engine measured or assumed for a DO, unless stating it would change a finding.

    The decoder holds some findings back until it knows the span, which may be only when the samples end.
    PulseView 0.4.2 never tells a decoder of that.
    """
    roles, result = scan.strips[strip], scan.results[strip]
    line, measured = result.cascade[probe].line, result.cascade[probe].span
    if not any(has_trait(found.code, NEEDS_SPAN) and found.line == line for found in result.findings):
        return None

    def findings(result: Result) -> list[object]:
        # An assumed span cannot be stated without a change of wording.
        return [
            (found.code, found.count, found.frames, measured and found.message)
            for found in sorted(result.findings, key=lambda found: found.code)
            if found.line == line
        ]

    indices = {at: channel.index for at, channel in enumerate(scan.capture.channels)}
    alone = pinned(replace(scan.options, span=()), [replace(roles, dos=(roles.dos[probe],))], indices)
    stated = analyse(scan.path, replace(alone, span=measured or 1), capture=scan.capture)[0]
    fits = findings(stated.result) == findings(result)
    if fits and not measured:
        notes.append(f"{line} shows no span, so 1 is set; give --span if it is further from DIN.")
    elif not measured:
        notes.append(f"{line} shows no span, so PulseView may not show its findings; give --span.")
    return (measured or 1) if fits else None


def _decoder_options(options: Options, span: int | None) -> dict[str, str | int]:
    setup = setup_of(options)
    values: dict[str, str | int] = {
        "chip": setup.chip.name,
        "bit_order": options.bit_order,
        "at": options.at or 0,
        "span": span or 0,
        "invert": "yes" if options.invert else "no",
        "limits": " ".join(
            f"{name} {trimmed(ns, 6)}" for name, ns in options.limits.items() if name not in LEVEL_LIMITS
        ),
    }
    if options.order:
        listed = any(
            option["id"] == "order" and setup.layout.order in option["values"]  # type: ignore[operator]
            for option in OPTIONS
        )
        values["order" if listed else "other_order"] = setup.layout.order
    return values


def _input_rows() -> list[int]:
    """The rows that show only DIN and FDIN."""
    classes = {index for name, index in CLASS.items() if name in _INPUT_CLASSES or name.startswith("fdin-")}
    return [position for position, (_, _, row) in enumerate(ROWS) if classes.issuperset(row)]


def first_sight(scan: Scan) -> Zoom:
    """The first fault, or else the start of the first whole frame, or else all.

    It is little enough that the annotations' text can be read.
    """
    options, frame = scan.options, scan.frame
    faults = [
        (example.time_s, example.end_s)
        for result in scan.results
        for found in result.findings
        if found.severity != NOTE and not found.ignored and not has_trait(found.code, EVERYWHERE)
        for example in found.examples
    ]
    bit_s = _bit_ns(scan) / NS_PER_S
    if faults:
        start, end = min(faults)
        width = (end - start) / _FAULT_SHARE
    elif frame:
        start, end = frame.start_s, frame.end_s
        width = (end - start) / (1 - 2 * _TITLES)
    else:
        return Zoom(options.from_s or 0, scan.results[0].duration_s or bit_s)
    width = min(max(width, _LEAST_BITS * bit_s), _MOST_BITS * bit_s)
    return Zoom(start - max(_TITLES * width, (width - (end - start)) / 2), width)


def _bit_ns(scan: Scan) -> float:
    period = scan.results[0].timing.get("period")
    return (period and period.mean_ns) or setup_of(scan.options).chip.limits_ns["period_min"]
