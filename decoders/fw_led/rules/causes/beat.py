"""Which edges keep time. A controller starts each bit on its clock, and only the other edge moves with the data."""

from ...chips.limits import Limits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence  # novermin

    from ..frames import Frame

#: Pulses that are looked at, and the least number whose rises must be out of step.
_PULSES = 256
_LEAST_UNEVEN = 4
#: A real driver's widths may lie this share outside the chip's windows.
_LOOSELY = 0.15


def _uneven(periods: "list[int]", slack: float) -> int:
    usual = sorted(periods)[len(periods) // 2]
    return sum(abs(period - usual) > slack for period in periods)


def falls_keep_time(limits: Limits, rises: "Sequence[int]", highs: "Sequence[int]") -> bool:
    """Whether the falls are evenly spaced and the rises are not, as on a line that is read upside down."""
    rises, highs = list(rises[:_PULSES]), list(highs[:_PULSES])
    pairs = [
        at for at in range(1, len(rises)) if rises[at] + highs[at] - rises[at - 1] < 2 * limits.over_period
    ]
    if not pairs:
        return False
    by_rise = [rises[at] - rises[at - 1] for at in pairs]
    by_fall = [period + highs[at] - highs[at - 1] for period, at in zip(by_rise, pairs)]
    slack = max(1.5, limits.samples(limits.high_ns[2] - limits.high_ns[1]) / 2)
    return _uneven(by_rise, slack) >= _LEAST_UNEVEN + 3 * _uneven(by_fall, slack)


def is_upside_down(limits: Limits, frame: "Frame") -> bool:
    """Whether a frame is read from a line that idles at the wrong level, so that its bits mean nothing."""
    return frame.rested_from is not None and falls_keep_time(limits, frame.rises, frame.highs)


def are_like_bits(limits: Limits, lows: "list[int]") -> bool:
    """Whether each lies in or near the window of a 0 or of a 1."""
    windows = limits.high_ns[:2], limits.high_ns[2:]
    return all(
        any(
            limits.ns(low + 1) > least * (1 - _LOOSELY) and limits.ns(low - 1) < most * (1 + _LOOSELY)
            for least, most in windows
        )
        for low in set(lows)
    )
