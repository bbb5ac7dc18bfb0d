"""Whether a chip may have read other bits than the counts of samples suggest.

A steady width is seen as two neighbouring counts at most, and lies between them. Each of those counts can be that of
a legal pulse although the width is not, so no single pulse shows the fault.
"""

from ..chips.limits import Limits
from ..units import NS_PER_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .mean_range import Mean


def is_split(zeros: "dict[int, int]", ones: "dict[int, int]") -> bool:
    """Whether one width may have been read both as 0 and as 1. The arguments are pulses by their count.

    Neighbouring counts belong to two widths only if each has its other count on the far side. A phase that
    lengthens a 0 also lengthens a 1, so the short 0s are about as common as the short 1s, and the long ones alike.
    """
    if not zeros or not ones or max(zeros) + 1 < min(ones):
        return False
    long_zeros, short_ones = zeros[max(zeros)] / sum(zeros.values()), ones[min(ones)] / sum(ones.values())
    return 1 - long_zeros < short_ones / 4 or 1 - short_ones < long_zeros / 4


def may_cross(limits: Limits, value: int, counts: "dict[int, int]", mean: "Mean") -> bool:
    """Whether the pulses read as `value` may have a width beyond the chip's threshold.

    A count that never varies is taken as it reads, since locked clocks could never show more.
    """
    if len(counts) < 2:
        return False
    threshold = limits.chip.limits_ns["threshold"] * limits.samplerate_hz / NS_PER_S
    usual = max(sorted(counts), key=counts.__getitem__)
    if value:
        return max(mean.low, usual - (usual + 1 not in counts)) < threshold
    return min(mean.high, usual + (usual - 1 not in counts)) > threshold
