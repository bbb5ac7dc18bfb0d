"""The chips' figures as text."""

from __future__ import annotations

from collections.abc import Iterator

from fw_led.chips.chip import LIMITS, SEGMENTS, Chip
from fw_led.chips.table import CHIPS
from fw_led.units import format_ns

_TITLES = [
    "Chip",
    "Packet",
    "T0H ns",
    "T1H ns",
    "1 from",
    "Period ns",
    "Longest low",
    "Reset",
    "DIN to DO",
    "Backup",
    "mA",
]


def _row(chip: Chip) -> list[str]:
    limits = chip.limits_ns

    def number(name: str) -> str:
        return f"{limits[name]:g}{chip.mark(name)}"

    def time(name: str) -> str:
        return format_ns(limits[name]) + chip.mark(name)

    delay = (
        f"{chip.delay_ns} ns typ."
        if chip.delay_ns
        else time("delay_max") + " max."
        if "delay_max" in limits
        else "-"
    )
    return [
        chip.name,
        "32 segments" if chip.order == SEGMENTS else chip.order,
        *(f"{number(name + '_min')}-{number(name + '_max')}" for name in ("t0h", "t1h")),
        number("threshold"),
        f"{number('period_min')}-{number('period_max')}",
        time("low_max"),
        " to ".join(time(name) for name in ("reset_min", "reset_max") if name in limits),
        delay,
        chip.backup_pin or "-",
        ", ".join(f"{letter} {current}".strip() for letter, current in chip.current_ma.items()) or "-",
    ]


def chip_table() -> Iterator[str]:
    rows = [_TITLES, *map(_row, CHIPS)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
    yield ""
    yield "* The datasheet does not give this figure cleanly, and it is assumed."
    for chip in CHIPS:
        if chip.high_limits_ns(driven=True) != chip.high_limits_ns(driven=False):
            yield "{}: a line that a chip drives may have T0H {:g}-{:g} and T1H {:g}-{:g} ns.".format(
                chip.name, *chip.high_limits_ns(driven=True)
            )
        if "standby" in chip.limits_ns:
            idle = format_ns(chip.limits_ns["standby"])
            yield f"{chip.name}: standby after an all-zero packet, or {idle} without data."
    yield ""
    yield "Override a limit with --limit NAME=TIME, such as --limit t0h_max=450 --limit reset_min=80us:"
    for name, meaning in LIMITS:
        yield f"  {name:12} {meaning}"
