"""What PulseView is set up with: decoders that find what the engine finds, and the place at which it opens."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from fw_led.chips.chip import LEVEL_LIMITS
from fw_led.host.declarations import CLASS, OPTIONS, ROWS
from fw_led.rules.codes import EVERYWHERE, NOTE, has_trait
from fw_led.units import NS_PER_S, trimmed

from ..options import Options, setup_of
from ..result import Result
from .preview import Preview
from .pvs import DecoderTrace, Zoom

_TITLE = "FW LED"
_INPUT_CLASSES = ("bit", "reset", "idle", "value", "packet", "header", "frame", "backup", "dx")

_LEAST_BITS = 3
#: So many bits' packets and values still have room for their text.
_MOST_BITS = 120
#: A fault that takes this share of the window has room for its code.
_FAULT_SHARE = 1 / 8
#: How long a cause is taken to last where no finding lies on it.
_CAUSE_S = 10e-6
#: The share of the window that the rows' titles cover.
_TITLES = 0.18


def decoder_traces(preview: Preview, names: Mapping[int, str], samples: int) -> Iterator[DecoderTrace]:
    """The decoder has one DO, so each further probe gets an instance that shows only what it adds.

    PulseView 0.4.2 never tells it of the end, so it is given the number of `samples` where that may show more.
    """
    if not preview.ends_in_frame and not any(result.findings for result in preview.results):
        samples = 0
    for roles in preview.strips:
        inputs = {"din": names[roles.din]} | ({} if roles.fdin is None else {"fdin": names[roles.fdin]})
        title = _TITLE if len(preview.strips) == 1 else f"{_TITLE} {names[roles.din]}"
        if not roles.dos:
            yield DecoderTrace(title, inputs, _decoder_options(preview.options, None, samples))
        for probe, (do, span) in enumerate(zip(roles.dos, roles.spans, strict=True)):
            yield DecoderTrace(
                f"{_TITLE} {names[do]}" if probe else title,
                inputs | {"do": names[do]},
                _decoder_options(preview.options, span, samples),
                _input_rows() if probe else (),
            )


def _decoder_options(options: Options, span: int | None, samples: int) -> dict[str, str | int]:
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
        "times": "yes",
        "samples": samples,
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


def first_sight(preview: Preview, whole_frame: bool) -> Zoom:
    """The first cause, or else the first fault or note, or else the start of the scan's frame, or else all.

    It is little enough that the annotations' text can be read, unless the `whole_frame` is asked for.
    """
    options, frame = preview.options, preview.frame
    places = [] if whole_frame else [place for result in preview.results for place in _places(result)]
    bit_s = _bit_ns(preview) / NS_PER_S
    if places:
        _, start, end = min(places)
        width = (end - start) / _FAULT_SHARE
    elif frame:
        start, end = frame.start_s, frame.end_s
        width = (end - start) / (1 - 2 * _TITLES)
    else:
        return Zoom(options.from_s or 0, preview.results[0].duration_s or bit_s)
    width = max(width if whole_frame else min(width, _MOST_BITS * bit_s), _LEAST_BITS * bit_s)
    return Zoom(start - max(_TITLES * width, (width - (end - start)) / 2), width)


def _places(result: Result) -> Iterator[tuple[int, float, float]]:
    """Each with its rank in front: causes, then faults, then notes."""
    for cause, findings in result.by_cause():
        for found in findings:
            if found.ignored or has_trait(found.code, EVERYWHERE):
                continue
            for example in found.examples:
                yield 2 if found.severity == NOTE else 1, example.time_s, example.end_s
            if cause and cause.time_s is not None:
                ends = [one.end_s for one in found.examples if one.time_s <= cause.time_s < one.end_s]
                yield 0, cause.time_s, min(ends, default=cause.time_s + _CAUSE_S)


def _bit_ns(preview: Preview) -> float:
    period = preview.results[0].timing.get("period")
    return (period and period.mean_ns) or setup_of(preview.options).chip.limits_ns["period_min"]
