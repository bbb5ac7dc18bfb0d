"""A walk in words, for the screen and the summary, and as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..reports.strip_text import wrapped
from .walk import Guidance, Pins, Suspect

_LONE = (
    "A lone bypassed chip shows only at itself and the next two chips, so halving cannot find it: probe a chip "
    "that stays dark."
)


def pins_text(pins: Pins) -> str:
    probed = {name.upper(): has for name, has in pins._asdict().items() if has is not None}
    silent = [name for name, has in probed.items() if not has]
    return "silent" if not any(pins) else f"{' and '.join(silent)} silent" if silent else "data"


def _suspect_text(suspect: Suspect) -> str:
    chip = suspect.chip
    if suspect.part == "wire":
        return f"Repair the wire from DO of chip {chip - 1} to DIN of chip {chip}."
    if suspect.part == "backup-wire":
        return f"Repair the backup wire from DIN of chip {chip - 1} to FDIN of chip {chip}."
    if suspect.part == "controller":
        return "Nothing reaches DIN of chip 1: check the controller, the wire from it and the ground."
    if suspect.part == "contact":
        return (
            f"DO of chip {chip} is silent, yet its data was seen further on: look for a loose contact there."
        )
    wires = ["the wire from its DO"] * suspect.or_wire + ["the wire to its FDIN"] * suspect.or_backup_wire
    if wires:
        return f"Chip {chip} is dead, or {' or '.join(wires)} is open."
    return f"Replace chip {chip}, if it has power: data goes in, and none comes out."


def conclusion(guidance: Guidance) -> list[str]:
    """What is proven so far, and what these probes leave open."""
    suspects, last = guidance.suspects, guidance.length
    sentences = [_suspect_text(suspect) for suspect in suspects]
    pins = ["DO"] * any(one.or_wire for one in suspects) + ["FDIN"] * any(
        one.or_backup_wire for one in suspects
    )
    if pins and guidance.step == "done":
        sentences.append(f"These probes cannot tell which: test the wire, or probe {' and '.join(pins)} too.")
    end = guidance.stops.get(last or 0)
    if guidance.step == "done" and end and any(end) and end.do is None and not (suspects and end.din):
        sentences.append(
            f"Data reaches the last chip, {last}. It forwards nothing, so only its LEDs can prove it."
        )
    return sentences


def advice(guidance: Guidance) -> list[str]:
    chip, (first, last) = guidance.next_probe, guidance.doubt or (0, 0)
    stretch = f"Chips {first} to {last} are" if first < last else f"Chip {first} is"
    sentences = {
        "start": [f"Probe chip {chip} first."],
        "look-on": [f"Data reaches chip {guidance.reached}. If the strip is dark further on, probe chip {chip} next."],
        "halve": [f"{stretch} in doubt. Probe chip {chip} next."],
        "close-in": [f"Probe chip {chip} next."],
        "done": [],
    }[guidance.step]  # fmt: skip
    if guidance.step == "halve" and not guidance.length:
        sentences.append("Without --length, the first chip with data is taken for that one.")
    if guidance.step in ("look-on", "done") and guidance.has_backup and not guidance.suspects:
        sentences.append(_LONE)
    furthest = guidance.stops.get(guidance.reached)
    gets_past = furthest and (furthest.din if furthest.do is None else furthest.do)
    if guidance.step == "done" and gets_past and max(guidance.stops) == guidance.reached != guidance.length:
        sentences.append("Data gets past that. If the strip is dark further on, probe there too.")
    return sentences


def summary(guidance: Guidance) -> Iterator[str]:
    """Nothing for probes that have stayed on one chip with data."""
    if len(guidance.stops) > 1 or guidance.suspects or (guidance.stops and not guidance.reached):
        yield from ("", "Stops")
        yield from (f"  chip {chip}: {pins_text(pins)}" for chip, pins in guidance.stops.items())
        yield "Conclusion" if guidance.step == "done" else "Not finished"
        for sentence in conclusion(guidance) + advice(guidance):
            yield from wrapped(sentence, 2)


def as_record(guidance: Guidance) -> dict[str, Any]:
    return {
        "stops": [{"at": chip} | pins._asdict() for chip, pins in guidance.stops.items()],
        "next_probe": guidance.next_probe,
        "message": " ".join(conclusion(guidance) + advice(guidance)),
    }
