"""What a CSV's columns hold, from the names and units above them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..common.faults import Unreadable, check_channel_count, quoted
from ..common.text import parse_number

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
_SECONDS = {
    **{f"{prefix}{unit}": scale for prefix, scale in _PREFIXES.items() for unit in ("s", "sec")},
    **{
        f"{prefix}second{plural}": 1e-3**power
        for power, prefix in enumerate(("", "milli", "micro", "nano", "pico"))
        for plural in ("", "s")
    },
    **{"秒": 1.0, "毫秒": 1e-3, "微秒": 1e-6, "纳秒": 1e-9},
}
_VOLTS = {
    f"{prefix}{unit}": scale for prefix, scale in _PREFIXES.items() for unit in ("v", "v dc", "volt", "volts")
}
_INDEX = ("sample", "samples", "sample number", "sequence", "index", "point", "points", "#", "序号")
_TIME = ("time", "times", "timestamp", "x-axis", "zeit", "temps", "tiempo", "tempo", "时间", "時間")
_UNIT_WORDS = {*_SECONDS, *_VOLTS, *_INDEX, "logic", "value", "trigger", ""}


@dataclass(frozen=True)
class Column:
    position: int
    name: str
    #: Seconds or volts for each unit of the column's numbers, where the header says.
    scale: float | None


def check_is_header(above: Sequence[list[str]], width: int, line: int) -> None:
    """Refuses a damaged first row, which would otherwise pass for the header. `line` is the last above."""
    if not above or _names_axis(above[-1]) or _is_units(above[-1], width):
        return
    numbers = [parse_number(cell) is not None for cell in above[-1][:width]]
    under_header = len(above) > 1 and (_names_axis(above[-2]) or _is_units(above[-2], width))
    if (numbers[0] and len(numbers) > 1 and above[-1][0] != "0") or (under_header and any(numbers)):
        bad = next((cell for cell, number in zip(above[-1], numbers, strict=False) if not number), "")
        raise Unreadable(f"line {line:,}: {quoted(bad)} is not a number")


def find_labels(above: Sequence[list[str]], width: int, line: int) -> tuple[list[str], list[str]]:
    """Each column's name and lower-case unit, either of which may be empty. `line` holds the first row."""
    names, units = [""] * width, [""] * width
    upper, lower = [[], [], *(row for row in above if set(row) != {"-"})][-2:]
    named_above = len(upper) >= width and (_names_axis(upper) or upper[0].lower() == "source")
    if _is_units(lower, width) or (named_above and len(lower) >= width and not _names_axis(lower)):
        units = [_bare(cell) for cell in lower[:width]]
        names = upper[:width] if named_above else names
    elif _names_axis(lower) and len(labels := [cell for cell in lower if "=" not in cell]) != width:
        raise Unreadable(
            f"line {line:,} has {width} cells and the header {len(labels)}"
            + ("; decimal commas need semicolons or tabs between the cells" if width > len(labels) else "")
        )
    elif len(lower) >= width:
        names = lower[:width]
    for position, label in enumerate(names):
        name, unit = _split_unit(label)
        if unit in _UNIT_WORDS or name.lower() in _TIME:
            names[position], units[position] = name, unit or units[position]
    return names, units


def _is_units(row: Sequence[str], width: int) -> bool:
    return len(row) >= width and all(_bare(cell) in _UNIT_WORDS for cell in row[:width])


def _names_axis(row: Sequence[str]) -> bool:
    names = [_split_unit(cell)[0].lower() for cell in row]
    return len(row) > 1 and (names[0] in ("x", "t", *_INDEX) or any(name in _TIME for name in names))


def _bare(cell: str) -> str:
    return cell.strip("()[]- ").lower()


def _split_unit(label: str) -> tuple[str, str]:
    """`Time [ms]`, `Time(s)`, `time_us`, `CH1 (Unit: mV)` as name and unit."""
    label = " ".join(label.split())[:256]
    match = re.fullmatch(r"(.*?) ?[(\[（](?:Unit: ?)?([^()\[\]]*)[)\]）]", label, re.I) or re.fullmatch(
        r"(time|t)(?: in |[ _/]+)(\w+)", label, re.I
    )
    return (match[1], match[2].strip().lower()) if match else (label, "")


def find_axis(
    names: Sequence[str], units: Sequence[str], sample: Sequence[Sequence[float]]
) -> tuple[Column | None, bool, set[int]]:
    """The axis, whether it is time, and all the columns that are not channels."""
    labels = [name.lower() for name in names]
    indexes = [n for n, label in enumerate(labels) if label in _INDEX or units[n] in _INDEX]
    times = [
        n for n, label in enumerate(labels) if n not in indexes and (label in _TIME or units[n] in _SECONDS)
    ]
    if not times and not indexes and len(labels) > 1:
        first = [row[0] for row in sample]
        rising = len(first) > 2 and all(a < b for a, b in zip(first, first[1:], strict=False))
        if labels[0] in _SECONDS:
            return Column(0, names[0], _SECONDS[labels[0]]), True, {0}
        if rising and units[0] not in _VOLTS or labels[0] in ("x", "t"):
            (indexes if all(value.is_integer() for value in first) else times).append(0)
    if times:
        n = next((n for n in times if labels[n] in _TIME), times[0])
        if units[n] and units[n] not in _SECONDS:
            raise Unreadable(f"the time column's unit, {quoted(units[n])}, is not s, ms, us, ns or ps")
        return Column(n, names[n], _SECONDS.get(units[n])), True, {*times, *indexes}
    return Column(indexes[0], names[indexes[0]], None) if indexes else None, False, set(indexes)


def find_channels(
    positions: Sequence[int], names: Sequence[str], units: Sequence[str], listed: Sequence[str], settings: str
) -> tuple[Column, ...]:
    check_channel_count(len(positions))
    if len(listed) > len(positions):
        raise Unreadable(f"its header lists {len(listed)} channels, but its first row holds {len(positions)}")
    if not listed and (source := re.search(r"^source\t(.+)", settings, re.I | re.M)):
        listed = source[1].split("\t")
    return tuple(
        Column(
            position,
            names[position] or (listed[number] if number < len(listed) else f"D{number}"),
            _VOLTS.get(units[position]),
        )
        for number, position in enumerate(positions)
    )
