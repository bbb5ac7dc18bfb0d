"""The decoder's instances for a strip, and their options, such that they find what the engine finds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fw_led.chips.chip import LEVEL_LIMITS
from fw_led.host.declarations import CLASS, OPTIONS, ROWS
from fw_led.units import trimmed

from ..analysis import analyse
from ..engine.roles import Roles
from ..options import Options, setup_of
from ..result import Result
from .first_reading import FirstReading
from .pvs import Trace

__all__ = ["needed_span", "pinned", "strip_traces", "waits_for_span"]

_TITLE = "FW LED"
#: The decoder holds these back until it knows the span, which may be only when the samples end.
_HELD_CODES = ("do-silent", "do-mismatch")
_INPUT_CLASSES = ("bit", "reset", "idle", "value", "packet", "header", "frame", "backup", "dx")


def strip_traces(
    roles: Roles, names: Mapping[int, str], options: Options, spans: Sequence[int | None], alone: bool
) -> list[Trace]:
    """The decoder has one DO, so each further probe gets an instance that shows only what it adds."""
    inputs = {"din": names[roles.din]} | ({} if roles.fdin is None else {"fdin": names[roles.fdin]})
    title = _TITLE if alone else f"{_TITLE} {names[roles.din]}"
    traces = [
        Trace(
            f"{_TITLE} {names[do]}" if number else title,
            inputs | {"do": names[do]},
            _decoder_options(options, span),
            _input_rows() if number else (),
        )
        for number, (do, span) in enumerate(zip(roles.dos, spans, strict=True))
    ]
    return traces or [Trace(title, inputs, _decoder_options(options, None))]


def pinned(options: Options, strips: Sequence[Roles], indices: Mapping[int, int]) -> Options:
    """The options with each line given by its index, from `indices` by its position."""
    fdin = strips[0].fdin
    return replace(
        options,
        din=[indices[roles.din] for roles in strips],
        do=[indices[do] for roles in strips for do in roles.dos],
        fdin=None if fdin is None else indices[fdin],
    )


def waits_for_span(result: Result, probe: int) -> bool:
    line = result.cascade[probe].line
    return any(found.code in _HELD_CODES and found.line == line for found in result.findings)


def needed_span(reading: FirstReading, strip: int, probe: int) -> int | None:
    """The span that the engine measured or assumed for a DO, unless stating it would change a finding."""
    roles, result = reading.strips[strip], reading.results[strip]
    line, measured = result.cascade[probe].line, result.cascade[probe].span

    def findings(result: Result) -> list[object]:
        # An assumed span cannot be stated without a change of wording.
        return [
            (found.code, found.count, found.frames, measured and found.message)
            for found in sorted(result.findings, key=lambda found: found.code)
            if found.line == line
        ]

    indices = {at: channel.index for at, channel in enumerate(reading.capture.channels)}
    span = measured or 1
    alone = pinned(replace(reading.options, span=()), [replace(roles, dos=(roles.dos[probe],))], indices)
    stated = analyse(reading.path, replace(alone, span=span), capture=reading.capture)[0]
    return span if findings(stated.result) == findings(result) else None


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
