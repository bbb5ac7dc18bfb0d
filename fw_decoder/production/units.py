"""From files, folders and patterns to the captures that they stand for."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from fw_led.units import counted

from ..errors import CaptureError, UsageError
from ..option_types import parse_moment, serial_pattern
from ..options import Options
from ..readers import CAPTURE_SUFFIXES, is_capture_file, is_capture_folder, is_export_file
from .identity import in_order, natural, serial_of
from .records import CAPTURE, DRAFTS, FAULT_CAPTURE, RECORD, StationRecord, read_record
from .targets import is_measurement_table, is_report


class Unit(NamedTuple):
    path: str
    #: Why there is nothing to read, such as a folder without captures. It counts as unreadable.
    error: str | None = None
    #: The station's record beside it.
    record: StationRecord | None = None


class Inventory(NamedTuple):
    units: list[Unit]
    #: How many other files the folders and patterns hold.
    skipped_files: int
    #: A station's records that are no attempts, by their kind.
    no_attempts: Mapping[str, int]


def find_units(
    arguments: Sequence[str], settings: Sequence[str], reports: Sequence[str], options: Options
) -> Inventory:
    """The captures are in the order given, or where they have serials by serial and attempt.

    A folder or pattern leaves out the run's `settings` and `reports`.
    """
    # A shell's * also matches the reports of the run before.
    earlier = {os.path.realpath(path) for path in reports if is_report(path)}
    named = [
        path
        for path in arguments
        if not (earlier and os.path.realpath(path) in earlier)
        and not _is_earlier_table(path)
        and not _is_of_a_record(path)
    ]
    if not named:
        raise UsageError("no capture is given" + (f"; {arguments[0]} is a report" if arguments else ""))
    if named.count("-") > 1:
        raise UsageError("standard input (-) can be read only once")
    finder = _Finder([*settings, *reports])
    units = []
    for argument in named:
        units += list(finder.expand(argument)) or [Unit(argument, f"{argument}: {_nothing_in(argument)}")]
    selected = [unit for unit in units if _is_selected(unit, options)]
    no_attempts = Counter(str(unit.record.fault) for unit in selected if unit.record and unit.record.fault)
    captures = [unit for unit in selected if not (unit.record and unit.record.fault)]
    if not captures:
        which = "that --since, --until and --only-tag select" if len(selected) < len(units) else "yet"
        others = f", only {counted(no_attempts.total(), 'scan')} without one" * bool(no_attempts)
        raise UsageError(f"{named[0]}: there is no recorded attempt {which}{others}")
    if options.serial is not None or any(unit.record for unit in captures):
        captures = _by_serial(captures, options)
    unrecorded = sum(not unit.record for unit in units) - sum(not unit.record for unit in selected)
    return Inventory(captures, finder.skipped + unrecorded, no_attempts)


def _is_selected(unit: Unit, options: Options) -> bool:
    """A capture without a record has no time and no tags. What cannot be read is never left out."""
    if not (record := unit.record):
        return bool(unit.error) or not (options.since or options.until or options.only_tags)
    return (
        record.has_tags(options.only_tags)
        and not (options.since and record.moment < parse_moment(options.since))
        and not (options.until and record.moment >= parse_moment(options.until))
    )


def _by_serial(units: list[Unit], options: Options) -> list[Unit]:
    pattern, groups = serial_pattern(options.serial), dict[str, list[Unit]]()
    for unit in units:
        groups.setdefault(
            unit.record.serial if unit.record else serial_of(unit.path, pattern) or "", []
        ).append(unit)
    return [
        unit
        for serial in sorted(groups, key=lambda serial: (natural(serial), serial))
        for unit in in_order(groups[serial], lambda unit: (unit.path, unit.record and unit.record.attempt))
    ]


def _recorded(folder: str) -> Unit:
    path = os.path.join(folder, CAPTURE)
    try:
        return Unit(path, record=read_record(folder))
    except CaptureError as error:
        return Unit(path, str(error))


def _has_record(folder: str) -> bool:
    return os.path.lexists(os.path.join(folder, RECORD))


def _file(path: str) -> Unit:
    folder, name = os.path.split(path)
    return _recorded(folder) if name == CAPTURE and _has_record(folder) else Unit(path)


def _is_of_a_record(path: str) -> bool:
    """Whether it is a record, or another file that a station has put beside one, but for the capture."""
    folder, name = os.path.split(path)
    return name in (RECORD, FAULT_CAPTURE) and _has_record(folder)


def _is_earlier_table(path: str) -> bool:
    return path.lower().endswith(".csv") and is_measurement_table(path)


def _nothing_in(argument: str) -> str:
    if os.path.isdir(argument):
        return f"the folder has no captures ({', '.join(CAPTURE_SUFFIXES)})"
    return "no capture matches this pattern"


class _Finder:
    def __init__(self, left_out: Sequence[str]) -> None:
        self.skipped = 0
        self._left_out = {os.path.realpath(path) for path in left_out}

    def expand(self, argument: str) -> Iterator[Unit]:
        if os.path.isdir(argument):
            yield from self._walk(argument, ())
        elif os.path.lexists(argument) or not set("*?[") & set(argument):
            yield _file(argument)
        else:
            import glob

            inside: tuple[str, ...] = ()  # `**` matches a folder, and then all that is in it
            for path in sorted(glob.glob(argument, recursive=True), key=lambda path: path.split(os.sep)):
                if path.startswith(inside) or self._is_left_out(path) or _is_of_a_record(path):
                    continue
                if os.path.isdir(path):
                    inside = (os.path.join(path, ""),)
                    yield from self._walk(path, ())
                elif _is_earlier_table(path):
                    self.skipped += 1
                else:
                    yield _file(path)

    def _is_left_out(self, path: str) -> bool:
        return bool(self._left_out) and os.path.realpath(path) in self._left_out

    def _walk(self, folder: str, above: tuple[str, ...]) -> Iterator[Unit]:
        real = os.path.realpath(folder)
        if real in above:  # a link to a folder that is being walked
            return
        try:
            names = sorted(os.listdir(folder))
        except OSError as error:
            yield Unit(folder, f"{folder}: the folder cannot be read: {error.strerror}")
            return
        if RECORD in names:  # whatever else a capture_command has left there is no unit
            self.skipped += len(set(names) - {RECORD, CAPTURE, FAULT_CAPTURE})
            yield _recorded(folder)
            return
        if is_capture_folder(folder):
            yield Unit(folder)
            names = [name for name in names if not is_export_file(name)]
        for name in names:
            path = os.path.join(folder, name)
            if name == DRAFTS or self._is_left_out(path):
                continue
            if os.path.isdir(path):
                yield from self._walk(path, (*above, real))
            elif is_capture_file(path) and not _is_earlier_table(path):
                yield Unit(path)
            else:
                self.skipped += 1
