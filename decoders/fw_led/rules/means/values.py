"""Whether a chip may have read other bits than the counts of samples suggest.

A steady width is seen as two neighbouring counts at most, and lies between them. Each of those counts can be that of
a legal pulse although the width is not, so no single pulse shows the fault.
"""

from collections import Counter
from operator import mul

from ...chips.limits import Limits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .ranges import Mean

#: With fewer of its pulses at the far count, a width is so near a whole count that jitter takes some beyond it.
#: A third count shows that there is jitter.
_LEAST_SHARE = 0.1
#: A width that its two counts put so many samples from the threshold is clear of it.
_CLEAR = 0.5
_STEADY_SHARE = 0.9
#: Fewer pulses of one length are no width that the controller is set to.
_LEAST_PULSES = 6
_JITTER_NS, _SHARP_SHARE = 20, 0.97
#: Every driver's 1 is longer than its 0 by more than this factor, and by more than this time.
_LEAST_RATIO, _LEAST_STEP_NS = 1.4, 170


def is_split(zeros: "dict[int, int]", ones: "dict[int, int]") -> bool:
    """Whether one width may have been read both as 0 and as 1. The arguments are pulses by their count.

    Neighbouring counts belong to two widths only if each has its other count on the far side. A phase that
    lengthens a 0 also lengthens a 1, so short 0s are about as common as short 1s, and so are the long ones.
    """
    if not zeros or not ones or max(zeros) + 1 < min(ones):
        return False
    long_zeros, short_ones = zeros[max(zeros)] / sum(zeros.values()), ones[min(ones)] / sum(ones.values())
    least = _LEAST_SHARE if len(zeros) > 2 or len(ones) > 2 else 0
    return 1 - long_zeros < max(least, short_ones / 4) or 1 - short_ones < max(least, long_zeros / 4)


def may_cross(limits: Limits, value: int, counts: "dict[int, int]", mean: "Mean", alone: bool) -> bool:
    """Whether some of the pulses that read as `value` may have a width beyond the chip's threshold.

    `alone`: the other value was not seen, and the sample rate is so low that it may hide among these counts.
    """
    threshold = _threshold(limits)
    one_width = max(counts) - min(counts) <= 1
    mean_tells = one_width and not (alone and mean.high - mean.low > 1)
    if mean_tells and (mean.low >= threshold if value else mean.high <= threshold):
        return False
    nearest, away = (min(counts), 1) if value else (max(counts), -1)
    safety = (nearest - threshold) * away
    # The width lies on the safe side of the nearest count if the next count is its own too, or jitter made that one.
    beyond = counts.get(nearest + away, 0)
    if alone or beyond <= (0 if one_width else counts[nearest]):
        return safety < 1
    return safety < 0 and safety + beyond / (beyond + counts[nearest]) < _CLEAR


def steady_widths(limits: Limits, counts: "Counter[int]") -> "list[float]":
    """The means of the one or two runs of neighbouring counts that hold nearly all pulses, the shorter first."""
    runs = []  # type: list[list[int]]
    for high in sorted(counts):
        if not runs or high - runs[-1][-1] > max(1, high // 40):
            runs.append([])
        runs[-1].append(high)
    if len(runs) == 1 and 2 < len(runs[0]) < 5 and limits.ns(1) > 3 * _JITTER_NS:
        # Coarse samples leave no gap between two widths, but one width has no more than two counts.
        runs = [runs[0][:2], runs[0][2:]] if len(runs[0]) == 4 else []
    widths, held, pulses_of = [], 0, counts.__getitem__
    for size, run in sorted([(sum(map(pulses_of, run)), run) for run in runs])[-2:]:
        if size >= _LEAST_PULSES:
            widths.append(sum(map(mul, run, map(pulses_of, run))) / size)
            held += size
    return [] if held < _STEADY_SHARE * sum(counts.values()) else sorted(widths)


def are_clearly_two(limits: Limits, widths: "list[float]") -> bool:
    """Whether a line's steady widths differ as a 0 and a 1 do, and not as two paths through a program do."""
    if len(widths) != 2:
        return False
    return widths[1] >= _LEAST_RATIO * widths[0] and widths[1] - widths[0] >= max(
        2, _LEAST_STEP_NS / limits.ns(1)
    )


def are_sharp(limits: Limits, counts: "Counter[int]", widths: "list[float]") -> bool:
    """Whether nearly all pulses have one of these widths, as they do when a controller is set to them."""
    reach = 1 + _JITTER_NS / limits.ns(1)
    near = sum(times for high, times in counts.items() if any(abs(high - width) < reach for width in widths))
    return near >= _SHARP_SHARE * sum(counts.values())


def _are_two_widths(counts: "Counter[int]") -> bool:
    """Whether two pairs of neighbouring counts hold nearly all pulses."""
    usual = sorted(sorted(counts), key=counts.__getitem__)[-4:]
    firsts = {high - back for high in usual for back in (0, 1)}
    held = max(sum(counts[high] for high in {a, a + 1, b, b + 1}) for a in firsts for b in firsts)
    return held >= _STEADY_SHARE * sum(counts.values())


def are_in_doubt(limits: Limits, counts: "list[dict[int, int]]", means: "list[Mean | None]") -> bool:
    """The lists are for 0 and 1. Counts that have a finding of their own are left out.

    The counts of widths that are not steady say nothing about each other, and are taken as they read. So are counts
    that never vary, since locked clocks could never show more, unless a low rate puts one close to the threshold.
    """
    legal = [{high: times for high, times in each.items() if not limits.read(high)[1]} for each in counts]
    if is_split(*legal):
        return True
    pooled, is_coarse = Counter(legal[0]) + Counter(legal[1]), limits.samplerate_hz < limits.enough_hz()
    if all(len(each) < 2 for each in legal):
        return is_coarse and any(abs(high - _threshold(limits)) < _CLEAR for high in pooled)
    return _are_two_widths(pooled) and any(
        each and mean and may_cross(limits, value, each, mean, is_coarse and not all(counts))
        for value, (each, mean) in enumerate(zip(legal, means))
    )


def _threshold(limits: Limits) -> float:
    return limits.chip.limits_ns["threshold"] / limits.ns(1)
