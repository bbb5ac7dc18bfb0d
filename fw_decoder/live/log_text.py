"""States and changes in words, for the screen and for a pipe alike, and a change as a line of JSON."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

from fw_led.units import counted, format_hz

from ..reports.plain import printable
from .snapshot import FaultKey
from .state import Change, Notice, State

#: More faults than this at once are named in the log, and not explained.
_MOST_EXPLAINED = 2
_MOST_NAMED = 4


def clock(time_s: float) -> str:
    """The signal's time since the first sample, as '1:02:03.4' or '02:03.4'."""
    minutes, tenths = divmod(int(time_s * 10 + 1e-6), 600)
    hours = f"{minutes // 60}:" if minutes >= 60 else ""
    return f"{hours}{minutes % 60:02}:{tenths // 10:02}.{tenths % 10}"


def _named(faults: list[FaultKey]) -> str:
    names = [f"{code} on {line}" if line else code for code, line in faults]
    rest = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + rest


def headline(state: State) -> str:
    """The state in a few words, without its status."""
    faults = _named([(fault.code, fault.line) for fault in state.faults])
    if state.status == "fault":
        return faults
    if state.status != "silent":
        return figures(state) or "no values can be read"
    parts = ["no frame yet" if state.last_frame_s is None else f"no frame since {clock(state.last_frame_s)}"]
    if state.stopped:
        parts.append("it stopped inside a frame, after {:,} of {:,} bits".format(*state.stopped))
    return "; ".join(parts + [faults] * bool(faults))


def figures(state: State) -> str:
    parts = [counted(state.picture.chips, "chip")] if state.picture else []
    if state.refresh_hz:
        parts.append(f"refreshed at {format_hz(state.refresh_hz)}")
    parts += [
        f"{probe.line} is {counted(probe.span, 'chip')} on"
        for probe in state.result.cascade
        if probe.span and probe.intact_frames
    ]
    return ", ".join(parts)


def title(state: State) -> str:
    """The DIN channel, and the chip that it is on."""
    return f"{state.name} at chip {state.result.at}" if state.result.at else state.name


def explanations(state: State, timed: bool = True) -> list[str]:
    """A finding's time is only that of the latest snapshot, so the screen leaves it to the log."""
    doubts = [state.doubt] if state.doubt and state.status != "silent" else []
    return doubts + [text for text in _explanations(state, timed) if text not in doubts]


def _explanations(state: State, timed: bool) -> list[str]:
    if state.status == "silent" and len(state.held) == len(state.links):
        return [
            "No line leaves the level of a pulse. The probe may be off the strip, as open inputs of many analyzers "
            "read high. If it is on, the line is stuck."
        ]
    if len({fault.code for fault in state.faults}) > _MOST_NAMED and len(state.causes) != 1:
        return [
            "So many kinds of fault at once suggest a poor contact, perhaps the probe's, or the wrong chip."
        ]
    reasons = state.result.reasons[:1] if state.status == "inconclusive" else []
    if state.never_pauses:
        reasons = [
            "The pulses never pause for a reset, so no chip latches.",
            *reasons * state.result.is_coarse,
        ]
    explained = {code for cause in state.causes for code in cause.explains}
    reasons += [cause.message for cause in state.causes]
    for fault in state.faults:
        if fault.code in explained:
            continue
        place = f" At chip {fault.examples[0].chip}." if fault.examples[0].chip and state.result.at else ""
        reasons.append(fault.message if timed else state.statements[fault.code, fault.line] + place)
    return reasons


def label(change: Change) -> str:
    return change.event if isinstance(change, Notice) else change.state.status


def message(change: Change, explained: bool = True) -> str:
    if isinstance(change, Notice):
        return change.message
    state = change.state
    text = f"{title(state)}: {headline(state)}".rstrip(".: ") + "."
    if explained and len(reasons := explanations(state)) <= _MOST_EXPLAINED:
        text = " ".join([text, *reasons])
    if explained and state.next_probe and state.result.at and state.status == "fault":
        text += f" Next probe: chip {state.next_probe}."
    if change.passing:
        text += f" For a moment before: {_named(change.passing)}."
    return text


def as_text(change: Change) -> str:
    return printable(f"{clock(change.time_s)}  {label(change).upper():6}  {message(change)}")


def as_json(change: Change) -> str:
    record: dict[str, Any] = {
        "event": change.event if isinstance(change, Notice) else "state",
        "time_s": round(change.time_s, 6),
    }
    if isinstance(change, Notice):
        record |= {"file": change.file} if change.file else {}
        record |= {"recognised": asdict(change.recognised)} if change.recognised else {}
    else:
        state = change.state
        record |= {
            "state": state.status,
            "effect": state.effect,
            "din": state.name,
            "at": state.result.at,
            "next_probe": state.next_probe,
            "lines": {link.channel: link.state for link in state.links},
            "chips": state.picture and state.picture.chips,
            "refresh_hz": state.refresh_hz and round(state.refresh_hz, 3),
            "last_frame_s": state.last_frame_s,
            "stopped_inside_frame": state.stopped is not None,
            "findings": [asdict(fault) for fault in state.faults],
            "causes": [asdict(cause) for cause in state.causes],
            "passing": [{"code": code, "line": line} for code, line in change.passing],
        }
    return json.dumps(record | {"message": message(change)})
