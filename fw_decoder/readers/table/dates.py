"""ISO 8601 times, as Logic 2 exports them on request, to seconds since a table's first row."""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from ..common.digits import whole_numbers
from ..common.grid import Times

_DATE = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d{1,15}))?(Z|([-+])(\d\d):?(\d\d)?)?", re.A)


class Instant(NamedTuple):
    """In two whole numbers, since one float holds a date to no better than a quarter of a microsecond."""

    seconds: int
    femtoseconds: int

    def since(self, origin: Instant) -> float:
        return (self.seconds - origin.seconds) + (self.femtoseconds - origin.femtoseconds) / 1e15


def parse_instant(cell: str) -> Instant | None:
    if not (match := _DATE.fullmatch(cell)):
        return None
    whole, fraction, _, sign, hours, minutes = match.groups("")
    try:
        seconds = (datetime.fromisoformat(whole) - datetime.min) // timedelta(seconds=1)
    except ValueError:
        return None
    zone_s = int(sign + "60") * (60 * int(hours or 0) + int(minutes or 0))
    return Instant(seconds - zone_s, int(fraction.ljust(15, "0")))


def aligned_seconds(cells: list[bytes], origin: Instant) -> Times | None:
    """The seconds of cells that are all written alike, with the same decimals and zone; else None."""
    match = _DATE.fullmatch(cells[0].decode("latin-1"))
    if not match or not match[2] or len(set(map(len, cells))) > 1:
        return None
    text = np.frombuffer(b"".join(cells), np.uint8).reshape(len(cells), -1)
    digits = text[:, match.start(2) : match.end(2)] - ord("0")
    if digits.max() > 9:
        return None
    # Only a row in which more than the decimals changes is parsed.
    others = np.delete(text, slice(*match.span(2)), axis=1)
    firsts = np.flatnonzero(np.concatenate(([True], (others[1:] != others[:-1]).any(axis=1))))
    seconds = []
    for row in firsts.tolist():
        own = _DATE.fullmatch(cell := cells[row].decode("latin-1"))
        if not own or own.span(2) != match.span(2) or not (instant := parse_instant(cell)):
            return None
        seconds.append(instant.seconds - origin.seconds)
    femtoseconds = whole_numbers(digits) * 10 ** (15 - len(match[2])) - origin.femtoseconds
    times: Times = np.repeat(seconds, np.diff(firsts, append=len(cells))) + femtoseconds / 1e15
    return times
