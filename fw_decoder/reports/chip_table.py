"""The chips' figures as text: an overview of all, and one chip in full."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from fw_led.chips.chip import HIGH_LIMITS, LEVEL_LIMITS, LIMITS, SEGMENTS, Chip
from fw_led.chips.layout import Layout
from fw_led.chips.revisions import other_revisions, revision_options
from fw_led.chips.table import CHIPS
from fw_led.units import format_ns, format_range, format_volts

_WIDTH = 100
_TITLES = ["Chip", "Packet", "T0H ns", "T1H ns", "1 from", "Period ns", "Reset", "Backup", "Also"]
_ASSUMED = "* Assumed or second-hand: the datasheet does not give this cleanly."


def chip_table() -> Iterator[str]:
    yield from _aligned([_TITLES, *map(_row, CHIPS)])
    yield ""
    yield _ASSUMED
    yield "'fw-decoder chips NAME' gives all of a chip's figures, its datasheet and its other revisions."
    yield ""
    yield "Override a limit with --limit NAME=VALUE, such as --limit t0h_max=450 --limit reset_min=80us:"
    for name, meaning in LIMITS:
        yield f"  {name:13} {meaning}"


def _row(chip: Chip) -> list[str]:
    def number(name: str) -> str:
        return f"{chip.limits_ns[name]:g}{chip.mark(name)}"

    def window(name: str) -> str:
        return f"{number(name + '_min')}-{number(name + '_max')}"

    lamps = chip.order.count("RGB")
    packet = "32 segments" if chip.order == SEGMENTS else f"RGB x {lamps}" if lamps > 2 else chip.order
    header = "header" + "*" * bool(chip.header and chip.header.assumed)
    traits = {"idle high": chip.idle_high, header: chip.header, "16 bit": chip.channel_bits == 16}
    return [
        chip.name,
        packet + chip.mark("order"),
        window("t0h"),
        window("t1h"),
        number("threshold"),
        window("period"),
        _figure(chip, "reset_min"),
        (chip.backup_pin or "-") + chip.mark("backup"),
        ", ".join(trait for trait, has in traits.items() if has),
    ]


def chip_details(chip: Chip) -> Iterator[str]:
    yield chip.name
    for title, text in _facts(chip):
        yield from _wrapped(text, f"  {title:11}")
    yield ""
    yield "Limits, by the names that --limit takes"
    if chip.idle_high:
        yield "  This chip idles high: read low for high, and fall for rise, in the times."
    limits = chip.limits_ns | chip.limits_v
    yield from _aligned([["", name, _figure(chip, name), text] for name, text in LIMITS if name in limits])
    for other in other_revisions(chip):
        t0h_min, t0h_max, t1h_min, t1h_max = (other.limits_ns[name] for name in HIGH_LIMITS)
        yield ""
        yield from _wrapped(f"{other.name} ({other.sheet})", "Revision ")
        yield (
            f"  T0H {format_range(t0h_min, t0h_max)}, T1H {format_range(t1h_min, t1h_max)}, "
            f"reset {format_ns(other.limits_ns['reset_min'])}"
        )
        yield "  " + revision_options(chip, other)
    yield ""
    yield _ASSUMED


def _facts(chip: Chip) -> Iterator[tuple[str, str]]:
    layout = Layout(chip)
    yield "Datasheet", chip.sheet
    names = " ".join(layout.wire_names) + chip.mark("order")
    yield "Packet", f"{layout.bits} bits: {names}, {layout.channel_bits} bits each"
    yield "Idle", "high, so a bit is a low pulse; it needs no --invert" if chip.idle_high else "low"
    if chip.header:
        usual = chip.header.usual()
        yield "Header", f"{chip.header.bits} bits, such as {usual.hex()}: {chip.header.meaning(usual)}"
    yield "Typical", "T0H {} ns, T1H {} ns, period {} ns".format(*chip.typical_ns, chip.typical_period_ns)
    if chip.delay_ns:
        yield "Delay", f"typically {chip.delay_ns} ns from DIN to DO"
    if chip.backup_pin:
        yield "Backup", f"{chip.backup_pin}, which carries one extra packet{chip.mark('backup')}"
    if chip.current_ma:
        currents = [
            f"{ma:g} mA {'on ' + name if name else 'a channel'}" for name, ma in chip.current_ma.items()
        ]
        yield "Current", ", ".join(currents)
    if chip.limits_v:
        yield "Levels", "for a logic supply of 5 V, unless noted"
    if chip.measured:
        yield "Margins", chip.measured
    if chip.note:
        yield "Note", chip.note


def _figure(chip: Chip, name: str) -> str:
    text = format_volts(chip.limits_v[name]) if name in LEVEL_LIMITS else format_ns(chip.limits_ns[name])
    return text + chip.mark(name)


def _wrapped(text: str, title: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent=title, subsequent_indent=" " * len(title))


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
