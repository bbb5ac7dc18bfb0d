"""What a CSV's columns hold, from the names and units above them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..common.faults import Unreadable, check_channel_count, quoted
from ..common.text import parse_number
from .rows import is_cell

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
#: A circuit simulator's names for a node's voltage, and for a current.
_NODE_VOLTS = re.compile(r"v\(.+\)", re.I)
_CURRENT = re.compile(r"i[a-z]?\((?!m?v\)).+\)", re.I)
#: Columns that only the results of a protocol analyzer have, in Logic 2 and in Logic 1.
_RESULTS = ({"type", "start_time", "duration"}, {"packet id"}, {"analyzer name"}, {"parity error"})


@dataclass(frozen=True)
class Column:
    position: int
    name: str
    #: Seconds or volts for each unit of the column's numbers, where the header says.
    scale: float | None


def check_is_capture(rows: Sequence[list[str]]) -> None:
    """Refuses, by their first rows, the tables that people export in place of the signal."""
    for row in rows:
        labels = {cell.lower() for cell in row}
        if any(columns <= labels for columns in _RESULTS):
            raise Unreadable(
                "it holds a Saleae analyzer's results, and not the signal; save the session as .sal, or use "
                "File > Export Raw Data"
            )
        if labels & {"data[hex]", "data[dec]", "data[bin]"}:
            raise Unreadable("it holds all channels as one number; export it with a column for each channel")


def time_position(row: Sequence[str]) -> int | None:
    """Which cell of a header names the time."""
    return next((n for n, cell in enumerate(row) if _split_unit(cell)[0].lower() in _TIME), None)


def is_node(name: str) -> bool:
    return _NODE_VOLTS.fullmatch(name) is not None


def check_is_header(above: Sequence[list[str]], width: int, line: int) -> None:
    """Refuses a damaged first row, which would otherwise pass for the header. `line` is the last above."""
    if not above or _names_axis(above[-1]) or _is_units(above[-1], width):
        return
    numbers = [is_cell(cell) for cell in above[-1][:width]]
    under_header = len(above) > 1 and (_names_axis(above[-2]) or _is_units(above[-2], width))
    if (numbers[0] and len(numbers) > 1 and above[-1][0] != "0") or (under_header and any(numbers)):
        bad = next((cell for cell, number in zip(above[-1], numbers, strict=False) if not number), "")
        raise Unreadable(f"line {line:,}: {quoted(bad)} is not a number")


def find_labels(above: Sequence[list[str]], width: int, line: int) -> tuple[list[str], list[str]]:
    """Each column's name and lower-case unit, either of which may be empty. `line` holds the first row."""
    names, units = [""] * width, [""] * width
    upper, lower = [[], [], *(row for row in above if set(row) != {"-"})][-2:]
    named_above = len(upper) >= width and (_names_axis(upper) or upper[0].lower() == "source")
    if (
        _is_units(lower, width) and len(upper) == width
    ):  # whatever its first cell says, unless it is a setting
        named_above |= not any(
            parse_number(cell) is not None or _bare(cell) in _UNIT_WORDS or set(cell) & set(":=")
            for cell in upper[1:]
        )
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
        if is_node(label) and position and names[0].lower() == "time" and unit not in _VOLTS:
            units[position] = "v"
        elif unit in _UNIT_WORDS or name.lower() in _TIME:
            # Owon's `CH1_Voltage`, which some of its firmware spells `CH1_coltage`.
            names[position], units[position] = re.sub(r"(?<=\d)_.oltage$", "", name), unit or units[position]
    return names, units


def _is_units(row: Sequence[str], width: int) -> bool:
    cells = row[:width]
    bracketed = all(re.fullmatch(r"\(.*\)", cell) for cell in cells)
    return len(row) >= width and all(_bare(cell) in _UNIT_WORDS for cell in cells[: 1 if bracketed else None])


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


def seconds_in(unit: str) -> float | None:
    return _SECONDS.get(unit.lower())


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
    if any(is_node(names[position]) for position in positions):
        positions = [position for position in positions if not _CURRENT.fullmatch(names[position])]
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
