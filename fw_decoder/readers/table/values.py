"""A column's numbers as logic levels or as volts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.changes import UNKNOWN, Levels
from ..common.faults import Unreadable, quoted
from .columns import Column
from .rows import Rows, Values


def levels_of(rows: Rows, column: Column) -> Levels:
    values = rows.columns[column.position]
    if values.dtype == np.uint8 and values.max() <= 1:
        return values
    unknown = np.isnan(values)
    if (bad := (values != 0) & (values != 1) & ~unknown).any():
        row = int(bad.argmax())
        raise Unreadable(
            f"{rows.place(row)}: {values[row]:g} is not a level of {quoted(column.name)}, 0 or 1"
        )
    return np.where(unknown, UNKNOWN, values).astype(np.uint8)


def volts_of(rows: Rows, column: Column) -> Values:
    values = rows.columns[column.position].astype(np.float64)
    if (unknown := np.isnan(values)).any():
        raise Unreadable(f"{rows.place(int(unknown.argmax()))}: {quoted(column.name)} has no voltage")
    return np.clip(values, -1e9, 1e9) * (column.scale or 1)


class Differences(NamedTuple):
    #: For each column, the rows whose level is not that of the row before.
    rows: list[NDArray[np.intp]]
    #: The rows in which any column goes from 0 to 1 or back. Only these must lie on an instrument's grid.
    edges: NDArray[np.bool_]


def differences(columns: Sequence[Levels], before: Sequence[int]) -> Differences:
    edges = np.zeros(len(columns[0]), np.bool_)
    differs = np.empty_like(edges)
    places = []
    for column, level in zip(columns, before, strict=True):
        differs[0] = column[0] != level
        np.not_equal(column[1:], column[:-1], out=differs[1:])
        places.append(differs.nonzero()[0])
        if max(level, column.max()) >= UNKNOWN:
            differs &= np.maximum(column, np.concatenate(([level], column[:-1]))) < UNKNOWN
        edges |= differs
    return Differences(places, edges)
