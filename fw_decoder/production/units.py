"""From files, folders and patterns to the captures that they stand for."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..errors import UsageError
from ..option_types import serial_pattern
from ..readers import CAPTURE_SUFFIXES, is_capture_file, is_capture_folder, is_export_file
from .identity import attempt_order, natural, serial_of
from .targets import is_measurement_table, is_report


class Unit(NamedTuple):
    path: str
    #: Why there is nothing to read, such as a folder without captures. It counts as unreadable.
    error: str | None = None


def find_units(
    arguments: Sequence[str], settings: Sequence[str], reports: Sequence[str], serial: str | None
) -> tuple[list[Unit], int]:
    """The captures, and how many other files the folders and patterns hold.

    The captures are in the order given, or with `serial` by serial and attempt.
    A folder or pattern leaves out the run's `settings` and `reports`.
    """
    # A shell's * also matches the reports of the run before.
    earlier = {os.path.realpath(path) for path in reports if is_report(path)}
    named = [
        path
        for path in arguments
        if not (earlier and os.path.realpath(path) in earlier) and not _is_earlier_table(path)
    ]
    if not named:
        raise UsageError("no capture is given" + (f"; {arguments[0]} is a report" if arguments else ""))
    if named.count("-") > 1:
        raise UsageError("standard input (-) can be read only once")
    finder = _Finder([*settings, *reports])
    units = []
    for argument in named:
        units += list(finder.expand(argument)) or [Unit(argument, f"{argument}: {_nothing_in(argument)}")]
    if pattern := serial_pattern(serial):
        serials = {unit: serial_of(unit.path, pattern) or "" for unit in units}
        units.sort(key=lambda unit: (natural(serials[unit]), serials[unit], attempt_order(unit.path)))
    return units, finder.skipped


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
            yield Unit(argument)
        else:
            import glob

            inside: tuple[str, ...] = ()  # `**` matches a folder, and then all that is in it
            for path in sorted(glob.glob(argument, recursive=True), key=lambda path: path.split(os.sep)):
                if path.startswith(inside) or self._is_left_out(path):
                    continue
                if os.path.isdir(path):
                    inside = (os.path.join(path, ""),)
                    yield from self._walk(path, ())
                elif _is_earlier_table(path):
                    self.skipped += 1
                else:
                    yield Unit(path)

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
        if is_capture_folder(folder):
            yield Unit(folder)
            names = [name for name in names if not is_export_file(name)]
        for name in names:
            path = os.path.join(folder, name)
            if self._is_left_out(path):
                continue
            if os.path.isdir(path):
                yield from self._walk(path, (*above, real))
            elif is_capture_file(path) and not _is_earlier_table(path):
                yield Unit(path)
            else:
                self.skipped += 1
