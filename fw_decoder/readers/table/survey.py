"""The first pass over a table: which columns hold volts, the time base, and where the capture ends."""

from __future__ import annotations

from itertools import repeat

import numpy as np

from ..capture import ReadOptions
from ..common.analog import Comparator, VoltageHistogram, check_analog_count, comparators
from ..common.faults import Unreadable
from .axis import AxisSurvey, Timebase
from .columns import Column
from .header import TableLayout
from .rows import Table, Values
from .values import TableSteps, differences, levels_of, volts_of

#: Logic 2's channels may end a few rows apart. One that is unknown for longer has a gap.
_CLOSING_ROWS = 32


class _ColumnSurvey:
    """Whether a column holds levels or volts."""

    def __init__(self, column: Column) -> None:
        self.column = column
        self.histogram: VoltageHistogram | None = None
        self._zeros = self._ones = self._others = 0
        self._whole = True
        #: The rows up to the last that has a value.
        self.known_rows = self._rows = 0

    def add(self, values: Values) -> None:
        zeros, ones = int(np.count_nonzero(values == 0)), int(np.count_nonzero(values == 1))
        self._rows += len(values)
        if zeros + ones == len(values):
            self.known_rows = self._rows
        else:
            known = ~np.isnan(values)
            if known.any():
                self.known_rows = self._rows - int(known[::-1].argmax())
            values = values[known]
        others = len(values) - zeros - ones
        scale = self.column.scale or 1
        if self.histogram is None and (others or self.column.scale):
            self.histogram = VoltageHistogram()
            self.histogram.add(np.array([0.0]), self._zeros)
            self.histogram.add(np.array([scale]), self._ones)
        if self.histogram:
            self.histogram.add(np.clip(values.astype(np.float64), -1e9, 1e9) * scale)
            self._whole = self._whole and bool((values == np.rint(values)).all())
        self._zeros, self._ones, self._others = self._zeros + zeros, self._ones + ones, self._others + others

    @property
    def is_analog(self) -> bool:
        """Not so for a few other whole numbers among 0 and 1: those are damage."""
        damaged = self._whole and self._ones > self._others and not self.column.scale
        return self.histogram is not None and not damaged


def survey_table(
    table: Table, layout: TableLayout, timebase: Timebase | None, options: ReadOptions
) -> tuple[Timebase, dict[Column, Comparator]]:
    surveys = [_ColumnSurvey(column) for column in layout.channels]
    axis = AxisSurvey(layout)
    before = None
    count = 0
    for rows in table.first_pass():
        count += len(rows.lines)
        columns = [rows.columns[column.position] for column in layout.channels]
        with_volts = 0
        for survey, values in zip(surveys, columns, strict=True):
            survey.add(values)
            with_volts += survey.histogram is not None
            check_analog_count(with_volts)
        if timebase is None:
            changed = None
            if not (layout.by_spice or any(survey.is_analog for survey in surveys)):
                levels = [levels_of(rows, column) for column in layout.channels]
                changed = differences(levels, before or [column[0] for column in levels]).edges
                before = [column[-1] for column in levels]
            axis.add(rows, changed)
    if layout.stated_rows and count < layout.stated_rows:
        raise Unreadable(
            f"its header states {layout.stated_rows:,} rows, but it ends after {count:,}: it is truncated"
        )
    analog = {survey.column: survey.histogram for survey in surveys if survey.is_analog and survey.histogram}
    ends = [survey.known_rows for survey in surveys if 0 < count - survey.known_rows <= _CLOSING_ROWS]
    if any(ends) and not analog:
        table.close_at(min(filter(None, ends)), [column.position for column in layout.channels])
    timebase = timebase or axis.timebase(options, analog=bool(analog))
    if timebase.variable:
        steps = [TableSteps(table, layout, column) for column in analog]
        usual = comparators([column.histogram() for column in steps], options.threshold_v)
        return timebase, dict(zip(analog, map(TableSteps.followed, steps, usual), strict=True))
    usual = comparators(list(analog.values()), options.threshold_v)
    return timebase, {
        column: comparator.following(map(volts_of, table.rows(), repeat(column)), timebase.rate_hz)
        for column, comparator in zip(analog, usual, strict=True)
    }
