"""Decimal digits to numbers, many at a time."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

#: The most digits that always fit 63 bits.
MAX_DIGITS = 18


def whole_numbers(digits: NDArray[np.uint8]) -> NDArray[np.int64]:
    """The numbers whose digits, as 0 to 9, are the rows of a matrix."""
    columns = np.ascontiguousarray(digits.T)
    numbers = np.zeros(len(digits), np.int64)
    for first in range(0, len(columns), 4):
        group = columns[first : first + 4]
        part = group[0].astype(np.uint16)
        for column in group[1:]:
            part *= 10
            part += column
        numbers *= 10 ** len(group)
        numbers += part
    return numbers
